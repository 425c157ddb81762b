//! What a loader sees: the entries of one level, each a box with counts of labels.

use std::cmp::Reverse;

use super::cuboid::Cuboid;
use super::frame::Frame;
use crate::model::LabelId;
use crate::tree::{RunHead, Subtree};

/// How many units carry a label.
pub(super) type LabelCount = (LabelId, u32);

/// The labels that an entry keeps. Any further one has too small a share to sway a cost.
const MOST_LABELS: usize = 16;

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
        self.labels
            .iter()
            .max_by_key(|&&(_, units)| units)
            .map_or(0, |&(label, _)| label)
    }
}

/// Runs, or the nodes of one level, numbered from 0.
#[derive(Default)]
pub(super) struct Entries {
    rows: Vec<Row>,
    counts: Vec<LabelCount>,
}

struct Row {
    cuboid: Cuboid,
    units: u32,
    counts_end: u32,
}

impl Entries {
    pub fn of_runs(heads: impl ExactSizeIterator<Item = RunHead>, frame: &Frame) -> Self {
        let mut entries = Self {
            rows: Vec::with_capacity(heads.len()),
            counts: Vec::with_capacity(heads.len()),
        };
        for head in heads {
            entries.push(
                frame.cuboid(&head.bounds),
                head.units.into(),
                &[(head.label, head.units.into())],
            );
        }
        entries
    }

    pub fn of_subtrees(subtrees: &[Subtree], frame: &Frame) -> Self {
        let mut entries = Self::default();
        for subtree in subtrees {
            let mut counts = subtree
                .shares()
                .map(|share| (share.label, share.units))
                .collect();
            keep_commonest(&mut counts, MOST_LABELS);
            entries.push(frame.cuboid(&subtree.bounds), subtree.units, &counts);
        }
        entries
    }

    /// The entries of the level above: one for each group.
    pub fn above(&self, groups: &Groups) -> Self {
        let mut above = Self::default();
        let mut counts: Vec<LabelCount> = Vec::new();
        for group in groups.iter() {
            let (mut cuboid, mut units) = (Cuboid::EMPTY, 0);
            counts.clear();
            for item in group.iter().map(|&entry| self.get(entry)) {
                (cuboid, units) = (cuboid.union(&item.cuboid), units + item.units);
                counts.extend(item.labels);
            }
            counts.sort_unstable_by_key(|&(label, _)| label);
            counts.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
            keep_commonest(&mut counts, MOST_LABELS);
            above.push(cuboid, units, &counts);
        }
        above
    }

    #[inline]
    fn push(&mut self, cuboid: Cuboid, units: u32, counts: &[LabelCount]) {
        self.counts.extend(counts);
        self.rows.push(Row {
            cuboid,
            units,
            counts_end: self.counts.len() as u32,
        });
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn numbers(&self) -> Vec<u32> {
        (0..self.len() as u32).collect()
    }

    #[inline]
    pub fn cuboid(&self, entry: u32) -> &Cuboid {
        &self.rows[entry as usize].cuboid
    }

    #[inline]
    pub fn get(&self, number: u32) -> Item<'_> {
        let Row {
            cuboid,
            units,
            counts_end,
        } = self.rows[number as usize];
        let start = number
            .checked_sub(1)
            .map_or(0, |before| self.rows[before as usize].counts_end);
        Item {
            cuboid,
            labels: &self.counts[start as usize..counts_end as usize],
            units,
            number,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Item<'_>> {
        (0..self.len() as u32).map(|entry| self.get(entry))
    }
}

/// A partition of a level's entries into nodes.
#[derive(Default)]
pub(super) struct Groups {
    members: Vec<u32>,
    ends: Vec<u32>,
}

impl Groups {
    /// Cuts a row of entries into groups of these sizes.
    pub fn of_sizes(members: Vec<u32>, sizes: impl IntoIterator<Item = usize>) -> Self {
        let ends = sizes.into_iter().scan(0, |end, size| {
            *end += size as u32;
            Some(*end)
        });
        Self {
            members,
            ends: ends.collect(),
        }
    }

    /// Cuts a row of entries into full groups, and one for the rest.
    pub fn packed(members: Vec<u32>, capacity: usize) -> Self {
        let sizes: Vec<_> = members.chunks(capacity).map(<[u32]>::len).collect();
        Self::of_sizes(members, sizes)
    }

    pub fn push(&mut self, group: impl IntoIterator<Item = u32>) {
        self.members.extend(group);
        self.ends.push(self.members.len() as u32);
    }

    pub fn concat(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        parts.into_iter().for_each(|part| {
            part.iter()
                .for_each(|group| all.push(group.iter().copied()))
        });
        all
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, group: usize) -> &[u32] {
        let start = group.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.members[start as usize..self.ends[group] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|group| self.get(group))
    }
}
