//! Top-down greedy splitting: of the cuts along some orders, take the one whose sides are least likely to be read.

use std::ops::Range;

use super::Levels;
use super::top_down::{self, Cell};
use crate::build::cuboid::Spread;
use crate::build::entries::{Entries, Item};
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::error::Result;

const ORDERS: [Order; 4] = Order::AXES_AND_LABEL;

pub(super) fn all_orders(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &ORDERS, |_| 0..ORDERS.len())
}

pub(super) fn random_order(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &ORDERS, |cell| {
        let row = draw(cell.rows[0][0], cell.rows[0].len());
        row..row + 1
    })
}

pub(super) fn hilbert_order(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &[Order::Hilbert], |_| 0..1)
}

pub(super) fn random_cuts<'a>(sample: Vec<Item<'a>>, parts: usize, _: Plan<'a>) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, _, _| ORDERS[draw(items[0].number, items.len())])
}

/// One of the orders. The entries seed the draw, so the tree does not depend on the threads.
fn draw(first_entry: u32, entries: usize) -> usize {
    fastrand::Rng::with_seed(u64::from(first_entry) << 32 | entries as u64).u8(..ORDERS.len() as u8).into()
}

fn greedy(entries: &Entries, plan: Plan<'_>, orders: &[Order], tried: fn(&Cell<'_>) -> Range<usize>) -> Result<Levels> {
    let spreads: Vec<_> = entries.iter().map(|item| plan.frame.spread(&item)).collect();
    top_down::group(entries, plan, orders, &|cell| {
        let (subtrees, beta) = (cell.subtrees(), cell.plan.beta());
        // In evenly spread data all cuts along an axis cost about the same, and those near an end leave thin slabs.
        let least = subtrees.div_ceil(3);
        let candidates = tried(cell).flat_map(|row| {
            let spread = |subtree: &[u32]| Spread::around(subtree.iter().map(|&entry| spreads[entry as usize]));
            let sides = Spread::sides_of_cuts(cell.rows[row].chunks(cell.subtree).map(spread));
            (least..=subtrees - least).map(move |cut| {
                let [first, second] = &sides[cut];
                (plan.reads(first, beta) + plan.reads(second, beta), row, cut)
            })
        });
        let (_, row, cut) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)).expect("two subtrees can be cut");
        (row, cut)
    })
}
