//! What a loader sees: the entries of one level, each a box with counts of labels.

use crate::model::{Bounds, LabelId};

/// A box along x, y and t.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cuboid {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Cuboid {
    pub const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        let (low, high) = (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
        Self {
            low: std::array::from_fn(|axis| low(self.low[axis], other.low[axis])),
            high: std::array::from_fn(|axis| high(self.high[axis], other.high[axis])),
        }
    }

    #[inline]
    pub fn centre(&self, axis: usize) -> f64 {
        (self.low[axis] + self.high[axis]) / 2.0
    }

    /// Sides count as a little longer than they are, so that flat boxes still differ in size.
    #[inline]
    pub fn volume(&self) -> f64 {
        const LEAST_SIDES: [f64; 3] = [1e-6, 1e-6, 1.0];
        (0..3).map(|axis| self.high[axis] - self.low[axis] + LEAST_SIDES[axis]).product()
    }
}

impl From<Bounds> for Cuboid {
    fn from(bounds: Bounds) -> Self {
        let finite = |edge: f32| f64::from(edge.clamp(f32::MIN, f32::MAX));
        Self {
            low: [finite(bounds.x_min), finite(bounds.y_min), bounds.t_min as f64],
            high: [finite(bounds.x_max), finite(bounds.y_max), bounds.t_max as f64],
        }
    }
}

/// How many units carry a label.
pub(super) type LabelCount = (LabelId, u32);

/// Runs, or the nodes of one level, numbered from 0.
#[derive(Default)]
pub(super) struct Entries {
    pub boxes: Vec<Cuboid>,
    counts: Vec<LabelCount>,
    count_ends: Vec<u32>,
}

impl Entries {
    pub fn push(&mut self, cuboid: Cuboid, counts: impl IntoIterator<Item = LabelCount>) {
        self.boxes.push(cuboid);
        self.counts.extend(counts);
        self.count_ends.push(self.counts.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.boxes.len()
    }

    /// The labels of an entry, in ascending order.
    #[inline]
    pub fn labels(&self, entry: u32) -> &[LabelCount] {
        let start = entry.checked_sub(1).map_or(0, |before| self.count_ends[before as usize]);
        &self.counts[start as usize..self.count_ends[entry as usize] as usize]
    }

    /// The label that most of an entry's units carry.
    pub fn main_label(&self, entry: u32) -> LabelId {
        self.labels(entry).iter().max_by_key(|&&(_, units)| units).map_or(0, |&(label, _)| label)
    }

    /// The entries of the level above: one for each group.
    pub fn above(&self, groups: &Groups) -> Self {
        let mut above = Self::default();
        let mut counts: Vec<LabelCount> = Vec::new();
        for group in groups.iter() {
            counts.extend(group.iter().flat_map(|&entry| self.labels(entry)));
            counts.sort_unstable_by_key(|&(label, _)| label);
            let cuboid = group.iter().fold(Cuboid::EMPTY, |all, &entry| all.union(&self.boxes[entry as usize]));
            let sum = |same: &[LabelCount]| (same[0].0, same.iter().map(|&(_, units)| units).sum());
            above.push(cuboid, counts.chunk_by(|a, b| a.0 == b.0).map(sum));
            counts.clear();
        }
        above
    }
}

/// A partition of a level's entries into nodes.
#[derive(Default)]
pub(super) struct Groups {
    members: Vec<u32>,
    ends: Vec<u32>,
}

impl Groups {
    pub fn push(&mut self, group: impl IntoIterator<Item = u32>) {
        self.members.extend(group);
        self.ends.push(self.members.len() as u32);
    }

    pub fn concat(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        parts.iter().flat_map(Self::iter).for_each(|group| all.push(group.iter().copied()));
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
