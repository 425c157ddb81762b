//! The R*-tree's split: the order is chosen by margin, and the cut by overlap. Labels count as one more order.

use super::{Division, spread};
use crate::build::cuboid::Spread;
use crate::build::entries::Item;
use crate::build::insertion::cost::mixed;

/// The items in one order, and the two sides of each cut that leaves both 40% full.
struct Row {
    order: Vec<usize>,
    least: usize,
    cuts: Vec<[Spread; 2]>,
}

impl Row {
    fn new(spreads: &[Spread], key: impl Fn(usize) -> u32) -> Self {
        let mut order: Vec<_> = (0..spreads.len()).collect();
        order.sort_by_cached_key(|&index| key(index));
        let least = (2 * order.len()).div_ceil(5).min(order.len() / 2);
        let cuts = Spread::sides_of_cuts(order.iter().map(|&index| spreads[index]));
        Self {
            cuts: cuts[least..=order.len() - least].to_vec(),
            order,
            least,
        }
    }
}

pub(super) fn divide(items: &[Item<'_>], beta: f32) -> Division {
    let spreads: Vec<_> = items.iter().map(spread).collect();
    let all = Spread::around(spreads.iter().copied()).cuboid;
    let along = |axis: usize| {
        let by_low = Row::new(&spreads, |index| items[index].cuboid.low[axis].to_bits());
        vec![
            by_low,
            Row::new(&spreads, |index| items[index].cuboid.high[axis].to_bits()),
        ]
    };
    let axes = (0..3)
        .map(along)
        .chain([vec![Row::new(&spreads, |index| items[index].main_label())]]);
    let margins = axes.map(|rows| {
        let costs = rows
            .iter()
            .flat_map(|row| &row.cuts)
            .map(|[first, second]| {
                mixed(
                    beta,
                    first.cuboid.margin() + second.cuboid.margin(),
                    all.margin(),
                    first.shared_labels(second),
                )
            });
        (costs.sum::<f32>() / rows.len() as f32, rows)
    });
    let (_, rows) = margins
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there are axes");
    let cuts = rows.iter().flat_map(|row| {
        (row.least..)
            .zip(&row.cuts)
            .map(move |(position, [first, second])| {
                let cost = mixed(
                    beta,
                    first.cuboid.overlap(&second.cuboid),
                    all.volume(),
                    first.shared_labels(second),
                );
                // Neither is negative, so their bits are in their order.
                (
                    [cost, first.cuboid.volume() + second.cuboid.volume()].map(f32::to_bits),
                    row.order.split_at(position),
                )
            })
    });
    let (_, (first, second)) = cuts
        .min_by_key(|&(cost, _)| cost)
        .expect("a full node can be divided");
    Division {
        sides: [first.to_vec(), second.to_vec()],
        forced: false,
    }
}
