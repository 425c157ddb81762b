//! Conditions as JSON.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::json_parts::{JsonPattern, Object, full_time};
use crate::model::TimeZone;
use crate::query::spec::{Comparison, Logic, Test};
use crate::query::{Condition, Literal, Term};
use crate::runtime::{Result, invalid};

const FORMS: &str =
    "a condition is `and`, `or` or `not`, or else a `column` or a `function` with one test";

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JsonCondition {
    and: Option<Vec<Object<JsonCondition>>>,
    or: Option<Vec<Object<JsonCondition>>>,
    not: Option<Box<Object<JsonCondition>>>,
    column: Option<String>,
    function: Option<Function>,
    /// A symbol such as `<=`, and a value.
    compare: Option<(String, Value)>,
    between: Option<[Value; 2]>,
    #[serde(rename = "in")]
    among: Option<Vec<Value>>,
    null: Option<bool>,
    like: Option<Object<JsonPattern>>,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Function {
    Speed,
    Heading,
}

impl JsonCondition {
    pub fn into_condition(mut self, zone: &TimeZone) -> Result<Condition> {
        let mut forms = Vec::new();
        if let Some(parts) = self.and.take() {
            forms.push(combined(parts, Condition::and, zone)?);
        }
        if let Some(parts) = self.or.take() {
            forms.push(combined(parts, Condition::or, zone)?);
        }
        if let Some(inner) = self.not.take() {
            forms.push(!inner.0.into_condition(zone)?);
        }
        let term = match (self.column.take(), self.function.take()) {
            (Some(name), None) => Some(Term::Column(name)),
            (None, Some(Function::Speed)) => Some(Term::Speed),
            (None, Some(Function::Heading)) => Some(Term::Heading),
            (None, None) => None,
            (Some(_), Some(_)) => return invalid(FORMS),
        };
        let is_negated = self.null == Some(false);
        let mut tests = self.into_tests(zone)?;
        match (term, tests.pop(), forms.pop()) {
            _ if !tests.is_empty() || !forms.is_empty() => invalid(FORMS),
            (Some(term), Some(test), None) if is_negated => Ok(!term.tested(test)),
            (Some(term), Some(test), None) => Ok(term.tested(test)),
            (None, None, Some(form)) => Ok(form),
            _ => invalid(FORMS),
        }
    }

    fn into_tests(self, zone: &TimeZone) -> Result<Vec<Test>> {
        let literal = |value: Value| literal_of(value, zone);
        let mut tests = Vec::new();
        if let Some((symbol, value)) = self.compare {
            let Some(comparison) = Comparison::ALL
                .into_iter()
                .find(|known| known.symbol() == symbol)
            else {
                return invalid(format!("{symbol:?} is none of =, !=, <, <=, > and >="));
            };
            tests.push(Test::Compare(comparison, literal(value)?));
        }
        if let Some([low, high]) = self.between {
            tests.push(Test::Between(literal(low)?, literal(high)?));
        }
        if let Some(values) = self.among {
            tests.push(Test::In(
                values.into_iter().map(literal).collect::<Result<_>>()?,
            ));
        }
        if self.null.is_some() {
            tests.push(Test::IsNull);
        }
        if let Some(Object(pattern)) = self.like {
            tests.push(Test::Like(pattern.into_pattern()?));
        }
        Ok(tests)
    }

    pub fn of(Condition(logic): &Condition) -> Object<Self> {
        let mut json = Self::default();
        match logic {
            Logic::All(parts) => json.and = Some(parts.iter().map(Self::of).collect()),
            Logic::Any(parts) => json.or = Some(parts.iter().map(Self::of).collect()),
            Logic::Not(inner) => json.not = Some(Self::of(inner).into()),
            Logic::Test(term, test) => {
                match term {
                    Term::Column(name) => json.column = Some(name.clone()),
                    Term::Speed => json.function = Some(Function::Speed),
                    Term::Heading => json.function = Some(Function::Heading),
                }
                match test {
                    Test::Compare(comparison, value) => {
                        json.compare = Some((comparison.symbol().into(), json_of(value)))
                    }
                    Test::Between(low, high) => json.between = Some([low, high].map(json_of)),
                    Test::In(values) => json.among = Some(values.iter().map(json_of).collect()),
                    Test::IsNull => json.null = Some(true),
                    Test::Like(pattern) => json.like = Some(JsonPattern::of(pattern)),
                }
            }
        }
        Object(json)
    }
}

fn combined(
    parts: Vec<Object<JsonCondition>>,
    combine: fn(Condition, Condition) -> Condition,
    zone: &TimeZone,
) -> Result<Condition> {
    let mut parts = parts
        .into_iter()
        .map(|Object(part)| part.into_condition(zone));
    let mut whole = parts
        .next()
        .unwrap_or_else(|| invalid("`and` and `or` need at least one condition"))?;
    for part in parts {
        whole = combine(whole, part?);
    }
    Ok(whole)
}

fn literal_of(value: Value, zone: &TimeZone) -> Result<Literal> {
    let literal = match &value {
        Value::Bool(boolean) => Some(Literal::Boolean(*boolean)),
        Value::Number(number) if number.is_f64() => number.as_f64().map(Literal::Float),
        // A column keeps an integer that is any larger as text.
        Value::Number(number) => Some(
            number
                .as_i64()
                .map_or_else(|| number.to_string().into(), Literal::Integer),
        ),
        Value::String(text) => Some(text.as_str().into()),
        Value::Object(members) if members.len() == 1 => {
            let time = members.get("time").and_then(Value::as_str);
            time.map(|text| full_time(text, zone))
                .transpose()?
                .map(Literal::Time)
        }
        _ => None,
    };
    literal.map_or_else(|| invalid(r#"a value is a number, a boolean, a string or {"time": …}; for null, there is `null`"#), Ok)
}

fn json_of(literal: &Literal) -> Value {
    match literal {
        Literal::Integer(whole) => json!(whole),
        Literal::Float(number) => json!(number),
        Literal::Boolean(boolean) => json!(boolean),
        Literal::Time(time) => json!({ "time": time.to_string() }),
        Literal::Text(text) => json!(text),
    }
}
