//! Queries as JSON. `schema/query.schema.json` describes the same.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::geojson::{self, cause_of};
use super::{QueryParser, clock};
use crate::model::{Rect, Timestamp};
use crate::query::automata::check_pattern;
use crate::query::spec::{Pattern, Relation, Scope, Shape, in_step, invalid};
use crate::query::{Labels, Query, Region, Schedule, Step};
use crate::runtime::{Error, Result};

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
        let Object(JsonQuery {
            name,
            steps,
            ids,
            id_prefixes,
        }) = serde_json::from_str(json)
            .map_err(|error| Error::InvalidQuery(error.to_string().replace("line 1 ", "")))?;
        let steps = steps
            .into_iter()
            .enumerate()
            .map(|(index, step)| step.0.into_step(self).map_err(in_step(index)));
        let scope = (ids.is_some() || id_prefixes.is_some()).then(|| Scope {
            ids: ids.unwrap_or_default(),
            prefixes: id_prefixes.unwrap_or_default(),
        });
        let query = Query {
            name,
            steps: steps.collect::<Result<_>>()?,
            scope,
        };
        query.validate()?;
        for (index, step) in query.steps.iter().enumerate() {
            let mut patterns = step
                .without
                .iter()
                .chain([step])
                .flat_map(|step| &step.labels.patterns);
            patterns
                .try_for_each(|pattern| check_pattern(pattern, 1))
                .map_err(in_step(index))?;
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
        Value::Object(members) => members.retain(|_, member| {
            drop_nulls(member);
            !member.is_null()
        }),
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}

fn unless_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    (!items.is_empty()).then_some(items)
}

impl JsonStep {
    fn into_step(mut self, parser: &QueryParser) -> Result<Step> {
        let time = |text: String| {
            if !text.contains(':') {
                return invalid(format!(
                    "{text:?} is not a full time such as 2008-05-01T12:00:00Z"
                ));
            }
            Timestamp::parse_in(&text, &parser.zone).or_else(|error| invalid(error.to_string()))
        };
        let length = |what: &str, seconds: Option<f64>| match seconds {
            Some(seconds) if seconds < 0.0 => {
                invalid(format!("a {what} of {seconds} seconds is negative"))
            }
            _ => Ok(seconds
                .map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))),
        };
        let without = self
            .without
            .take()
            .into_iter()
            .flatten()
            .map(|step| step.0.into_step(parser));
        let step = Step {
            labels: self.take_labels()?,
            place: self.take_place(parser)?,
            schedule: self.schedule(parser).or_else(invalid)?,
            since: self.from.map(time).transpose()?,
            until: self.to.map(time).transpose()?,
            starts: self.starts == Some(true),
            ends: self.ends == Some(true),
            without: without.collect::<Result<_>>()?,
            ..Step::any()
        };
        let step = length("stay", self.lasting)?
            .into_iter()
            .fold(step, Step::lasting);
        let step = length("gap", self.after)?
            .into_iter()
            .fold(step, Step::after);
        Ok(length("gap", self.within)?
            .into_iter()
            .fold(step, Step::within))
    }

    fn take_labels(&mut self) -> Result<Labels> {
        let is_open = self.labels.is_none() && self.patterns.is_none();
        let mut labels = if is_open {
            Labels::any()
        } else {
            Labels::of(self.labels.take().unwrap_or_default())
        };
        for Object(JsonPattern {
            prefix,
            regex,
            similar,
            edits,
        }) in self.patterns.take().unwrap_or_default()
        {
            labels = match (prefix, regex, similar, edits) {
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
        Ok(if self.not == Some(true) {
            !labels
        } else {
            labels
        })
    }

    fn take_place(&mut self, parser: &QueryParser) -> Result<Option<(Relation, Region)>> {
        let geometry = |json| match json {
            Value::String(wkt) => wkt
                .parse()
                .or_else(|error| invalid(format!("its geometry: {}", cause_of(error)))),
            geojson => geojson::union(&[geojson]).or_else(invalid),
        };
        let regions = [
            self.rect
                .map(|[x_min, y_min, x_max, y_max]| Region::rect(x_min, y_min, x_max, y_max)),
            self.circle
                .map(|[x, y, radius]| Region::circle(x, y, radius)),
            self.halfplane.map(|[a, b, c]| Region::half_plane(a, b, c)),
            self.geometry.take().map(geometry).transpose()?,
            self.file
                .as_deref()
                .map(|path| parser.region_in_file(path))
                .transpose()?,
        ];
        let mut regions = regions.into_iter().flatten();
        match (regions.next(), regions.next()) {
            (_, Some(_)) => invalid(
                "it may have only one of `box`, `circle`, `halfplane`, `geometry` and `file`",
            ),
            (None, _) if self.relation.is_some() => invalid("`relation` needs a region"),
            (region, _) => Ok(region.map(|region| (self.relation.unwrap_or_default(), region))),
        }
    }

    fn schedule(&self, parser: &QueryParser) -> Result<Option<Schedule>, String> {
        if self.daily.is_none() && self.on.is_none() {
            return self.timezone.as_ref().map_or(Ok(None), |_| {
                Err("`timezone` belongs to `daily` or `on`".into())
            });
        }
        let zone = self
            .timezone
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(cause_of)?;
        let mut schedule = Schedule::new(zone.unwrap_or_else(|| parser.zone.clone()));
        if let Some([from, to]) = &self.daily {
            schedule.hours = [clock::parse_time(from)?, clock::parse_time(to)?];
        }
        if let Some(days) = &self.on {
            schedule.days = days.iter().try_fold(0, |days, day| {
                clock::parse_day(day).map(|day| days | 1 << day)
            })?;
        }
        Ok(Some(schedule))
    }

    fn of(step: &Step) -> Object<Self> {
        let (labels, schedule) = (&step.labels, step.schedule.as_ref());
        let is_open = labels.negated && labels.lists_nothing();
        let seconds = |length: Option<Duration>| length.map(|length| length.as_secs_f64());
        let days = schedule
            .map(|schedule| schedule.days)
            .filter(|&days| days != Schedule::WHOLE_WEEK);
        let mut json = Self {
            labels: (!is_open).then(|| labels.literals.clone()),
            patterns: unless_empty(labels.patterns.iter().map(JsonPattern::of).collect()),
            not: (labels.negated && !is_open).then_some(true),
            relation: step
                .place
                .as_ref()
                .map(|place| place.0)
                .filter(|&relation| relation != Relation::In),
            from: step.since.map(|time| time.to_string()),
            to: step.until.map(|time| time.to_string()),
            daily: schedule.map(|schedule| schedule.hours.map(clock::format_time)),
            on: days.map(|days| {
                clock::days_in(days)
                    .map(|day| clock::day_name(day).to_owned())
                    .collect()
            }),
            timezone: schedule.map(|schedule| schedule.zone.to_string()),
            lasting: seconds(step.lasting),
            starts: step.starts.then_some(true),
            ends: step.ends.then_some(true),
            after: seconds(step.after),
            within: seconds(step.within),
            without: unless_empty(step.without.iter().map(Self::of).collect()),
            ..Self::default()
        };
        match step.region() {
            Some(&Region(Shape::Box(Rect {
                x_min,
                y_min,
                x_max,
                y_max,
            }))) => {
                json.rect = Some([x_min, y_min, x_max, y_max]);
            }
            Some(&Region(Shape::Circle {
                centre: [x, y],
                radius,
            })) => json.circle = Some([x, y, radius]),
            Some(&Region(Shape::HalfPlane(coefficients))) => json.halfplane = Some(coefficients),
            geometry => json.geometry = geometry.map(|region| region.to_string().into()),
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
                "not nested",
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
