//! Bisection: halve at the median of the widest axis, as a k-d tree does.

use super::{Levels, top_down};
use crate::build::entries::{Entries, Item};
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::runtime::Result;

fn widest(width: impl Fn(usize) -> f32) -> usize {
    (0..3)
        .rev()
        .max_by(|&a, &b| width(a).total_cmp(&width(b)))
        .expect("there are axes")
}

pub(super) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    top_down::group(entries, plan, &Order::AXES, &|cell| {
        let last = cell.rows[0].len() - 1;
        let centre =
            |axis: usize, index: usize| entries.cuboid(cell.rows[axis][index]).centre(axis);
        (
            widest(|axis| centre(axis, last) - centre(axis, 0)),
            cell.subtrees() / 2,
        )
    })
}

pub(super) fn widest_axes<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, _, _| {
        let centres = |axis| items.iter().map(move |item| item.cuboid.centre(axis));
        Order::Axis(widest(|axis| {
            centres(axis).fold(0.0, f32::max) - centres(axis).fold(1.0, f32::min)
        }))
    })
}
