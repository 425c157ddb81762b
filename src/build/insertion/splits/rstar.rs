//! The R*-tree's split: the order is chosen by margin, and the cut by overlap. Labels count as one more order.

use super::division::{Division, spread};
use crate::build::cuboid::{Cuboid, Spread};
use crate::build::insertion::cost::mixed;
use crate::build::item::Item;

/// The least share of the items that a side gets.
const LEAST_FILL_PERCENT: usize = 40;

/// The items in one order, and the two sides of each cut that leaves both full enough.
struct Sorting {
    order: Vec<usize>,
    /// The position of the first of those cuts.
    least: usize,
    cuts: Vec<[Spread; 2]>,
}

impl Sorting {
    fn new(spreads: &[Spread], key: impl Fn(usize) -> u32) -> Self {
        let count = spreads.len();
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by_cached_key(|&index| key(index));
        let least = (count * LEAST_FILL_PERCENT).div_ceil(100).min(count / 2);
        let cuts = Spread::sides_of_cuts(order.iter().map(|&index| spreads[index]));
        Self {
            cuts: cuts[least..=count - least].to_vec(),
            order,
            least,
        }
    }
}

pub(super) fn divide(items: &[Item<'_>], beta: f32) -> Division {
    let spreads: Vec<_> = items.iter().map(spread).collect();
    let all = Spread::around(spreads.iter().copied()).cuboid;
    let mut axes = Vec::new();
    for axis in 0..3 {
        // Coordinates are not negative, so their bits are in their order.
        let by_low = Sorting::new(&spreads, |index| items[index].cuboid.low[axis].to_bits());
        let by_high = Sorting::new(&spreads, |index| items[index].cuboid.high[axis].to_bits());
        axes.push(vec![by_low, by_high]);
    }
    axes.push(vec![Sorting::new(&spreads, |index| {
        items[index].main_label()
    })]);
    let margins = axes
        .iter()
        .map(|sortings| (margin_cost(sortings, &all, beta), sortings));
    let (_, sortings) = margins
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there are axes");

    let mut best = sortings[0].order.split_at(sortings[0].least);
    let mut best_rank = (f32::INFINITY, f32::INFINITY);
    for sorting in sortings {
        for (position, [first, second]) in (sorting.least..).zip(&sorting.cuts) {
            let overlap = first.cuboid.overlap(&second.cuboid);
            let cost = mixed(beta, overlap, all.volume(), first.shared_labels(second));
            let rank = (cost, first.cuboid.volume() + second.cuboid.volume());
            if rank < best_rank {
                best = sorting.order.split_at(position);
                best_rank = rank;
            }
        }
    }
    Division {
        sides: [best.0.to_vec(), best.1.to_vec()],
        forced: false,
    }
}

/// The cost of all the cuts along an axis, for each of its sortings.
fn margin_cost(sortings: &[Sorting], all: &Cuboid, beta: f32) -> f32 {
    let mut cost = 0.0;
    for [first, second] in sortings.iter().flat_map(|sorting| &sorting.cuts) {
        let margin = first.cuboid.margin() + second.cuboid.margin();
        cost += mixed(beta, margin, all.margin(), first.shared_labels(second));
    }
    cost / sortings.len() as f32
}
