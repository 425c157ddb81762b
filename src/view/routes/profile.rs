//! One trajectory's silences, speed and columns.

use serde::Deserialize;
use serde_json::{Value, json};

use super::spelling::{datum, time};
use super::trajectory::stored;
use crate::model::{ColumnType, Link};
use crate::view::call::Call;
use crate::view::profile::{Profile, Series, Silence};
use crate::view::reply::{Reply, Routed};
use crate::view::speed::Speedometer;

const MOST_SILENCES: usize = 10_000;
const MOST_COLUMNS: usize = 64;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Picked {
    id: String,
}

pub fn profile(call: &Call<'_>) -> Routed {
    let stored = stored(call, &call.parameters::<Picked>()?.id)?;
    let all_columns = call.snapshot.columns();
    let columns = &all_columns[..all_columns.len().min(MOST_COLUMNS)];
    let speedometer = Speedometer::new(call.snapshot.settings());
    let read = columns.to_vec().into();
    let profile = Profile::of(&stored, &read, speedometer, &call.control)?;
    let speed_name = format!("Speed, {}", speedometer.unit());
    let mut series = vec![named(&speed_name, ColumnType::Float, &profile.speed)];
    for (column, own) in columns.iter().zip(&profile.columns) {
        series.push(named(column.name(), column.column_type(), own));
    }
    let silences = profile.silences.iter().take(MOST_SILENCES);
    Reply::json(&json!({
        "silences": silences.map(silence).collect::<Vec<_>>(),
        "silence_count": profile.silences.len(),
        "series": series,
        "columns_left_out": all_columns.len() - columns.len(),
    }))
}

fn named(name: &str, column_type: ColumnType, series: &Series) -> Value {
    let readings = series.readings.iter().map(|reading| {
        let [start, end] = reading.times.map(time);
        json!([start, end, datum(&reading.least), datum(&reading.greatest)])
    });
    json!({ "name": name, "type": column_type, "readings": readings.collect::<Vec<_>>() })
}

fn silence(silence: &Silence) -> Value {
    let cause = match silence.link {
        Link::JOINED | Link::UNLABELLED => "joined",
        Link::JUMP => "jump",
        Link::STATED_BREAK => "stated",
        _ => "silence",
    };
    let [start, end] = silence.times.map(time);
    json!({ "cause": cause, "start": start, "end": end })
}
