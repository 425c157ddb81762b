//! Conditions as text, which read as SQL's do.

use super::notes::Wanted;
use super::scanner::Scanner;
use crate::model::{TimeZone, Timestamp, parse_speed};
use crate::query::automata::check_pattern;
use crate::query::spec::{
    Comparison, DEEPEST_CONDITION, MOST_CONDITION_PARTS, Pattern, Test, cause_of,
};
use crate::query::{Condition, Literal, Term};
use crate::runtime::{Error, Result};

const KEYWORDS: [&str; 10] = [
    "and", "or", "not", "in", "is", "null", "between", "like", "true", "false",
];

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || "_-.:".contains(character)
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS
        .iter()
        .any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// Whether a column's name needs no quotes.
pub(super) fn is_plain_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && name.chars().all(is_name_part)
        && !is_keyword(name)
}

/// `patterns` counts those of the whole query.
pub(super) fn condition(
    scanner: &mut Scanner<'_>,
    zone: &TimeZone,
    patterns: &mut usize,
) -> Result<Condition> {
    ConditionParser {
        scanner,
        zone,
        patterns,
        parts: 0,
    }
    .any_of(0)
}

struct ConditionParser<'a, 's> {
    scanner: &'s mut Scanner<'a>,
    zone: &'s TimeZone,
    patterns: &'s mut usize,
    /// The tests and values so far, so that too many are refused at once.
    parts: usize,
}

impl ConditionParser<'_, '_> {
    fn any_of(&mut self, depth: usize) -> Result<Condition> {
        let mut condition = self.all_of(depth)?;
        while self.scanner.keyword("or") {
            condition = condition.or(self.all_of(depth)?);
        }
        Ok(condition)
    }

    fn all_of(&mut self, depth: usize) -> Result<Condition> {
        let mut condition = self.factor(depth)?;
        while self.scanner.keyword("and") {
            condition = condition.and(self.factor(depth)?);
        }
        Ok(condition)
    }

    fn factor(&mut self, depth: usize) -> Result<Condition> {
        // A level of nesting may be written as both `not` and a bracket.
        if depth > 2 * DEEPEST_CONDITION {
            return Err(self.error_here(format!(
                "a condition may be nested {DEEPEST_CONDITION} deep"
            )));
        }
        if self.scanner.keyword("not") {
            return Ok(!self.factor(depth + 1)?);
        }
        if !self.scanner.symbol("(") {
            return self.test();
        }
        let inner = self.any_of(depth + 1)?;
        if self.scanner.symbol(")") {
            Ok(inner)
        } else {
            Err(self.scanner.expected("`and`, `or` or `)`"))
        }
    }

    fn test(&mut self) -> Result<Condition> {
        let term = self.term()?;
        if let Some(comparison) = self.comparison() {
            let value = self.value(&term)?;
            return Ok(term.tested(Test::Compare(comparison, value)));
        }
        let is_null_test = self.scanner.keyword("is");
        let is_negated = self.scanner.keyword("not");
        let test = if is_null_test {
            self.count_part()?;
            self.require_keyword("null")?;
            Test::IsNull
        } else if self.scanner.keyword("between") {
            let low = self.value(&term)?;
            self.require_keyword("and")?;
            Test::Between(low, self.value(&term)?)
        } else if self.scanner.keyword("in") {
            Test::In(self.values(&term)?)
        } else if self.scanner.keyword("like") {
            Test::Like(self.pattern()?)
        } else {
            return Err(self
                .scanner
                .expected("=, !=, <, <=, >, >=, `between`, `in`, `is` or `like`"));
        };
        let condition = term.tested(test);
        Ok(if is_negated { !condition } else { condition })
    }

    fn term(&mut self) -> Result<Term> {
        for (name, term) in [("speed", Term::Speed), ("heading", Term::Heading)] {
            if self.scanner.call(name) {
                self.scanner.require(")")?;
                return Ok(term);
            }
        }
        self.scanner.want(Wanted::Column);
        if let Some(name) = self.scanner.quoted()? {
            return Ok(Term::Column(name));
        }
        let rest = self.scanner.rest();
        let name = &rest[..rest.find(|next| !is_name_part(next)).unwrap_or(rest.len())];
        if !is_plain_name(name) {
            return Err(self.scanner.expected("a column, speed() or heading()"));
        }
        Ok(Term::column(self.scanner.take(name.len())))
    }

    fn comparison(&mut self) -> Option<Comparison> {
        for comparison in Comparison::ALL {
            self.scanner.want(Wanted::Word(comparison.symbol()));
        }
        if self.scanner.symbol("<>") {
            return Some(Comparison::NotEqual);
        }
        Comparison::ALL
            .into_iter()
            .find(|comparison| self.scanner.symbol(comparison.symbol()))
    }

    fn values(&mut self, term: &Term) -> Result<Vec<Literal>> {
        self.scanner.require("(")?;
        let mut values = vec![self.value(term)?];
        while self.scanner.symbol(",") {
            values.push(self.value(term)?);
        }
        self.scanner.require(")")?;
        Ok(values)
    }

    fn value(&mut self, term: &Term) -> Result<Literal> {
        self.count_part()?;
        match term {
            Term::Speed => self.scanner.quantity(speed_with_unit).map(Literal::Float),
            Term::Heading => self.scanner.number().map(Literal::Float),
            Term::Column(_) => match self.scanner.quoted()? {
                Some(text) => Ok(Literal::Text(text)),
                None => self.bare_value(),
            },
        }
    }

    fn bare_value(&mut self) -> Result<Literal> {
        let word = self.scanner.peek_word();
        let is_whole = word
            .strip_prefix('-')
            .unwrap_or(word)
            .bytes()
            .all(|byte| byte.is_ascii_digit());
        let value = if let Ok(boolean) = word.to_ascii_lowercase().parse() {
            Literal::Boolean(boolean)
        } else if let Ok(whole) = word.parse() {
            Literal::Integer(whole)
        } else if let Some(number) = word.parse().ok().filter(|number: &f64| number.is_finite()) {
            // A column keeps an integer that is any larger as text.
            if is_whole {
                word.into()
            } else {
                Literal::Float(number)
            }
        } else if let Ok(time) = Timestamp::parse_in(word, self.zone) {
            Literal::Time(time)
        } else if word.eq_ignore_ascii_case("null") {
            return Err(
                self.error_here("no comparison with null holds; write `is null` or `is not null`")
            );
        } else {
            return Err(self
                .scanner
                .expected("a number, a time, true, false or text in double quotes"));
        };
        self.scanner.word();
        Ok(value)
    }

    fn pattern(&mut self) -> Result<Pattern> {
        let mark = self.scanner.mark();
        let pattern = if let Some(regex) = self.scanner.between_slashes()? {
            Pattern::regex(regex)
        } else {
            let text = self.scanner.text("a pattern")?;
            if self.scanner.symbol("*") {
                Pattern::Prefix(text)
            } else if self.scanner.symbol("~") {
                let edits = self.scanner.edits()?;
                Pattern::Similar(text, edits)
            } else {
                return Err(self.scanner.error_at(
                    mark,
                    "`like` takes a pattern such as Ever*, /.*Given/ or Evergiven~1",
                ));
            }
        };
        *self.patterns += 1;
        check_pattern(&pattern, *self.patterns)
            .map_err(|error| self.scanner.error_at(mark, cause_of(error)))?;
        Ok(pattern)
    }

    fn require_keyword(&mut self, keyword: &'static str) -> Result<()> {
        if self.scanner.keyword(keyword) {
            Ok(())
        } else {
            Err(self.scanner.expected(&format!("`{keyword}`")))
        }
    }

    fn count_part(&mut self) -> Result<()> {
        self.parts += 1;
        if self.parts > MOST_CONDITION_PARTS {
            return Err(self.error_here(format!(
                "a condition may have at most {MOST_CONDITION_PARTS} tests and values"
            )));
        }
        Ok(())
    }

    fn error_here(&self, cause: impl ToString) -> Error {
        self.scanner.error_at(self.scanner.mark(), cause)
    }
}

/// A sailor's 12 is not a cyclist's, so only 0 may go without a unit.
fn speed_with_unit(text: &str) -> Result<f64> {
    let has_unit = text.ends_with(char::is_alphabetic);
    let speed = parse_speed(text).filter(|&speed| speed.is_finite() && (has_unit || speed == 0.0));
    speed.ok_or_else(|| {
        Error::InvalidOption(format!(
            "{text:?} is not a speed such as 5m/s, 50km/h, 12kn or 30mph"
        ))
    })
}
