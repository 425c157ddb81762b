//! Steps and groups as JSON.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::json_condition::JsonCondition;
use super::json_parts::{JsonPattern, Object, duration_of, full_time, seconds, unless_empty};
use super::options::QueryParser;
use super::{clock, geojson};
use crate::query::spec::{Head, Limits, Near, Node, Relation, Shape, cause_of, in_step};
use crate::query::{Group, Item, Labels, Region, Schedule, Side, Site, Step, Zone, ZoneVariable};
use crate::runtime::{Result, invalid};

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JsonStep {
    /// A group's sequences. A group has only these, its rounds and its limits.
    choices: Option<Vec<Vec<Object<JsonStep>>>>,
    rounds: Option<(u32, Option<u32>)>,
    stop: Option<Object<JsonStop>>,
    silence: Option<f64>,
    variable: Option<String>,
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
    zone_variable: Option<String>,
    zones: Option<Vec<Object<JsonZone>>>,
    relation: Option<Relation>,
    side: Option<Side>,
    from: Option<String>,
    to: Option<String>,
    daily: Option<[String; 2]>,
    on: Option<Vec<String>>,
    timezone: Option<String>,
    #[serde(rename = "for")]
    lasting: Option<f64>,
    for_at_most: Option<f64>,
    #[serde(rename = "where")]
    condition: Option<Object<JsonCondition>>,
    near: Option<Box<Object<JsonNear>>>,
    starts: Option<bool>,
    ends: Option<bool>,
    after: Option<f64>,
    within: Option<f64>,
    without: Option<Vec<Object<JsonStep>>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct JsonStop {
    radius: Option<f64>,
    #[serde(rename = "for")]
    least: Option<f64>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct JsonZone {
    name: String,
    /// GeoJSON, or a region's text.
    geometry: Value,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct JsonNear {
    step: Object<JsonStep>,
    distance: f64,
}

impl JsonStep {
    /// `number` counts the steps before it, for errors.
    pub fn into_item(mut self, parser: &QueryParser, number: &mut usize) -> Result<Item> {
        let Some(choices) = self.choices.take() else {
            *number += 1;
            return self
                .into_step(parser)
                .map(Item::from)
                .map_err(in_step(*number - 1));
        };
        let (least, most) = self.rounds.take().unwrap_or((1, Some(1)));
        let limits = self.take_limits(parser)?;
        if self.into_step(parser)? != Step::any() {
            return invalid(
                "beside `choices`, a group has only `rounds`, `after`, `within` and `without`",
            );
        }
        let mut group: Option<Group> = None;
        for sequence in choices {
            let mut items = sequence
                .into_iter()
                .map(|Object(item)| item.into_item(parser, number));
            let first = items
                .next()
                .unwrap_or_else(|| invalid("a choice has no step"))?;
            let mut longer = match group {
                Some(group) => group.or(first),
                None => Group::of(first),
            };
            for item in items {
                longer = longer.then(item?);
            }
            group = Some(longer);
        }
        let Some(group) = group else {
            return invalid("a group has no choice");
        };
        Ok(Item::from(group.repeated(least, most)).with_limits(limits))
    }

    pub fn into_step(mut self, parser: &QueryParser) -> Result<Step> {
        if self.choices.is_some() || self.rounds.is_some() {
            return invalid("`choices` and `rounds` make a group, which only a sequence can hold");
        }
        let time = |text: String| full_time(&text, &parser.zone);
        let head = self.take_head()?;
        let mut step = Step {
            place: self.take_place(parser)?,
            limits: self.take_limits(parser)?,
            schedule: self.schedule(parser).or_else(invalid)?,
            since: self.from.map(time).transpose()?,
            until: self.to.map(time).transpose()?,
            side: self.side,
            starts: self.starts == Some(true),
            ends: self.ends == Some(true),
            ..head
        };
        if step.side.is_some() && step.relation() != Some(Relation::Crossing) {
            return invalid("`side` belongs to the relation `crossing`");
        }
        if let Some(Object(condition)) = self.condition {
            step = step.filtered(condition.into_condition(&parser.zone)?);
        }
        if let Some(near) = self.near {
            let Object(JsonNear {
                step: Object(other),
                distance,
            }) = *near;
            step = step.near(other.into_step(parser)?, distance);
        }
        if let Some(seconds) = self.lasting {
            step = step.lasting(duration_of("stay", seconds)?);
        }
        if let Some(seconds) = self.for_at_most {
            step = step.lasting_at_most(duration_of("stay", seconds)?);
        }
        Ok(step)
    }

    fn take_limits(&mut self, parser: &QueryParser) -> Result<Limits> {
        let mut limits = Limits::default();
        for Object(forbidden) in self.without.take().unwrap_or_default() {
            limits.without.push(forbidden.into_step(parser)?);
        }
        if let Some(seconds) = self.after.take() {
            limits.set_after(duration_of("gap", seconds)?);
        }
        if let Some(seconds) = self.within.take() {
            limits.set_within(duration_of("gap", seconds)?);
        }
        Ok(limits)
    }

    fn take_head(&mut self) -> Result<Step> {
        let has_labels = self.labels.is_some() || self.patterns.is_some() || self.not.is_some();
        let labels = self.take_labels()?;
        match (self.stop.take(), self.silence, self.variable.take()) {
            (None, None, None) => Ok(Step::matching(labels)),
            (None, None, Some(name)) if has_labels => Ok(Step::variable_from(name, labels)),
            (None, None, Some(name)) => Ok(Step::variable(name)),
            (Some(Object(stop)), None, None) if !has_labels => {
                let least = stop.least.map_or(Ok(Step::STOP_LENGTH), |seconds| {
                    duration_of("stop", seconds)
                })?;
                Ok(Step::stop(stop.radius.unwrap_or(Step::STOP_RADIUS), least))
            }
            (None, Some(seconds), None) if !has_labels => {
                Ok(Step::silence(duration_of("silence", seconds)?))
            }
            _ => invalid("`stop` and `silence` each stand in the place of labels or a variable"),
        }
    }

    fn take_labels(&mut self) -> Result<Labels> {
        let is_open = self.labels.is_none() && self.patterns.is_none();
        let mut labels = if is_open {
            Labels::any()
        } else {
            Labels::of(self.labels.take().unwrap_or_default())
        };
        for Object(pattern) in self.patterns.take().unwrap_or_default() {
            labels.patterns.push(pattern.into_pattern()?);
        }
        if self.not == Some(true) {
            labels = !labels;
        }
        Ok(labels)
    }

    fn take_place(&mut self, parser: &QueryParser) -> Result<Option<(Relation, Site)>> {
        let variable = self.take_zone_variable(parser)?;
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
            regions.push(region_of(geometry)?);
        }
        if let Some(path) = &self.file {
            regions.push(parser.region_in_file(path)?);
        }
        let mut sites = regions
            .into_iter()
            .map(Site::from)
            .chain(variable.map(Site::from));
        match (sites.next(), sites.next()) {
            (Some(site), None) => Ok(Some((self.relation.unwrap_or_default(), site))),
            (Some(_), Some(_)) => invalid(
                "it may have only one of `box`, `circle`, `halfplane`, `geometry`, `file` and `zone_variable`",
            ),
            (None, _) if self.relation.is_some() => invalid("`relation` needs a region"),
            (None, _) => Ok(None),
        }
    }

    /// Beside a variable, `file` is its range.
    fn take_zone_variable(&mut self, parser: &QueryParser) -> Result<Option<ZoneVariable>> {
        let Some(name) = self.zone_variable.take() else {
            return if self.zones.is_some() {
                invalid("`zones` belongs to `zone_variable`")
            } else {
                Ok(None)
            };
        };
        let variable = ZoneVariable::new(name);
        let zone = |Object(JsonZone { name, geometry })| Ok(Zone::new(name, region_of(geometry)?));
        Ok(Some(match (self.file.take(), self.zones.take()) {
            (None, None) => variable,
            (Some(path), None) => variable.from(parser.zones_in_file(&path)?),
            (None, Some(zones)) => {
                variable.from(zones.into_iter().map(zone).collect::<Result<Vec<_>>>()?)
            }
            (Some(_), Some(_)) => return invalid("a variable has either `zones` or a `file`"),
        }))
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

    /// The steps of the nodes are the next of `steps`.
    pub fn of_sequence(
        nodes: &[Node],
        steps: &mut std::slice::Iter<'_, Step>,
    ) -> Vec<Object<Self>> {
        let item = |node: &Node| match node {
            Node::Step => Self::of(steps.next().expect("each place has its step")),
            Node::Group(group) => {
                let rounds = (group.least_rounds, group.most_rounds);
                Object(Self {
                    choices: Some(
                        group
                            .choices
                            .iter()
                            .map(|sequence| Self::of_sequence(sequence, steps))
                            .collect(),
                    ),
                    rounds: (rounds != (1, Some(1))).then_some(rounds),
                    ..Self::of_limits(&group.limits)
                })
            }
        };
        nodes.iter().map(item).collect()
    }

    fn of_limits(limits: &Limits) -> Self {
        Self {
            after: seconds(limits.after),
            within: seconds(limits.within),
            without: unless_empty(limits.without.iter().map(Self::of).collect()),
            ..Self::default()
        }
    }

    pub fn of(step: &Step) -> Object<Self> {
        let labels = &step.labels;
        let has_range = step
            .label_variable
            .as_ref()
            .is_some_and(|variable| variable.has_range);
        let is_open = labels.negated && labels.lists_nothing() && !has_range;
        let near = |near: &Near| {
            Object(JsonNear {
                step: Self::of(&near.step),
                distance: near.distance,
            })
            .into()
        };
        let mut json = Self {
            variable: step
                .label_variable
                .as_ref()
                .map(|variable| variable.name.clone()),
            labels: (!is_open).then(|| labels.literals.clone()),
            patterns: unless_empty(labels.patterns.iter().map(JsonPattern::of).collect()),
            not: (labels.negated && !is_open).then_some(true),
            relation: step.relation().filter(|&relation| relation != Relation::In),
            side: step.side,
            from: step.since.map(|time| time.to_string()),
            to: step.until.map(|time| time.to_string()),
            condition: step.condition.as_ref().map(JsonCondition::of),
            near: step.near.as_deref().map(near),
            lasting: seconds(step.lasting),
            for_at_most: seconds(step.lasting_at_most),
            starts: step.starts.then_some(true),
            ends: step.ends.then_some(true),
            ..Self::of_limits(&step.limits)
        };
        match step.head {
            Head::Units => {}
            Head::Stop { radius, least } => {
                json.stop = Some(Object(JsonStop {
                    radius: Some(radius),
                    least: seconds(Some(least)),
                }))
            }
            Head::Silence { least } => json.silence = seconds(Some(least)),
        }
        if let Some(variable) = step.zone_variable() {
            let zone = |zone: &Zone| {
                Object(JsonZone {
                    name: zone.name.clone(),
                    geometry: zone.region.to_string().into(),
                })
            };
            json.zone_variable = Some(variable.name.clone());
            json.zones = variable
                .zones
                .as_ref()
                .map(|zones| zones.iter().map(zone).collect());
        }
        if let Some(schedule) = &step.schedule {
            json.daily = Some(schedule.hours.map(clock::format_time));
            json.timezone = Some(schedule.zone.to_string());
            if schedule.days != Schedule::WHOLE_WEEK {
                let names = clock::days_in(schedule.days).map(clock::day_name);
                json.on = Some(names.map(str::to_owned).collect());
            }
        }
        if let Some(region) = step.region() {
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

fn region_of(geometry: Value) -> Result<Region> {
    let region = match geometry {
        Value::String(text) => text.parse().map_err(cause_of),
        json => geojson::region(json),
    };
    region.or_else(|cause| invalid(format!("its geometry: {cause}")))
}
