//! Stays in order of their starts, for a sweep. They may overlap, as those in two zones or with two partners do.

use crate::search::matcher::Stay;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub start: f64,
    pub end: f64,
    /// The latest end of this entry and of all before it.
    pub reach: f64,
    /// Its number among the stays of its source.
    pub stay: u32,
    /// Its index in the timeline that is not mirrored.
    pub place: u32,
}

#[derive(Default)]
pub(super) struct Timeline {
    pub entries: Vec<Entry>,
}

impl Timeline {
    /// `chosen` has the numbers of some of the stays, in order of their starts.
    pub fn fill(&mut self, stays: &[Stay], chosen: impl Iterator<Item = u32>) {
        let mut reach = f64::NEG_INFINITY;
        self.entries.clear();
        self.entries.extend(chosen.zip(0..).map(|(stay, place)| {
            let Stay { start, end, .. } = stays[stay as usize];
            reach = if end > reach { end } else { reach };
            Entry {
                start,
                end,
                reach,
                stay,
                place,
            }
        }));
    }

    /// Becomes the other with all times negated, so that what is done forward on this is done backward on that.
    pub fn mirror(&mut self, other: &Self) {
        self.entries.clear();
        self.entries
            .extend(other.entries.iter().rev().map(|entry| Entry {
                start: -entry.end,
                end: -entry.start,
                reach: -entry.start,
                ..*entry
            }));
        if !self.entries.is_sorted_by(|a, b| a.start <= b.start) {
            self.entries.sort_by(|a, b| a.start.total_cmp(&b.start));
            let mut reach = f64::NEG_INFINITY;
            for entry in &mut self.entries {
                reach = reach.max(entry.end);
                entry.reach = reach;
            }
        }
    }

    /// The index of the first entry that ends after this time.
    #[inline]
    pub fn first_after(&self, time: f64) -> usize {
        self.entries.partition_point(|entry| entry.reach <= time)
    }

    /// The first time from this one on at which a stay goes on or begins, if any ends after it.
    #[inline]
    pub fn next_met(&self, time: f64) -> Option<f64> {
        let next = self.entries.get(self.first_after(time))?;
        Some(next.start.max(time))
    }

    /// The index of a stay, unless the timeline is mirrored.
    pub fn index_of(&self, stay: u32) -> Option<usize> {
        let found = self.entries.binary_search_by_key(&stay, |entry| entry.stay);
        found.ok()
    }
}

/// [`slice::partition_point`] for a point that is at `from` or, mostly, soon after.
#[inline(always)]
pub(super) fn gallop(entries: &[Entry], from: usize, is_before: impl Fn(&Entry) -> bool) -> usize {
    let mut low = from;
    let mut stride = 1;
    while entries.get(low + stride - 1).is_some_and(&is_before) {
        low += stride;
        stride *= 2;
    }
    if stride <= 2 && (stride == 1 || !entries.get(low).is_some_and(&is_before)) {
        return low;
    }
    let high = entries.len().min(low + stride - 1);
    low + entries[low..high].partition_point(is_before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gallop_finds_every_point_from_every_start() {
        let entry = |place: u32| Entry {
            start: 0.0,
            end: 0.0,
            reach: 0.0,
            stay: place,
            place,
        };
        let entries: Vec<_> = (0..20).map(entry).collect();
        for point in 0..=entries.len() {
            for from in 0..=point {
                let found = gallop(&entries, from, |entry| (entry.place as usize) < point);
                assert_eq!(found, point, "from {from}");
            }
        }
    }
}
