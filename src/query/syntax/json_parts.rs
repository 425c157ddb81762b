//! What the parts of a query's JSON form share.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::{TimeZone, Timestamp};
use crate::query::spec::Pattern;
use crate::runtime::{Result, invalid};

/// Serde would also take an array for a struct, field by field.
#[derive(Serialize)]
pub(super) struct Object<T>(pub T);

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

        deserializer
            .deserialize_map(Visitor(std::marker::PhantomData))
            .map(Self)
    }
}

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JsonPattern {
    prefix: Option<String>,
    regex: Option<String>,
    similar: Option<String>,
    edits: Option<u8>,
}

impl JsonPattern {
    pub fn into_pattern(self) -> Result<Pattern> {
        match (self.prefix, self.regex, self.similar, self.edits) {
            (Some(prefix), None, None, None) => Ok(Pattern::Prefix(prefix)),
            (None, Some(regex), None, None) => Ok(Pattern::regex(&regex)),
            (None, None, Some(label), Some(edits)) => Ok(Pattern::Similar(label, edits)),
            _ => {
                invalid(r#"a pattern is {"prefix": …}, {"regex": …} or {"similar": …, "edits": …}"#)
            }
        }
    }

    pub fn of(pattern: &Pattern) -> Object<Self> {
        Object(match pattern.clone() {
            Pattern::Prefix(prefix) => Self {
                prefix: Some(prefix),
                ..Self::default()
            },
            Pattern::Regex(regex) => Self {
                regex: Some(regex),
                ..Self::default()
            },
            Pattern::Similar(label, edits) => Self {
                similar: Some(label),
                edits: Some(edits),
                ..Self::default()
            },
        })
    }
}

pub(super) fn unless_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    (!items.is_empty()).then_some(items)
}

pub(super) fn full_time(text: &str, zone: &TimeZone) -> Result<Timestamp> {
    if !text.contains(':') {
        return invalid(format!(
            "{text:?} is not a full time such as 2008-05-01T12:00:00Z"
        ));
    }
    Timestamp::parse_in(text, zone).or_else(|error| invalid(error.to_string()))
}

pub(super) fn duration_of(what: &str, seconds: f64) -> Result<Duration> {
    if seconds < 0.0 {
        return invalid(format!("a {what} of {seconds} seconds is negative"));
    }
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub(super) fn seconds(length: Option<Duration>) -> Option<f64> {
    length.map(|length| length.as_secs_f64())
}
