//! Sort-tile-recursive packing.

use super::Levels;
use crate::build::entries::{Entries, Groups, Item};
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::runtime::Result;
use crate::runtime::parallel;

pub(super) fn plain(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![tile(
        entries,
        &mut entries.numbers(),
        &Order::AXES,
        plan,
    )?])
}

pub(super) fn label_last(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![tile(
        entries,
        &mut entries.numbers(),
        &Order::AXES_AND_LABEL,
        plan,
    )?])
}

/// Tiles each label on its own. Labels too rare to fill a node share their tiles.
pub(super) fn label_first(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let mut labelled: Vec<_> = entries
        .iter()
        .map(|item| (item.main_label(), item.number))
        .collect();
    labelled.sort_unstable();
    let mut slabs: Vec<Vec<u32>> = Vec::new();
    let mut rare = Vec::new();
    for same in labelled.chunk_by(|a, b| a.0 == b.0) {
        let members = same.iter().map(|&(_, entry)| entry);
        if same.len() >= plan.capacity() {
            slabs.push(members.collect())
        } else {
            rare.extend(members)
        }
    }
    slabs.extend((!rare.is_empty()).then_some(rare));
    let tile = |mut slab: Vec<u32>| tile(entries, &mut slab, &Order::AXES, plan.with_threads(1));
    Ok(vec![Groups::concat(parallel::map(
        plan.threads,
        slabs.into_iter(),
        tile,
    )?)])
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
    let slices = (1..)
        .find(|slices: &usize| slices.pow(orders.len() as u32) >= nodes)
        .expect("the powers grow");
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
        let label = items
            .select_nth_unstable_by_key(position, Item::main_label)
            .1
            .main_label();
        let prevails = 2 * items
            .iter()
            .filter(|item| item.main_label() == label)
            .count()
            > items.len();
        if prevails {
            Order::Axis(depth % 3)
        } else {
            Order::Label
        }
    })
}
