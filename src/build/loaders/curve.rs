//! Packing along a space-filling curve.

use crate::build::cuboid::Cuboid;
use crate::build::entries::{Entries, Groups, Levels};
use crate::build::item::Item;
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::runtime::Result;

pub(super) fn z_order(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let members = Order::Z.sorted(entries);
    Ok(vec![Groups::packed(members, plan.capacity())])
}

pub(super) fn hilbert(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let members = Order::Hilbert.sorted(entries);
    if plan.level > 0 {
        return Ok(vec![Groups::packed(members, plan.capacity())]);
    }
    let mut sizes = Vec::new();
    let mut rest = members.as_slice();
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
    let half = capacity.div_ceil(2).max(2).min(members.len());
    let mut cuboid = Cuboid::around(members[..half].iter().map(|&entry| *entries.cuboid(entry)));
    let limit = MOST_GROWTH * cuboid.volume();
    for (size, &entry) in members.iter().enumerate().skip(half) {
        cuboid = cuboid.union(entries.cuboid(entry));
        if cuboid.volume() > limit {
            return size;
        }
    }
    members.len()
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
