//! The entries of one level of the tree, and their grouping into the nodes of the next.

use super::cuboid::Cuboid;
use super::frame::Frame;
use super::item::{Item, LabelCount, add_up, keep_commonest};
use crate::tree::{RunHead, Subtree};

/// The labels that an entry keeps. Any further one has too small a share to sway a cost.
const MOST_LABELS: usize = 16;

/// Runs, or the nodes of one level, numbered from 0.
#[derive(Default)]
pub(super) struct Entries {
    heads: Vec<EntryHead>,
    counts: Vec<LabelCount>,
}

struct EntryHead {
    cuboid: Cuboid,
    units: u32,
    counts_end: u32,
}

impl Entries {
    pub fn of_runs(heads: impl ExactSizeIterator<Item = RunHead>, frame: &Frame) -> Self {
        let mut entries = Self {
            heads: Vec::with_capacity(heads.len()),
            counts: Vec::with_capacity(heads.len()),
        };
        for head in heads {
            let units = head.units.into();
            entries.push(frame.cuboid(&head.bounds), units, &[(head.label, units)]);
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
            let mut cuboid = Cuboid::EMPTY;
            let mut units = 0;
            counts.clear();
            for item in group.iter().map(|&entry| self.get(entry)) {
                cuboid = cuboid.union(&item.cuboid);
                units += item.units;
                counts.extend(item.labels);
            }
            add_up(&mut counts);
            keep_commonest(&mut counts, MOST_LABELS);
            above.push(cuboid, units, &counts);
        }
        above
    }

    #[inline]
    fn push(&mut self, cuboid: Cuboid, units: u32, counts: &[LabelCount]) {
        self.counts.extend(counts);
        self.heads.push(EntryHead {
            cuboid,
            units,
            counts_end: self.counts.len() as u32,
        });
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn numbers(&self) -> Vec<u32> {
        (0..self.len() as u32).collect()
    }

    #[inline]
    pub fn cuboid(&self, entry: u32) -> &Cuboid {
        &self.heads[entry as usize].cuboid
    }

    #[inline]
    pub fn get(&self, number: u32) -> Item<'_> {
        let head = &self.heads[number as usize];
        let before = (number as usize).checked_sub(1);
        let start = before.map_or(0, |before| self.heads[before].counts_end);
        Item {
            cuboid: head.cuboid,
            labels: &self.counts[start as usize..head.counts_end as usize],
            units: head.units,
            number,
        }
    }

    /// Divides some entries by their commonest label. Labels with fewer than `least` entries share the last group.
    pub fn by_label(&self, members: &[u32], least: usize) -> Vec<Vec<u32>> {
        let labelled = members
            .iter()
            .map(|&entry| (self.get(entry).main_label(), entry));
        let mut labelled: Vec<_> = labelled.collect();
        labelled.sort_unstable();
        let mut groups = Vec::new();
        let mut rare = Vec::new();
        for same in labelled.chunk_by(|a, b| a.0 == b.0) {
            let members = same.iter().map(|&(_, entry)| entry);
            if same.len() >= least {
                groups.push(members.collect());
            } else {
                rare.extend(members);
            }
        }
        if !rare.is_empty() {
            groups.push(rare);
        }
        groups
    }

    pub fn iter(&self) -> impl Iterator<Item = Item<'_>> {
        (0..self.len() as u32).map(|entry| self.get(entry))
    }
}

/// One or more levels of nodes, from the lowest up. Each puts every entry or node below it in exactly one group.
pub(super) type Levels = Vec<Groups>;

/// A partition of a level's entries into nodes.
#[derive(Default)]
pub(super) struct Groups {
    members: Vec<u32>,
    ends: Vec<u32>,
}

impl Groups {
    /// Cuts a row of entries into groups of these sizes.
    pub fn of_sizes(members: Vec<u32>, sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut ends = Vec::new();
        let mut end = 0;
        for size in sizes {
            end += size as u32;
            ends.push(end);
        }
        Self { members, ends }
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
        for part in parts {
            for group in part.iter() {
                all.push(group.iter().copied());
            }
        }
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
