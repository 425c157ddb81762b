//! Two-phase loading: cut by x and then by y, divide each side by its labels, and repeat until a group fits a node.
//!
//! As published, it never cuts by time.

use crate::build::entries::{Entries, Groups, Levels};
use crate::build::item::Item;
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts, one_label_prevails};
use crate::runtime::{Result, parallel};

const TURNS: [Order; 3] = [Order::X, Order::Y, Order::Label];

pub(super) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    Ok(vec![divide(entries, entries.numbers(), 0, plan)?])
}

fn divide(entries: &Entries, members: Vec<u32>, depth: usize, plan: Plan<'_>) -> Result<Groups> {
    let capacity = plan.capacity();
    if members.len() <= capacity {
        return Ok(Groups::packed(members, capacity));
    }
    plan.control.check()?;
    let sides = match TURNS[depth % TURNS.len()] {
        Order::Label => entries.by_label(&members, capacity),
        axis => halves(entries, members, axis, capacity),
    };
    let shared = plan.with_threads(plan.threads.div_ceil(sides.len()));
    let divide = |side| divide(entries, side, depth + 1, shared);
    parallel::map(plan.threads, sides.into_iter(), divide).map(Groups::concat)
}

/// The first half fills its nodes.
fn halves(entries: &Entries, mut members: Vec<u32>, axis: Order, capacity: usize) -> Vec<Vec<u32>> {
    let position = members.len().div_ceil(capacity) / 2 * capacity;
    members.select_nth_unstable_by_key(position, |&entry| (axis.key(&entries.get(entry)), entry));
    let second = members.split_off(position);
    vec![members, second]
}

pub(super) fn cuts_in_turn<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(
        sample,
        parts,
        &|items, position, depth| match TURNS[depth % TURNS.len()] {
            // Within one label, that order would cut by time.
            Order::Label if one_label_prevails(items, position) => TURNS[depth % 2],
            order => order,
        },
    )
}
