//! Guttman's exhaustive split, the yardstick for the others.

use super::division::{Division, least_fill, spread};
use crate::build::cuboid::Spread;
use crate::build::insertion::cost::mixed;
use crate::build::item::Item;

pub(super) fn divide(items: &[Item<'_>], beta: f32) -> Division {
    // What each subset covers, by the bits of its items.
    let mut subsets = vec![Spread::EMPTY];
    for item in items.iter().map(spread) {
        let without = subsets.len();
        subsets.extend_from_within(..);
        for subset in &mut subsets[without..] {
            *subset = subset.union(item);
        }
    }
    let all = subsets.len() - 1;
    let whole_volume = subsets[all].cuboid.volume();
    let cost = |bits: usize| {
        let [first, second] = [&subsets[bits], &subsets[all ^ bits]];
        let volume = first.cuboid.volume() + second.cuboid.volume();
        mixed(beta, volume, whole_volume, first.shared_labels(second))
    };
    let least = least_fill(items.len());
    let is_fair =
        |bits: &usize| (least..=items.len() - least).contains(&(bits.count_ones() as usize));
    // The other half of the subsets are the other sides of these.
    let costs = (0..subsets.len() / 2)
        .filter(is_fair)
        .map(|bits| (bits, cost(bits)));
    let (best, _) = costs
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .expect("a full node can be divided");
    let (first, second) = (0..items.len()).partition(|index| best >> index & 1 == 1);
    Division {
        sides: [first, second],
        forced: false,
    }
}
