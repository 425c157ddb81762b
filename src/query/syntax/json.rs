//! Queries as JSON. `schema/query.schema.json` describes the same.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::json_parts::{Object, duration_of, seconds, unless_empty};
use super::json_step::JsonStep;
use super::options::QueryParser;
use crate::query::Query;
use crate::query::automata::check_pattern;
use crate::query::spec::{Given, Scope};
use crate::runtime::{Result, invalid};

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with \"steps\"")]
struct JsonQuery {
    name: Option<String>,
    steps: Vec<Object<JsonStep>>,
    never: Option<Object<JsonNever>>,
    overall: Option<f64>,
    given: Option<Vec<(String, JsonRelation, String)>>,
    ids: Option<Vec<String>>,
    id_prefixes: Option<Vec<String>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct JsonNever {
    step: Object<JsonStep>,
    within: Option<f64>,
}

#[derive(Deserialize, Serialize)]
enum JsonRelation {
    #[serde(rename = "=")]
    Equal,
    #[serde(rename = "!=")]
    Different,
}

impl QueryParser {
    /// Parses a query's JSON form.
    pub fn parse_json(&self, json: &str) -> Result<Query> {
        let Object::<JsonQuery>(json) = serde_json::from_str(json)
            .or_else(|error| invalid(error.to_string().replace("line 1 ", "")))?;
        let mut number = 0;
        let mut items = json
            .steps
            .into_iter()
            .map(|Object(item)| item.into_item(self, &mut number));
        let mut query = Query::new(items.next().unwrap_or_else(|| invalid("it has no step"))?);
        for item in items {
            query = query.then(item?);
        }
        if let Some(Object(JsonNever {
            step: Object(step),
            within,
        })) = json.never
        {
            let within = within.map(|seconds| duration_of("deadline", seconds));
            query = query.then_never(step.into_step(self)?, within.transpose()?);
        }
        if let Some(seconds) = json.overall {
            query = query.overall(duration_of("time overall", seconds)?);
        }
        for (one, relation, other) in json.given.unwrap_or_default() {
            query = match relation {
                JsonRelation::Equal => query.given_equal(one, other),
                JsonRelation::Different => query.given_different(one, other),
            };
        }
        query.name = json.name;
        if json.ids.is_some() || json.id_prefixes.is_some() {
            query.scope = Some(Scope {
                ids: json.ids.unwrap_or_default(),
                prefixes: json.id_prefixes.unwrap_or_default(),
            });
        }
        query.validate()?;
        for pattern in Query::text_patterns(&query.all_steps()) {
            check_pattern(pattern, 1)?;
        }
        Ok(query)
    }
}

impl Query {
    /// The query's JSON form, on one line.
    pub fn to_json(&self) -> String {
        let given = self.given.iter().cloned().map(
            |Given {
                 names: [one, other],
                 are_equal,
             }| {
                (
                    one,
                    if are_equal {
                        JsonRelation::Equal
                    } else {
                        JsonRelation::Different
                    },
                    other,
                )
            },
        );
        let query = JsonQuery {
            name: self.name.clone(),
            steps: JsonStep::of_sequence(&self.nodes, &mut self.steps.iter()),
            never: self.never.as_ref().map(|never| {
                Object(JsonNever {
                    step: JsonStep::of(&never.step),
                    within: seconds(never.within),
                })
            }),
            overall: seconds(self.overall),
            given: unless_empty(given.collect()),
            ids: self.scope.as_ref().map(|scope| scope.ids.clone()),
            id_prefixes: self
                .scope
                .as_ref()
                .and_then(|scope| unless_empty(scope.prefixes.clone())),
        };
        let mut json = serde_json::to_value(query).expect("a query is plain data");
        drop_nulls(&mut json);
        json.to_string()
    }
}

fn drop_nulls(json: &mut Value) {
    match json {
        Value::Object(members) => {
            members.retain(|_, member| !member.is_null());
            for member in members.values_mut() {
                drop_nulls(member);
            }
        }
        Value::Array(items) => {
            for item in items {
                drop_nulls(item);
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_named() {
        for (json, cause) in [
            (
                r#"{"steps": [{"label": ["walk"]}]}"#,
                "unknown field `label`",
            ),
            (r#"{"steps": [{}], "limit": 1}"#, "unknown field `limit`"),
            (r#"{"steps": [{"within": 0}]}"#, "first step"),
            (r#"{"steps": []}"#, "no step"),
            (
                r#"{"steps": [{"choices": [[{}]], "labels": []}]}"#,
                "a group has only",
            ),
            (
                r#"{"steps": [{"choices": [[{}]], "rounds": [0, null]}]}"#,
                "can be empty",
            ),
            (
                r#"{"steps": [{"choices": [[{}]], "rounds": [257, 257]}]}"#,
                "over 256",
            ),
            (
                r#"{"steps": [{"stop": {}, "labels": []}]}"#,
                "in the place of",
            ),
            (r#"{"steps": [{"zone_variable": "a"}]}"#, "needs its zones"),
            (
                r#"{"steps": [{"variable": "a"}], "given": [["a", "=", "b"]]}"#,
                "no step has",
            ),
            (
                r#"{"steps": [{"where": {"column": "a"}}]}"#,
                "a condition is",
            ),
            (r#"{"steps": [["walk"]]}"#, "expected an object"),
            (r#"{"steps": [{}, {"after": -1}]}"#, "step 2: a gap of -1"),
            (r#"{"steps": [{"to": "2008-05-01"}]}"#, "not a full time"),
            (r#"{"steps": [{"box": [1, 2, 3]}]}"#, "length 4"),
            (
                r#"{"steps": [{"box": [1, 2, 3, 4], "circle": [1, 2, 3]}]}"#,
                "only one of",
            ),
            (r#"{"steps": [{"relation": "outside"}]}"#, "needs a region"),
            (
                r#"{"steps": [{"file": "/etc/hostname"}]}"#,
                "may not read files",
            ),
            (
                r#"{"steps": [{"geometry": "file(\"/etc/hostname\")"}]}"#,
                "may not read files",
            ),
            (
                r#"{"steps": [{"geometry": {"type": "Polygon", "coordinates": [[0, 0]]}}]}"#,
                "no GeoJSON geometry",
            ),
            (
                r#"{"steps": [{"patterns": [{"regex": "("}]}]}"#,
                "regular expression",
            ),
            (
                r#"{"steps": [{"patterns": [{"similar": "walk"}]}]}"#,
                "a pattern is",
            ),
            (r#"{"steps": [{"on": []}]}"#, "no day"),
            (r#"{"steps": [{"timezone": "UTC"}]}"#, "belongs to"),
            (
                r#"{"steps": [{}, {"without": [{"within": 1}]}]}"#,
                "no gap of its own",
            ),
        ] {
            let message = Query::from_json(json).unwrap_err().to_string();
            assert!(message.contains(cause), "{json}: {message}");
        }
    }
}
