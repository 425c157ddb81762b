//! Guttman's exhaustive split, the yardstick for the others.

use super::{Division, least_fill, spread};
use crate::build::cuboid::Spread;
use crate::build::entries::Item;
use crate::build::insertion::cost::mixed;

pub(super) fn divide(items: &[Item<'_>], beta: f32) -> Division {
    // What each subset covers, by the bits of its items.
    let mut subsets = vec![Spread::EMPTY];
    for item in items.iter().map(spread) {
        let without = subsets.len();
        subsets.extend_from_within(..);
        subsets[without..]
            .iter_mut()
            .for_each(|subset| *subset = subset.union(item));
    }
    let (all, least) = (subsets.len() - 1, least_fill(items.len()));
    let fair = (0..subsets.len() / 2)
        .filter(|bits| (least..=items.len() - least).contains(&(bits.count_ones() as usize)));
    let costs = fair.map(|bits| {
        let (first, second) = (&subsets[bits], &subsets[all ^ bits]);
        let volume = first.cuboid.volume() + second.cuboid.volume();
        (
            bits,
            mixed(
                beta,
                volume,
                subsets[all].cuboid.volume(),
                first.shared_labels(second),
            ),
        )
    });
    let (best, _) = costs
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .expect("a full node can be divided");
    Division {
        sides: [1, 0].map(|side| (0..items.len()).filter(|i| best >> i & 1 == side).collect()),
        forced: false,
    }
}
