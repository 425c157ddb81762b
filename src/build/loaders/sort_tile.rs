//! Sort-tile-recursive packing.

use crate::build::entries::{Entries, Groups, Levels};
use crate::build::item::Item;
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts, one_label_prevails};
use crate::runtime::{Result, parallel};

pub(super) fn plain(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let groups = tile(entries, &mut entries.numbers(), &Order::AXES, plan)?;
    Ok(vec![groups])
}

pub(super) fn label_last(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let groups = tile(
        entries,
        &mut entries.numbers(),
        &Order::AXES_AND_LABEL,
        plan,
    )?;
    Ok(vec![groups])
}

/// Tiles each label on its own. Labels too rare to fill a node share their tiles.
pub(super) fn label_first(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let slabs = entries.by_label(&entries.numbers(), plan.capacity());
    let tile = |mut slab: Vec<u32>| tile(entries, &mut slab, &Order::AXES, plan.with_threads(1));
    let tiled = parallel::map(plan.threads, slabs.into_iter(), tile)?;
    Ok(vec![Groups::concat(tiled)])
}

/// Cuts `members` into slices along the first order, and each slice along the orders after it.
fn tile(
    entries: &Entries,
    members: &mut [u32],
    orders: &[Order],
    plan: Plan<'_>,
) -> Result<Groups> {
    let capacity = plan.capacity();
    let nodes = members.len().div_ceil(capacity);
    orders[0].sort(entries, members);
    if nodes == 1 || orders.len() == 1 {
        return Ok(Groups::packed(members.to_vec(), capacity));
    }
    plan.control.check()?;
    let mut slices = 1usize;
    while slices.pow(orders.len() as u32) < nodes {
        slices += 1;
    }
    let slices = members.chunks_mut(nodes.div_ceil(slices) * capacity);
    let tile = |slice| tile(entries, slice, &orders[1..], plan.with_threads(1));
    parallel::map(plan.threads, slices, tile).map(Groups::concat)
}

/// Slabs along x alone would be tiled into ever thinner leaves as the data grows, so parts are cut along every axis.
pub(super) fn axes_in_turn<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|_, _, depth| Order::Axis(depth % 3))
}

pub(super) fn labels_then_axes<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, position, depth| {
        if one_label_prevails(items, position) {
            Order::Axis(depth % 3)
        } else {
            Order::Label
        }
    })
}
