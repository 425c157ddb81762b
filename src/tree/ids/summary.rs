//! What building and verifying a tree need of interval sets and filters alike.

use bytemuck::Zeroable;

use super::choice::IdSummary;
use super::filter::Filter;
use super::interval::{Interval, IntervalSet, Slot, covers};

/// The kind and the size of the summaries in one tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IdShape {
    pub summary: IdSummary,
    pub lambda: usize,
}

impl IdShape {
    /// Interval sets that are never trimmed.
    pub const EXACT: Self = Self {
        summary: IdSummary::Intervals,
        lambda: usize::MAX,
    };

    fn filter(self) -> Option<Filter> {
        Filter::new(self.summary, self.lambda)
    }

    /// Appends the summary of some ids, which come in ascending order.
    pub fn summarise(self, ids: impl Iterator<Item = u32>, out: &mut Vec<Slot>) {
        let start = out.len();
        if let Some(filter) = self.filter() {
            out.resize(start + self.lambda, Slot::zeroed());
            for id in ids {
                filter.insert(&mut out[start..], id);
            }
            return;
        }
        for id in ids {
            match out[start..].last_mut() {
                Some(open) if id - open.last <= 1 => open.last = id,
                _ => out.push(Interval::single(id)),
            }
        }
        if out.len() - start > self.lambda {
            let trimmed = IntervalSet::covering(out.drain(start..)).trimmed(self.lambda);
            out.extend_from_slice(&trimmed);
        }
    }

    /// Appends the summary of all the ids in some summaries.
    pub fn unite<'a>(
        self,
        summaries: impl Iterator<Item = &'a [Slot]> + Clone,
        out: &mut Vec<Slot>,
    ) {
        if self.filter().is_none() {
            return out.extend_from_slice(&IntervalSet::union(summaries).trimmed(self.lambda));
        }
        let start = out.len();
        out.resize(start + self.lambda, Slot::zeroed());
        for summary in summaries {
            Filter::unite(&mut out[start..], summary);
        }
    }
}

impl IdSummary {
    /// Whether `slots` are a well-formed summary that holds all of `ids`.
    pub(crate) fn covers(self, slots: &[Slot], ids: &[Interval]) -> bool {
        match Filter::new(self, slots.len()) {
            Some(filter) => ids
                .iter()
                .flat_map(Interval::ids)
                .all(|id| filter.may_hold(slots, id)),
            None => covers(slots, ids),
        }
    }
}
