//! The mixed cost of putting two things together: β for the space that it wastes, 1 − β for the labels that it mixes.

use crate::build::cuboid::Cuboid;
use crate::build::item::{Item, LabelCount, keep_commonest};
use crate::model::LabelId;
use crate::runtime::greater;

impl Item<'_> {
    #[inline]
    pub(super) fn enlargement(&self, other: &Self) -> f32 {
        self.cuboid.union(&other.cuboid).volume() - self.cuboid.volume()
    }

    /// One less the share of the commonest label that both have.
    #[inline]
    pub fn label_cost(&self, other: &Self) -> f32 {
        let (few, many) = if self.labels.len() <= other.labels.len() {
            (self, other)
        } else {
            (other, self)
        };
        let mut most_together = 0.0;
        for &(label, units) in few.labels {
            if let Ok(found) = find(many.labels, label) {
                most_together = greater(most_together, units as f32 + many.labels[found].1 as f32);
            }
        }
        1.0 - most_together / (self.units as f32 + other.units as f32)
    }
}

#[inline]
fn find(counts: &[LabelCount], label: LabelId) -> Result<usize, usize> {
    counts.binary_search_by_key(&label, |&(label, _)| label)
}

/// The sum of some entries.
#[derive(Clone)]
pub(super) struct Content {
    pub cuboid: Cuboid,
    labels: Vec<LabelCount>,
    units: u32,
}

impl Content {
    /// Past this many labels the rarer half is forgotten, so that an insertion is no slower with a million labels.
    const MOST_LABELS: usize = 256;

    pub fn of<'a>(items: impl IntoIterator<Item = Item<'a>>) -> Self {
        let mut content = Self {
            cuboid: Cuboid::EMPTY,
            labels: Vec::new(),
            units: 0,
        };
        for item in items {
            content.add(&item);
        }
        content
    }

    #[inline]
    pub fn add(&mut self, item: &Item<'_>) {
        self.cuboid = self.cuboid.union(&item.cuboid);
        self.units += item.units;
        for &(label, units) in item.labels {
            match find(&self.labels, label) {
                Ok(found) => self.labels[found].1 += units,
                Err(place) => self.labels.insert(place, (label, units)),
            }
        }
        if self.labels.len() > Self::MOST_LABELS {
            keep_commonest(&mut self.labels, Self::MOST_LABELS / 2);
        }
    }

    /// Takes the counts of a part away. The box stays as it is.
    pub fn subtract(&mut self, part: &Self) {
        self.units -= part.units;
        for &(label, units) in &part.labels {
            match find(&self.labels, label) {
                Ok(found) if self.labels[found].1 > units => self.labels[found].1 -= units,
                Ok(found) => {
                    self.labels.remove(found);
                }
                Err(_) => {}
            }
        }
    }

    #[inline]
    pub fn item(&self, number: u32) -> Item<'_> {
        Item {
            cuboid: self.cuboid,
            labels: &self.labels,
            units: self.units,
            number,
        }
    }
}

/// Mixes a share of space, out of `most_space`, with a cost of labels.
#[inline]
pub(in crate::build) fn mixed(beta: f32, space: f32, most_space: f32, labels: f32) -> f32 {
    beta * (space / greater(most_space, f32::MIN_POSITIVE)) + (1.0 - beta) * labels
}

/// The number of the candidate that takes `item` at the least cost. Ties go to the smaller box, and then by lot, so
/// that identical entries do not all go one way.
#[inline]
pub(super) fn cheapest<'a>(
    candidates: impl Iterator<Item = Item<'a>> + Clone,
    item: &Item<'_>,
    beta: f32,
) -> u32 {
    let enlargements = candidates
        .clone()
        .map(|candidate| candidate.enlargement(item));
    let most = enlargements.fold(0.0, greater);
    let mut best = 0;
    let mut best_rank = (f32::INFINITY, 0.0, 0);
    for candidate in candidates {
        let space = mixed(beta, candidate.enlargement(item), most, 0.0);
        // Labels are dearer to compare, and only add to the cost.
        if space > best_rank.0 {
            continue;
        }
        let cost = space + (1.0 - beta) * candidate.label_cost(item);
        let rank = (
            cost,
            candidate.cuboid.volume(),
            lot(item.number, candidate.number),
        );
        if rank < best_rank {
            best = candidate.number;
            best_rank = rank;
        }
    }
    best
}

/// A hash of two numbers. Any large odd factors would do.
fn lot(item: u32, candidate: u32) -> u32 {
    (item ^ candidate.wrapping_mul(0x85eb_ca6b)).wrapping_mul(0x9e37_79b1)
}
