//! Queries as JSON. `schema/query.schema.json` describes the same.

use std::time::Duration;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::model::{TimeZone, Timestamp};
use crate::query::{Query, Region, Step};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with \"steps\"")]
struct JsonQuery {
    name: Option<String>,
    steps: Vec<Object<JsonStep>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct JsonStep {
    labels: Option<Vec<String>>,
    #[serde(rename = "box")]
    rect: Option<[f64; 4]>,
    from: Option<String>,
    to: Option<String>,
    after: Option<f64>,
    within: Option<f64>,
}

/// Serde would also take an array for a struct, field by field.
struct Object<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor<T>(std::marker::PhantomData<T>);

        impl<'de, T: Deserialize<'de>> serde::de::Visitor<'de> for Visitor<T> {
            type Value = T;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: serde::de::MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(serde::de::value::MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_map(Visitor(std::marker::PhantomData)).map(Self)
    }
}

impl Query {
    /// Parses a query's JSON form. A time without an offset is UTC.
    pub fn from_json(json: &str) -> Result<Self> {
        Self::from_json_in(json, &TimeZone::UTC)
    }

    /// Parses a query's JSON form. A time without an offset is in `zone`.
    pub fn from_json_in(json: &str, zone: &TimeZone) -> Result<Self> {
        let Object(JsonQuery { name, steps }) = serde_json::from_str(json)
            .map_err(|error| Error::InvalidQuery(error.to_string().replace("line 1 ", "")))?;
        let steps = steps.into_iter().enumerate().map(|(index, Object(step))| {
            step.into_step(zone).map_err(|cause| Error::InvalidQuery(format!("step {}: {cause}", index + 1)))
        });
        let query = Self { name, steps: steps.collect::<Result<_>>()? };
        query.validate().map(|()| query)
    }
}

impl JsonStep {
    fn into_step(self, zone: &TimeZone) -> Result<Step, String> {
        let time = |text: String| {
            if !text.contains(':') {
                return Err(format!("{text:?} is not a full time such as 2008-05-01T12:00:00Z"));
            }
            Timestamp::parse_in(&text, zone).map_err(|error| error.to_string())
        };
        let gap = |seconds: f64| match seconds < 0.0 {
            true => Err(format!("a gap of {seconds} seconds is negative")),
            false => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        };
        Ok(Step {
            labels: self.labels,
            region: self.rect.map(|[x_min, y_min, x_max, y_max]| Region::rect(x_min, y_min, x_max, y_max)),
            since: self.from.map(time).transpose()?,
            until: self.to.map(time).transpose()?,
            after: self.after.map(gap).transpose()?,
            within: self.within.map(gap).transpose()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_named() {
        for (json, cause) in [
            (r#"{"steps": [{"label": ["walk"]}]}"#, "unknown field `label`"),
            (r#"{"steps": [{}], "limit": 1}"#, "unknown field `limit`"),
            (r#"{"steps": [{"within": 0}]}"#, "first step"),
            (r#"{"steps": []}"#, "0 steps"),
            (r#"{"steps": [["walk"]]}"#, "expected an object"),
            (r#"{"steps": [{}, {"after": -1}]}"#, "step 2: a gap of -1"),
            (r#"{"steps": [{"to": "2008-05-01"}]}"#, "not a full time"),
            (r#"{"steps": [{"box": [1, 2, 3]}]}"#, "length 4"),
        ] {
            let message = Query::from_json(json).unwrap_err().to_string();
            assert!(message.contains(cause), "{json}: {message}");
        }
    }
}
