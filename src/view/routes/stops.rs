//! The stops and silences in a part of the map, and the flows between zones.

use serde::Deserialize;
use serde_json::{Value, json};

use super::map::frame_of;
use super::zones::zone_file;
use crate::model::parse_duration;
use crate::query::{Step, parse_distance};
use crate::runtime::Result;
use crate::search::StopOptions;
use crate::view::call::Call;
use crate::view::flows::Flows;
use crate::view::marks::{Mark, Marks};
use crate::view::reply::{Reply, Routed};
use crate::view::version::StopRule;

const MOST_MARKS: usize = 3000;

fn rule_of(radius: Option<&str>, least: Option<&str>) -> Result<(StopRule, StopOptions)> {
    let radius = radius.map_or(Ok(Step::STOP_RADIUS), parse_distance)?;
    let least = least.map_or(Ok(Step::STOP_LENGTH), parse_duration)?;
    let options = StopOptions::new().radius(radius).lasting(least);
    Ok(((radius, least), options))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WantedStops {
    #[serde(rename = "box")]
    rect: String,
    q: Option<String>,
    trajectory: Option<String>,
    radius: Option<String>,
    #[serde(rename = "for")]
    least: Option<String>,
}

pub fn stops(call: &Call<'_>) -> Routed {
    let wanted: WantedStops = call.parameters()?;
    let frame = frame_of(call, &wanted.rect, 1, 1)?;
    let options = call.query_options();
    let marks = if let Some(text) = &wanted.q {
        let timed = call.answer(text)?;
        let find = || Marks::of_answer(&call.snapshot, &timed.query, &timed.answer, &options);
        timed.marks.get((), find)?
    } else {
        let (key, rule) = rule_of(wanted.radius.as_deref(), wanted.least.as_deref())?;
        let find = || Marks::of_stops(&call.snapshot, &rule, &options);
        call.version.stops.get(key, find)?
    };
    let only = wanted.trajectory.as_ref();
    let shown = marks
        .0
        .iter()
        .filter(|mark| only.is_none_or(|id| *id == mark.trajectory) && frame.shows(mark.point));
    let listed: Vec<_> = shown.clone().take(MOST_MARKS).map(mark).collect();
    Reply::json(&json!({ "count": shown.count(), "marks": listed }))
}

fn mark(mark: &Mark) -> Value {
    json!({
        "trajectory": mark.trajectory,
        "step": mark.step,
        "kind": if mark.is_silence { "silence" } else { "stop" },
        "point": mark.point,
        "start": mark.start.to_string(),
        "end": mark.end.to_string(),
    })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WantedFlows {
    radius: Option<String>,
    #[serde(rename = "for")]
    least: Option<String>,
}

pub fn flows(call: &Call<'_>) -> Routed {
    let WantedFlows { radius, least } = call.parameters()?;
    let (key, rule) = rule_of(radius.as_deref(), least.as_deref())?;
    let file = zone_file(call)?;
    let count = || Flows::count(&call.snapshot, rule, &file.zones, &call.query_options());
    let key = (key, call.kept.zones.clone());
    Reply::json(&*call.version.flows.get(key, count)?)
}
