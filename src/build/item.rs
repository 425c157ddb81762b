//! What a loader sees of a run or a subtree: a box with counts of labels.

use std::cmp::Reverse;

use super::cuboid::Cuboid;
use crate::model::LabelId;

/// How many units carry a label.
pub(super) type LabelCount = (LabelId, u32);

/// Sorts the counts by label, and adds up those of one label.
pub(super) fn add_up(counts: &mut Vec<LabelCount>) {
    counts.sort_unstable_by_key(|&(label, _)| label);
    counts.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 = kept.1.saturating_add(next.1);
        }
        is_same
    });
}

/// Leaves the `most` commonest labels, in ascending order.
pub(super) fn keep_commonest(counts: &mut Vec<LabelCount>, most: usize) {
    if counts.len() > most {
        counts.select_nth_unstable_by_key(most, |&(label, units)| (Reverse(units), label));
        counts.truncate(most);
        counts.sort_unstable();
    }
}

/// A run or a subtree.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub cuboid: Cuboid,
    /// Its commonest labels, in ascending order.
    pub labels: &'a [LabelCount],
    pub units: u32,
    /// Tells it from its like, and breaks ties.
    pub number: u32,
}

impl Item<'_> {
    /// The label that most of its units carry.
    #[inline]
    pub fn main_label(&self) -> LabelId {
        let commonest = self.labels.iter().max_by_key(|&&(_, units)| units);
        commonest.map_or(0, |&(label, _)| label)
    }
}
