//! One node of a segment's tree, for the inspector.

use std::cmp::Reverse;

use serde::Deserialize;
use serde_json::{Value, json};

use super::spelling::extent;
use crate::model::Bounds;
use crate::runtime::Result;
use crate::search::NodeFate;
use crate::segment::{LivePart, LiveSegment, label_name, overlap};
use crate::tree::ids::IdSummary;
use crate::tree::{Inner, Leaf, Posting};
use crate::view::call::Call;
use crate::view::reply::{Refusal, Reply, Routed};

/// The most postings by label in a reply, shared evenly among the children.
const MOST_POSTINGS: usize = 4096;
/// The most intervals listed for a posting.
const MOST_INTERVALS: usize = 64;
/// Enough to estimate a node's overlap to about a percent.
const OVERLAP_POINTS: usize = 4096;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NodeAddress {
    #[serde(default)]
    shard: usize,
    segment: u64,
    /// The child taken at each level from the root, with dots between. An offset could point into the middle of a node.
    #[serde(default)]
    path: String,
    q: Option<String>,
}

pub fn node(call: &Call<'_>) -> Routed {
    let NodeAddress {
        shard,
        segment,
        path,
        q,
    } = call.parameters()?;
    let segments = &call.shard(shard)?.segments;
    let segment = segments.iter().find(|live| live.number == segment);
    let segment = segment
        .ok_or_else(|| Refusal::not_found("there is no such segment; it may have been merged"))?;
    let (mut offset, mut level) = segment.root();
    for child in path.split_terminator('.') {
        let children = if level > 0 {
            segment.inner(offset, level)?.children
        } else {
            &[]
        };
        let child = child
            .parse()
            .ok()
            .and_then(|child: usize| children.get(child));
        offset = *child.ok_or_else(|| Refusal::not_found("there is no such node"))?;
        level -= 1;
    }
    let node = segment.node(offset, level)?;
    let options = segment.options()?;
    let (capacity, mut entries) = match level {
        0 => (
            options.leaf_size,
            runs(segments, segment, &segment.leaf(offset)?)?,
        ),
        _ => (
            options.fanout,
            children(segments, &segment.inner(offset, level)?)?,
        ),
    };
    if let Some(text) = q.filter(|_| level > 0) {
        let steps = call.parse(&text)?.steps().len();
        let explanation = call.explain(shard, &text)?;
        for child in &mut entries {
            child["fates"] = vec![Value::Null; steps].into();
        }
        for row in &explanation.rows {
            let Some(step) = row.step else { continue };
            let is_child =
                |node: &&NodeFate| node.segment == segment.number && node.parent == Some(offset);
            for node in row.nodes.iter().filter(is_child) {
                let child = entries
                    .iter_mut()
                    .find(|child| child["offset"] == node.offset);
                if let Some(fate) = child.and_then(|child| child["fates"].get_mut(step - 1)) {
                    *fate = json!(node.fate);
                }
            }
        }
    }
    Reply::json(&json!({
        "shard": shard,
        "segment": segment.number,
        "offset": offset,
        "level": level,
        "bytes": node.bytes,
        "extent": extent((0..node.boxes.len()).map(|entry| node.boxes.get(entry)).fold(Bounds::EMPTY, Bounds::union)),
        "capacity": capacity,
        "overlap": overlap(node.boxes, OVERLAP_POINTS),
        if level == 0 { "runs" } else { "children" }: entries,
    }))
}

fn runs(segments: &[LiveSegment], segment: &LiveSegment, leaf: &Leaf<'_>) -> Result<Vec<Value>> {
    let index = segments
        .iter()
        .take_while(|own| own.number != segment.number)
        .count();
    let runs = leaf.keys.iter().enumerate().map(move |(entry, key)| {
        let part = LivePart::of(segments, index, key.trajectory)?;
        let live = part.filter(|part| part.units().contains(&key.first_unit));
        let labels = leaf
            .labels(entry)?
            .map(|(_, label)| label_name(segments, label));
        Ok(json!({
            "extent": extent(leaf.bounds(entry)?),
            "trajectory": live.map(|live| segment.name(live.part)).transpose()?,
            "id": key.trajectory,
            "label": label_name(segments, leaf.labels(entry)?.of_unit(0))?,
            "labels": labels.collect::<Result<Vec<_>>>()?,
            "first_unit": key.first_unit,
            "units": key.units(),
        }))
    });
    runs.collect()
}

fn children(segments: &[LiveSegment], inner: &Inner<'_>) -> Result<Vec<Value>> {
    let mut lists = vec![Vec::new(); inner.children.len()];
    for index in 0..inner.labels.len() {
        for posting in inner.list(index)? {
            if let Some(list) = lists.get_mut(usize::from(posting.child)) {
                list.push((index, posting));
            }
        }
    }
    let children = lists.into_iter().enumerate().map(|(child, mut list)| {
        list.sort_by_key(|(_, posting)| Reverse(posting.units));
        let postings = list.iter().take(MOST_POSTINGS / inner.children.len()).map(
            |&(index, posting)| {
                let is_named = inner.any_label_list() != Some(index);
                let label = is_named
                    .then(|| label_name(segments, inner.labels[index]))
                    .transpose()?;
                Ok(json!({ "label": label, "units": posting.units, "ids": ids(inner, posting)? }))
            },
        );
        Ok(json!({
            "offset": inner.children[child],
            "extent": extent(inner.node.boxes.get(child)),
            "units": inner.totals[child].units,
            "ids": ids(inner, &inner.totals[child])?,
            "label_count": list.len(),
            "postings": postings.collect::<Result<Vec<_>>>()?,
        }))
    });
    children.collect()
}

fn ids(inner: &Inner<'_>, posting: &Posting) -> Result<Value> {
    let slots = inner.ids(posting)?;
    if inner.summary != IdSummary::Intervals {
        let set: u32 = slots
            .iter()
            .map(|slot| slot.first.count_ones() + slot.last.count_ones())
            .sum();
        return Ok(json!({ "bits": 64 * slots.len(), "bits_set": set }));
    }
    let intervals: Vec<_> = slots
        .iter()
        .take(MOST_INTERVALS)
        .map(|slot| [slot.first, slot.last])
        .collect();
    Ok(json!({ "interval_count": slots.len(), "intervals": intervals }))
}
