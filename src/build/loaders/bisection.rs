//! Bisection: halve at the median of the widest axis, as a k-d tree does.

use super::top_down::{self, Choice};
use crate::build::entries::{Entries, Levels};
use crate::build::item::Item;
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::runtime::Result;

/// Of axes that are equally wide, the first.
fn widest(widths: [f32; 3]) -> usize {
    let axis = (0..3)
        .rev()
        .max_by(|&a, &b| widths[a].total_cmp(&widths[b]));
    axis.expect("there are axes")
}

pub(super) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    top_down::group(entries, plan, &Order::AXES, &|subset| {
        let widths = [0, 1, 2].map(|axis| {
            let row = &subset.rows[axis];
            let centre = |entry| entries.cuboid(entry).centre(axis);
            centre(row[row.len() - 1]) - centre(row[0])
        });
        Choice {
            row: widest(widths),
            subtrees: subset.subtrees() / 2,
        }
    })
}

pub(super) fn widest_axes<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, _, _| {
        let widths = [0, 1, 2].map(|axis| {
            let centres = || items.iter().map(|item| item.cuboid.centre(axis));
            centres().fold(0.0, f32::max) - centres().fold(1.0, f32::min)
        });
        Order::Axis(widest(widths))
    })
}
