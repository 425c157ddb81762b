//! One trajectory's labels over time.

use serde::Deserialize;
use serde_json::{Value, json};

use super::spelling::{corners, extent, time};
use crate::model::{Bounds, LabelId};
use crate::runtime::Result;
use crate::search::Episode;
use crate::segment::{Stored, label_name};
use crate::view::call::Call;
use crate::view::map::find;
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::spread::Spread;

/// The most spans, and the most episodes, in a reply.
const MOST_LISTED: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Picked {
    id: String,
    q: Option<String>,
}

pub fn trajectory(call: &Call<'_>) -> Routed {
    let Picked { id, q } = call.parameters()?;
    let segments = call
        .snapshot
        .home_of(&id)
        .map_or(&[][..], |shard| &shard.segments);
    let stored = stored(call, &id)?;
    let mut spread = Spread::new(call.snapshot.settings().kind);
    let mut bounds = Bounds::EMPTY;
    let mut spans = Vec::<(LabelId, i64, i64)>::new();
    for (segment, stretch) in stored.stretches(|_| false)? {
        bounds = bounds.union(stretch.bounds);
        spread.add_stretch(&stored, &stretch)?;
        segment.each_spell(&stretch, |spell| match spans.last_mut() {
            Some((label, _, end)) if (*label, *end) == (spell.label, spell.t_min) => {
                *end = spell.t_max
            }
            _ => spans.push((spell.label, spell.t_min, spell.t_max)),
        })?;
    }
    let span = |&(label, start, end): &(LabelId, i64, i64)| {
        Ok(json!({ "label": label_name(segments, label)?, "start": time(start), "end": time(end) }))
    };
    let timed = q.map(|text| call.answer(&text)).transpose()?;
    let episodes = timed
        .iter()
        .flat_map(|timed| timed.answer.episodes())
        .filter(|episode| episode.trajectory == id);
    let episodes: Vec<_> = episodes.take(MOST_LISTED + 1).collect();
    Reply::json(&json!({
        "trajectory": id,
        "extent": extent(bounds),
        "around": spread.rect().map(corners),
        "spans": spans.iter().take(MOST_LISTED).map(span).collect::<Result<Vec<_>>>()?,
        "episodes": episodes.iter().take(MOST_LISTED).map(episode).collect::<Vec<_>>(),
        "complete": spans.len().max(episodes.len()) <= MOST_LISTED,
    }))
}

pub fn stored<'a>(call: &'a Call<'_>, id: &str) -> Routed<Stored<'a>> {
    let missing = || Refusal::not_found(format!("there is no such trajectory as {id:?}"));
    find(&call.snapshot, id)?.ok_or_else(missing)
}

fn episode(episode: &Episode<'_>) -> Value {
    json!({
        "step": episode.step,
        "label": episode.label,
        "first_unit": episode.first_unit,
        "last_unit": episode.last_unit,
        "start": episode.start.to_string(),
        "end": episode.end.to_string(),
    })
}
