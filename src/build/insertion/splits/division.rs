//! What every split gives.

use crate::build::cuboid::Spread;
use crate::build::item::Item;

/// The fewest of so many items that a side may get: a third.
pub(crate) fn least_fill(items: usize) -> usize {
    items.div_ceil(3)
}

pub(in crate::build) struct Division {
    /// Places among the items.
    pub sides: [Vec<usize>; 2],
    /// Whether items had to be forced into one side to fill it enough.
    pub forced: bool,
}

impl Division {
    /// The share of the sides' volume and labels that both have.
    pub fn overlap(&self, items: &[Item<'_>]) -> f32 {
        let around =
            |side: &Vec<usize>| Spread::around(side.iter().map(|&index| spread(&items[index])));
        let [first, second] = self.sides.each_ref().map(around);
        let common = first.cuboid.overlap(&second.cuboid);
        let together = first.cuboid.volume() + second.cuboid.volume() - common;
        common / together * first.shared_labels(&second)
    }
}

/// Within one node there are few labels, so each takes the bit at its remainder.
pub(super) fn spread(item: &Item<'_>) -> Spread {
    let mut labels = 0;
    for &(label, _) in item.labels {
        labels |= 1 << (label as usize % Spread::LABEL_BITS);
    }
    Spread {
        cuboid: item.cuboid,
        labels,
    }
}
