//! How a query went down the trees, for the inspector.

use foldhash::HashMap;
use serde::Deserialize;
use serde_json::{Value, json};

use super::spelling::extent;
use crate::model::Bounds;
use crate::runtime::Result;
use crate::search::{Fate, NodeFate, PlanRow};
use crate::segment::LiveSegment;
use crate::view::call::Call;
use crate::view::reply::{Reply, Routed};

/// The most nodes that are listed in a reply, shared evenly among its rows.
const MOST_NODES: usize = 20_000;
/// The most in one row.
const MOST_IN_A_ROW: usize = 1200;

/// From a node's segment and offset to the offset of its parent.
type Parents = HashMap<(u64, u64), u64>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Replayed {
    q: String,
    #[serde(default)]
    shard: usize,
}

pub fn replay(call: &Call<'_>) -> Routed {
    let Replayed { q, shard } = call.parameters()?;
    let explanation = call.explain(shard, &q)?;
    let segments = &call.shard(shard)?.segments;
    let nodes = explanation.rows.iter().flat_map(|row| &row.nodes);
    let parents: Parents = nodes
        .filter_map(|node| Some(((node.segment, node.offset), node.parent?)))
        .collect();
    let room = (MOST_NODES / explanation.rows.len().max(1)).clamp(2, MOST_IN_A_ROW);
    let rows = explanation.rows.iter().map(|row| {
        call.control.check()?;
        let count = |fate| row.nodes.iter().filter(|node| node.fate == fate).count();
        let nodes = sample(row, room).map(|node| describe(segments, &parents, node));
        Ok(json!({
            "phase": row.phase,
            "step": row.step,
            "level": row.level,
            "candidates": row.candidates,
            "from": row.since.map(|time| time.to_string()),
            "to": row.until.map(|time| time.to_string()),
            "ids": row.ids,
            "fates": {
                "kept": count(Fate::Kept),
                "box": count(Fate::Box),
                "label": count(Fate::Label),
                "window": count(Fate::Window),
                "ids": count(Fate::Ids),
            },
            "nodes": nodes.collect::<Result<Vec<_>>>()?,
        }))
    });
    Reply::json(
        &json!({ "rows": rows.collect::<Result<Vec<_>>>()?, "trajectories": explanation.trajectories }),
    )
}

/// An even sample of the kept nodes and one of the others, so that a few kept ones are never lost among many.
fn sample(row: &PlanRow, room: usize) -> impl Iterator<Item = &NodeFate> {
    [true, false].into_iter().flat_map(move |is_kept| {
        let nodes = row
            .nodes
            .iter()
            .filter(move |node| (node.fate == Fate::Kept) == is_kept);
        let stride = if row.nodes.len() <= room {
            1
        } else {
            nodes.clone().count().div_ceil(room / 2).max(1)
        };
        nodes.step_by(stride)
    })
}

fn describe(segments: &[LiveSegment], parents: &Parents, node: &NodeFate) -> Result<Value> {
    let Some(segment) = segments
        .iter()
        .find(|segment| segment.number == node.segment)
    else {
        return Ok(Value::Null);
    };
    let mut path = Vec::new();
    let mut bounds = None::<Bounds>;
    let mut offset = node.offset;
    let mut level = node.level;
    while let Some(&parent) = parents.get(&(node.segment, offset)) {
        let inner = segment.inner(parent, level + 1)?;
        let child = inner
            .children
            .iter()
            .position(|&child| child == offset)
            .unwrap_or(0);
        bounds.get_or_insert(inner.node.boxes.get(child));
        path.insert(0, child.to_string());
        offset = parent;
        level += 1;
    }
    let extent = extent(bounds.unwrap_or(segment.bounds()));
    Ok(
        json!({ "segment": node.segment, "path": path.join("."), "extent": extent, "fate": node.fate }),
    )
}
