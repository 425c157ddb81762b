//! What the database holds.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::spelling::{corners, extent};
use crate::formats::page::Clock;
use crate::query::syntax::completion::spell_label;
use crate::runtime::Result;
use crate::segment::LiveSegment;
use crate::view::call::Call;
use crate::view::reply::{Reply, Routed};

const LISTED_LABELS: usize = 30;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Holding {
    #[serde(default)]
    hold: bool,
    /// The version that the page has shown so far.
    release: Option<String>,
}

pub fn overview(call: &Call<'_>) -> Routed {
    let Holding { hold, release } = call.parameters()?;
    let snapshot = &call.snapshot;
    let census = call.census()?;
    let versions = &call.site.versions;
    if let Some(name) = release {
        versions.release(&name);
    }
    let columns = snapshot.columns().iter();
    let columns =
        columns.map(|column| json!({ "name": column.name(), "type": column.column_type() }));
    let times = [census.bounds.t_min, census.bounds.t_max];
    let labels = census.labels.iter().take(LISTED_LABELS).map(label);
    let shards = snapshot.shards().iter().enumerate();
    let segments = shards
        .flat_map(|(index, shard)| shard.segments.iter().map(move |live| segment(index, live)));
    Reply::json(&json!({
        "name": call.site.name,
        "version": snapshot.version(),
        "snapshot": hold.then(|| versions.keep(&call.version)),
        "is_live": call.site.database().is_some(),
        "kind": snapshot.settings().kind.to_string(),
        "crs": snapshot.settings().crs,
        "metres_a_unit": snapshot.settings().metres_per_unit(),
        "trajectories": snapshot.counts().trajectories,
        "units": snapshot.counts().units,
        "extent": extent(census.bounds),
        "around": census.around.map(corners),
        "focus": census.focus.rect(snapshot.settings().kind).map(corners),
        "clock": Clock::new(&call.site.zone, times[0], times[1]),
        "columns": columns.collect::<Vec<_>>(),
        "label_count": census.labels.len(),
        "labels": labels.collect::<Vec<_>>(),
        "histogram": census.histogram,
        "segments": segments.collect::<Result<Vec<_>>>()?,
        "tiles": call.site.tiles.as_ref().map(|tiles| &tiles.template),
        "attribution": call.site.attribution,
    }))
}

/// Whether there is a newer version than the one asked about. Asking renews the hold on that, and on the zones.
pub fn news(call: &Call<'_>) -> Routed {
    if let Some(name) = &call.kept.snapshot {
        call.site.versions.renew(name);
    }
    if let Some(name) = &call.kept.zones {
        call.site.zone_files.renew(name);
    }
    let newest = call.site.newest()?;
    Reply::json(&json!({
        "is_newer": !Arc::ptr_eq(&newest, &call.version),
        "version": newest.snapshot.version(),
        "units": newest.snapshot.counts().units,
    }))
}

pub fn label((label, units): &(String, u64)) -> Value {
    json!({ "label": label, "text": spell_label(label), "units": units })
}

fn segment(shard: usize, segment: &LiveSegment) -> Result<Value> {
    Ok(json!({
        "shard": shard,
        "segment": segment.number,
        "levels": segment.root().1 + 1,
        "units": segment.counts().units,
        "deleted": segment.deleted.len(),
        "bytes": segment.file_bytes(),
        "options": segment.options()?,
    }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    prefix: String,
}

pub fn labels(call: &Call<'_>) -> Routed {
    let found = labels_beginning(call, &call.parameters::<Typed>()?.prefix)?;
    Reply::json(&json!({ "labels": found.iter().map(label).collect::<Vec<_>>() }))
}

/// The commonest labels that begin with some text, in any letter case, each with its units.
pub fn labels_beginning(call: &Call<'_>, prefix: &str) -> Result<Vec<(String, u64)>> {
    let prefix = prefix.to_lowercase();
    let mut found = Vec::new();
    for entry in &call.census()?.labels {
        call.control.check()?;
        let mut letters = entry.0.chars().flat_map(char::to_lowercase);
        if prefix.chars().all(|letter| letters.next() == Some(letter)) {
            found.push(entry.clone());
        }
        if found.len() == LISTED_LABELS {
            break;
        }
    }
    Ok(found)
}
