//! The mixed cost of putting two things together: β for the space that it wastes, 1 − β for the labels that it mixes.

use crate::build::entries::{Cuboid, LabelCount};

/// An entry or a subtree, as the cost sees it.
#[derive(Clone, Copy)]
pub(super) struct Weighed<'a> {
    pub cuboid: &'a Cuboid,
    labels: &'a [LabelCount],
    units: u32,
}

impl<'a> Weighed<'a> {
    pub fn new(cuboid: &'a Cuboid, labels: &'a [LabelCount]) -> Self {
        Self { cuboid, labels, units: labels.iter().map(|&(_, units)| units).sum() }
    }

    #[inline]
    pub fn enlargement(&self, other: &Self) -> f64 {
        self.cuboid.union(other.cuboid).volume() - self.cuboid.volume()
    }

    /// One less the share of the commonest label that both have.
    #[inline]
    pub fn label_cost(&self, other: &Self) -> f64 {
        let (few, many) = if self.labels.len() <= other.labels.len() { (self, other) } else { (other, self) };
        let together = few.labels.iter().filter_map(|&(label, units)| {
            let found = many.labels.binary_search_by_key(&label, |&(label, _)| label).ok()?;
            Some(units + many.labels[found].1)
        });
        1.0 - f64::from(together.max().unwrap_or(0)) / f64::from(self.units + other.units)
    }
}

/// The sum of some entries.
pub(super) struct Content {
    cuboid: Cuboid,
    labels: Vec<LabelCount>,
    units: u32,
}

impl Default for Content {
    fn default() -> Self {
        Self { cuboid: Cuboid::EMPTY, labels: Vec::new(), units: 0 }
    }
}

impl Content {
    pub fn add(&mut self, item: Weighed<'_>) {
        self.cuboid = self.cuboid.union(item.cuboid);
        self.units += item.units;
        let known = self.labels.len();
        for &(label, units) in item.labels {
            match self.labels[..known].binary_search_by_key(&label, |&(label, _)| label) {
                Ok(found) => self.labels[found].1 += units,
                Err(_) => self.labels.push((label, units)),
            }
        }
        if self.labels.len() > known {
            // Two sorted series, which this sort merges in one pass.
            self.labels.sort_by_key(|&(label, _)| label);
        }
    }

    pub fn weighed(&self) -> Weighed<'_> {
        Weighed { cuboid: &self.cuboid, labels: &self.labels, units: self.units }
    }
}

/// Mixes a share of space, out of `most_space`, with a cost of labels.
#[inline]
pub(super) fn mixed(beta: f64, space: f64, most_space: f64, labels: f64) -> f64 {
    beta * space / most_space.max(f64::MIN_POSITIVE) + (1.0 - beta) * labels
}

/// The candidate that takes `item` at the least cost. Ties go to the smaller box, and then are spread by `salt`, so
/// that identical entries do not all go one way.
pub(super) fn cheapest<'a>(
    candidates: impl Iterator<Item = Weighed<'a>> + Clone,
    item: Weighed<'_>,
    beta: f64,
    salt: u32,
) -> usize {
    let most = candidates.clone().map(|candidate| candidate.enlargement(&item)).fold(0.0, f64::max);
    let mut best = (0, (f64::INFINITY, 0.0, 0));
    for (index, candidate) in candidates.enumerate() {
        let cost = mixed(beta, candidate.enlargement(&item), most, candidate.label_cost(&item));
        let lot = (salt ^ (index as u32).wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x9e37_79b1);
        let rank = (cost, candidate.cuboid.volume(), lot);
        if rank < best.1 {
            best = (index, rank);
        }
    }
    best.0
}
