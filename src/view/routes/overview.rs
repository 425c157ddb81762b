//! What the database holds.

use serde::Deserialize;
use serde_json::{Value, json};

use super::spelling::{corners, extent};
use crate::runtime::Result;
use crate::segment::LiveSegment;
use crate::view::reply::{Reply, Routed};
use crate::view::site::Call;

const LISTED_LABELS: usize = 30;

pub fn overview(call: &Call<'_>) -> Routed {
    let snapshot = &call.snapshot;
    let census = call.census()?;
    let labels = census.labels.iter().take(LISTED_LABELS).map(label);
    let shards = snapshot.shards().iter().enumerate();
    let segments = shards
        .flat_map(|(index, shard)| shard.segments.iter().map(move |live| segment(index, live)));
    Reply::json(&json!({
        "name": call.site.name,
        "version": snapshot.version(),
        "kind": snapshot.settings().kind.to_string(),
        "crs": snapshot.settings().crs,
        "trajectories": snapshot.counts().trajectories,
        "units": snapshot.counts().units,
        "extent": extent(census.bounds),
        "focus": census.focus.rect().map(corners),
        "label_count": census.labels.len(),
        "labels": labels.collect::<Vec<_>>(),
        "histogram": census.histogram,
        "segments": segments.collect::<Result<Vec<_>>>()?,
        "tiles": call.site.tiles.as_ref().map(|tiles| &tiles.template),
        "attribution": call.site.attribution,
    }))
}

fn label((label, units): &(String, u64)) -> Value {
    json!({ "label": label, "units": units })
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

/// The commonest labels that begin with some text, in any letter case.
pub fn labels(call: &Call<'_>) -> Routed {
    let prefix = call.parameters::<Typed>()?.prefix.to_lowercase();
    let mut found = Vec::new();
    for entry in &call.census()?.labels {
        call.control.check()?;
        let mut letters = entry.0.chars().flat_map(char::to_lowercase);
        if prefix.chars().all(|letter| letters.next() == Some(letter)) {
            found.push(label(entry));
        }
        if found.len() == LISTED_LABELS {
            break;
        }
    }
    Reply::json(&json!({ "labels": found }))
}
