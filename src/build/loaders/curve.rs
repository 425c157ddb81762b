//! Packing along a space-filling curve.

use super::Levels;
use crate::build::cuboid::Cuboid;
use crate::build::entries::{Entries, Groups, Item};
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::runtime::Result;

pub(super) fn z_order(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![Groups::packed(
        Order::Z.sorted(entries),
        plan.capacity(),
    )])
}

pub(super) fn hilbert(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let members = Order::Hilbert.sorted(entries);
    if plan.level > 0 {
        return Ok(vec![Groups::packed(members, plan.capacity())]);
    }
    let (mut sizes, mut rest) = (Vec::new(), members.as_slice());
    while !rest.is_empty() {
        let size = leaf_size(entries, rest, plan.capacity());
        sizes.push(size);
        rest = &rest[size..];
    }
    Ok(vec![Groups::of_sizes(members, sizes)])
}

/// A leaf is filled half, and then takes entries until its box would grow too much.
fn leaf_size(entries: &Entries, members: &[u32], capacity: usize) -> usize {
    const MOST_GROWTH: f32 = 1.2;
    let members = &members[..capacity.min(members.len())];
    let (half, further) = members.split_at(capacity.div_ceil(2).max(2).min(members.len()));
    let mut cuboid = Cuboid::around(half.iter().map(|&entry| *entries.cuboid(entry)));
    let limit = MOST_GROWTH * cuboid.volume();
    let fitting = further.iter().take_while(|&&entry| {
        cuboid = cuboid.union(entries.cuboid(entry));
        cuboid.volume() <= limit
    });
    half.len() + fitting.count()
}

pub(super) fn hilbert_ranges<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|_, _, _| Order::Hilbert)
}

pub(super) fn z_ranges<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|_, _, _| Order::Z)
}
