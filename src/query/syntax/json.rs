//! Queries as JSON. `schema/query.schema.json` describes the same.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::options::QueryParser;
use super::{clock, geojson};
use crate::model::{TimeZone, Timestamp};
use crate::query::automata::check_pattern;
use crate::query::spec::{Pattern, Relation, Scope, Shape, cause_of, in_step};
use crate::query::{Labels, Query, Region, Schedule, Step};
use crate::runtime::{Result, invalid};

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with \"steps\"")]
struct JsonQuery {
    name: Option<String>,
    steps: Vec<Object<JsonStep>>,
    ids: Option<Vec<String>>,
    id_prefixes: Option<Vec<String>>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct JsonStep {
    labels: Option<Vec<String>>,
    patterns: Option<Vec<Object<JsonPattern>>>,
    not: Option<bool>,
    #[serde(rename = "box")]
    rect: Option<[f64; 4]>,
    circle: Option<[f64; 3]>,
    halfplane: Option<[f64; 3]>,
    /// GeoJSON, or WKT as a string.
    geometry: Option<Value>,
    file: Option<String>,
    relation: Option<Relation>,
    from: Option<String>,
    to: Option<String>,
    daily: Option<[String; 2]>,
    on: Option<Vec<String>>,
    timezone: Option<String>,
    #[serde(rename = "for")]
    lasting: Option<f64>,
    starts: Option<bool>,
    ends: Option<bool>,
    after: Option<f64>,
    within: Option<f64>,
    without: Option<Vec<Object<JsonStep>>>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct JsonPattern {
    prefix: Option<String>,
    regex: Option<String>,
    similar: Option<String>,
    edits: Option<u8>,
}

/// Serde would also take an array for a struct, field by field.
#[derive(Serialize)]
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

        deserializer
            .deserialize_map(Visitor(std::marker::PhantomData))
            .map(Self)
    }
}

impl QueryParser {
    /// Parses a query's JSON form.
    pub fn parse_json(&self, json: &str) -> Result<Query> {
        let Object::<JsonQuery>(json) = serde_json::from_str(json)
            .or_else(|error| invalid(error.to_string().replace("line 1 ", "")))?;
        let mut query = Query {
            name: json.name,
            steps: Vec::new(),
            scope: None,
        };
        for (index, Object(step)) in json.steps.into_iter().enumerate() {
            query
                .steps
                .push(step.into_step(self).map_err(in_step(index))?);
        }
        if json.ids.is_some() || json.id_prefixes.is_some() {
            query.scope = Some(Scope {
                ids: json.ids.unwrap_or_default(),
                prefixes: json.id_prefixes.unwrap_or_default(),
            });
        }
        query.validate()?;
        for (index, step) in query.steps.iter().enumerate() {
            for pattern in step.with_forbidden().flat_map(|step| &step.labels.patterns) {
                check_pattern(pattern, 1).map_err(in_step(index))?;
            }
        }
        Ok(query)
    }
}

impl Query {
    /// The query's JSON form, on one line.
    pub fn to_json(&self) -> String {
        let query = JsonQuery {
            name: self.name.clone(),
            steps: self.steps.iter().map(JsonStep::of).collect(),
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

fn unless_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    (!items.is_empty()).then_some(items)
}

fn full_time(text: &str, zone: &TimeZone) -> Result<Timestamp> {
    if !text.contains(':') {
        return invalid(format!(
            "{text:?} is not a full time such as 2008-05-01T12:00:00Z"
        ));
    }
    Timestamp::parse_in(text, zone).or_else(|error| invalid(error.to_string()))
}

fn duration_of(what: &str, seconds: f64) -> Result<Duration> {
    if seconds < 0.0 {
        return invalid(format!("a {what} of {seconds} seconds is negative"));
    }
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

impl JsonStep {
    fn into_step(mut self, parser: &QueryParser) -> Result<Step> {
        let time = |text: String| full_time(&text, &parser.zone);
        let mut step = Step {
            labels: self.take_labels()?,
            place: self.take_place(parser)?,
            schedule: self.schedule(parser).or_else(invalid)?,
            since: self.from.map(time).transpose()?,
            until: self.to.map(time).transpose()?,
            starts: self.starts == Some(true),
            ends: self.ends == Some(true),
            ..Step::any()
        };
        for Object(forbidden) in self.without.unwrap_or_default() {
            step = step.without(forbidden.into_step(parser)?);
        }
        if let Some(seconds) = self.lasting {
            step = step.lasting(duration_of("stay", seconds)?);
        }
        if let Some(seconds) = self.after {
            step = step.after(duration_of("gap", seconds)?);
        }
        if let Some(seconds) = self.within {
            step = step.within(duration_of("gap", seconds)?);
        }
        Ok(step)
    }

    fn take_labels(&mut self) -> Result<Labels> {
        let is_open = self.labels.is_none() && self.patterns.is_none();
        let mut labels = if is_open {
            Labels::any()
        } else {
            Labels::of(self.labels.take().unwrap_or_default())
        };
        for Object(pattern) in self.patterns.take().unwrap_or_default() {
            labels = match (
                pattern.prefix,
                pattern.regex,
                pattern.similar,
                pattern.edits,
            ) {
                (Some(prefix), None, None, None) => labels.or_prefix(prefix),
                (None, Some(regex), None, None) => labels.or_regex(&regex),
                (None, None, Some(label), Some(edits)) => labels.or_similar(label, edits),
                _ => {
                    return invalid(
                        r#"a pattern is {"prefix": …}, {"regex": …} or {"similar": …, "edits": …}"#,
                    );
                }
            };
        }
        if self.not == Some(true) {
            labels = !labels;
        }
        Ok(labels)
    }

    fn take_place(&mut self, parser: &QueryParser) -> Result<Option<(Relation, Region)>> {
        let mut regions = Vec::new();
        if let Some([x_min, y_min, x_max, y_max]) = self.rect {
            regions.push(Region::rect(x_min, y_min, x_max, y_max));
        }
        if let Some([x, y, radius]) = self.circle {
            regions.push(Region::circle(x, y, radius));
        }
        if let Some([a, b, c]) = self.halfplane {
            regions.push(Region::half_plane(a, b, c));
        }
        if let Some(geometry) = self.geometry.take() {
            let region = match geometry {
                Value::String(wkt) => wkt.parse().map_err(cause_of),
                json => geojson::region(json),
            };
            regions.push(region.or_else(|cause| invalid(format!("its geometry: {cause}")))?);
        }
        if let Some(path) = &self.file {
            regions.push(parser.region_in_file(path)?);
        }
        if regions.len() > 1 {
            return invalid(
                "it may have only one of `box`, `circle`, `halfplane`, `geometry` and `file`",
            );
        }
        match regions.pop() {
            Some(region) => Ok(Some((self.relation.unwrap_or_default(), region))),
            None if self.relation.is_some() => invalid("`relation` needs a region"),
            None => Ok(None),
        }
    }

    fn schedule(&self, parser: &QueryParser) -> Result<Option<Schedule>, String> {
        if self.daily.is_none() && self.on.is_none() {
            return match self.timezone {
                Some(_) => Err("`timezone` belongs to `daily` or `on`".into()),
                None => Ok(None),
            };
        }
        let mut schedule = Schedule::new(match &self.timezone {
            Some(name) => name.parse().map_err(cause_of)?,
            None => parser.zone.clone(),
        });
        if let Some([from, to]) = &self.daily {
            schedule.hours = [clock::parse_time(from)?, clock::parse_time(to)?];
        }
        if let Some(days) = &self.on {
            schedule.days = 0;
            for day in days {
                schedule.days |= 1 << clock::parse_day(day)?;
            }
        }
        Ok(Some(schedule))
    }

    fn of(step: &Step) -> Object<Self> {
        let labels = &step.labels;
        let is_open = labels.negated && labels.lists_nothing();
        let seconds = |length: Option<Duration>| length.map(|length| length.as_secs_f64());
        let mut json = Self {
            labels: (!is_open).then(|| labels.literals.clone()),
            patterns: unless_empty(labels.patterns.iter().map(JsonPattern::of).collect()),
            not: (labels.negated && !is_open).then_some(true),
            from: step.since.map(|time| time.to_string()),
            to: step.until.map(|time| time.to_string()),
            lasting: seconds(step.lasting),
            starts: step.starts.then_some(true),
            ends: step.ends.then_some(true),
            after: seconds(step.after),
            within: seconds(step.within),
            without: unless_empty(step.without.iter().map(Self::of).collect()),
            ..Self::default()
        };
        if let Some(schedule) = &step.schedule {
            json.daily = Some(schedule.hours.map(clock::format_time));
            json.timezone = Some(schedule.zone.to_string());
            if schedule.days != Schedule::WHOLE_WEEK {
                let names = clock::days_in(schedule.days).map(clock::day_name);
                json.on = Some(names.map(str::to_owned).collect());
            }
        }
        if let Some((relation, region)) = &step.place {
            json.relation = (*relation != Relation::In).then_some(*relation);
            match region.0 {
                Shape::Box(rect) => {
                    json.rect = Some([rect.x_min, rect.y_min, rect.x_max, rect.y_max])
                }
                Shape::Circle { centre, radius } => {
                    json.circle = Some([centre[0], centre[1], radius])
                }
                Shape::HalfPlane(coefficients) => json.halfplane = Some(coefficients),
                Shape::Geometry(_) => json.geometry = Some(region.to_string().into()),
            }
        }
        Object(json)
    }
}

impl JsonPattern {
    fn of(pattern: &Pattern) -> Object<Self> {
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
            (r#"{"steps": []}"#, "0 steps"),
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
