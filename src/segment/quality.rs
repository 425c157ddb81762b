//! How good the trees of some segments are, level by level.

use super::LiveSegment;
use crate::runtime::Result;
use crate::tree::{Boxes, Node};

/// The nodes of a level on which overlap is measured.
const SAMPLED_NODES: usize = 256;
/// The points drawn in each.
const SAMPLED_POINTS: usize = 32;

/// The nodes at one height, in all segments together. Deleted trajectories count until they are compacted away.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct LevelQuality {
    /// The height above the leaves.
    pub level: usize,
    /// The number of nodes.
    pub nodes: u64,
    /// Their entries, as a share of what the leaf size or the fan-out allows.
    pub fill: f64,
    /// One less the volume of the union of a node's entries over the sum of their volumes, so 0 if none overlap. It is
    /// a mean, estimated from a seeded sample.
    pub overlap: f64,
    /// The mean number of labels below a node. Where a node has too many to list them, this is a lower bound.
    pub labels: f64,
    /// The bytes of their inverted indexes, id summaries included. Leaves have none.
    pub posting_bytes: u64,
}

/// Sums over the nodes of a level.
#[derive(Clone, Default)]
struct QualitySurvey<'a> {
    nodes: Vec<(&'a LiveSegment, u64)>,
    entries: u64,
    room: usize,
    labels: usize,
    posting_bytes: usize,
}

/// The figures of each level, from the leaves up. It reads the inner nodes, and a few leaves.
pub(crate) fn tree_quality(segments: &[LiveSegment]) -> Result<Vec<LevelQuality>> {
    let levels = segments
        .iter()
        .map(|segment| usize::from(segment.root().1) + 1)
        .max()
        .unwrap_or(0);
    let mut tallies = vec![QualitySurvey::default(); levels];
    for segment in segments {
        tally(segment, &mut tallies)?;
    }
    let figures = |(level, tally): (usize, QualitySurvey<'_>)| {
        let sample = tally
            .nodes
            .iter()
            .step_by(tally.nodes.len().div_ceil(SAMPLED_NODES));
        let overlaps = sample.map(|&(segment, offset)| {
            Ok(overlap(
                Node::read(&segment.file, offset, level as u16)?.boxes,
                SAMPLED_POINTS,
            ))
        });
        let overlaps = overlaps.collect::<Result<Vec<_>>>()?;
        Ok(LevelQuality {
            level,
            nodes: tally.nodes.len() as u64,
            fill: tally.entries as f64 / tally.room as f64,
            overlap: overlaps.iter().sum::<f64>() / overlaps.len() as f64,
            labels: tally.labels as f64 / tally.nodes.len() as f64,
            posting_bytes: tally.posting_bytes as u64,
        })
    };
    tallies.into_iter().enumerate().map(figures).collect()
}

fn tally<'a>(segment: &'a LiveSegment, tallies: &mut [QualitySurvey<'a>]) -> Result<()> {
    let options = segment.options()?;
    let (root, top) = segment.root();
    let mut offsets = vec![root];
    for level in (1..=top).rev() {
        let mut below = Vec::new();
        for offset in offsets {
            let inner = Node::inner(&segment.file, offset, level)?;
            let tally = &mut tallies[usize::from(level)];
            tally.nodes.push((segment, offset));
            tally.entries += inner.children.len() as u64;
            tally.room += options.fanout;
            tally.labels += inner.least_label_count();
            tally.posting_bytes += inner.posting_bytes();
            tallies[0].labels += if level == 1 { inner.posting_count() } else { 0 };
            below.extend(inner.children);
            if below.len() as u64 > segment.contents.runs.len {
                return Err(segment.file.damaged("its nodes do not form a tree"));
            }
        }
        offsets = below;
    }
    tallies[0].entries += segment.contents.runs.len;
    tallies[0].room += offsets.len() * options.leaf_size;
    tallies[0]
        .nodes
        .extend(offsets.into_iter().map(|offset| (segment, offset)));
    Ok(())
}

/// [`LevelQuality::overlap`] for one node, from this many sampled points.
pub(crate) fn overlap(boxes: Boxes<'_>, points: usize) -> f64 {
    let origin = boxes.get(0).t_min;
    // Each box reaches to the next value that it could hold, so that a flat one has a volume.
    let sides = |entry: usize| {
        let bounds = boxes.get(entry);
        let elapsed = |time: i64| time.saturating_sub(origin) as f64;
        let span = |low: f32, high: f32| {
            [low, high.next_up()].map(|edge| f64::from(edge.clamp(f32::MIN, f32::MAX)))
        };
        let time = [elapsed(bounds.t_min), elapsed(bounds.t_max) + 1.0];
        [
            span(bounds.x_min, bounds.x_max),
            span(bounds.y_min, bounds.y_max),
            time,
        ]
    };
    1.0 - union_over_sum(&(0..boxes.len()).map(sides).collect::<Vec<_>>(), points)
}

/// Karp and Luby's estimate: draw a box by its volume and a point in it, and average one over the boxes that hold it.
fn union_over_sum(boxes: &[[[f64; 2]; 3]], points: usize) -> f64 {
    let mut total = 0.0;
    let mut totals = Vec::with_capacity(boxes.len());
    for sides in boxes {
        total += sides.iter().map(|[low, high]| high - low).product::<f64>();
        totals.push(total);
    }
    let mut random = fastrand::Rng::with_seed(total.to_bits());
    let shares = (0..points).map(|draw| {
        let place = total * (draw as f64 + 0.5) / points as f64;
        let drawn = totals
            .partition_point(|&reached| reached < place)
            .min(boxes.len() - 1);
        let point = boxes[drawn].map(|[low, high]| low + (high - low) * random.f64());
        let holders = boxes.iter().filter(|sides| {
            sides
                .iter()
                .zip(point)
                .all(|(side, at)| side[0] <= at && at <= side[1])
        });
        1.0 / holders.count().max(1) as f64
    });
    shares.sum::<f64>() / points as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_is_near_the_true_share() {
        let along_x = |low: f64, high: f64| [[low, high], [0.0, 1.0], [0.0, 5.0]];
        assert_eq!(
            union_over_sum(&[along_x(0.0, 1.0), along_x(2.0, 9.0)], SAMPLED_POINTS),
            1.0
        );
        assert_eq!(
            union_over_sum(&[along_x(0.0, 1.0); 4], SAMPLED_POINTS),
            0.25
        );
        assert!(
            (union_over_sum(&[along_x(0.0, 2.0), along_x(1.0, 3.0)], SAMPLED_POINTS) - 0.75).abs()
                < 0.1
        );
    }
}
