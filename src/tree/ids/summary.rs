//! The choice between interval sets and filters, and the operations that building a tree needs of either.

use bytemuck::Zeroable;

use super::{Filter, Interval, IntervalSet, covers};
use crate::runtime::named_choices;

/// How a posting sums up its trajectory ids, in at most 8λ bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdSummary {
    /// `intervals`: up to λ intervals of ids.
    #[default]
    Intervals = 0,
    /// `bloom`: a Bloom filter of 64λ bits, with four hashes.
    Bloom = 1,
    /// `signature`: 64λ bits, of which an id sets the one at its remainder.
    Signature = 2,
}

named_choices!(IdSummary, "an id summary", { Intervals: "intervals", Bloom: "bloom", Signature: "signature" });

impl IdSummary {
    /// The summary that has this number in a node.
    #[inline(always)]
    pub(crate) fn from_tag(tag: u32) -> Option<Self> {
        Self::ALL.get(tag as usize).copied()
    }
}

/// Eight bytes of a summary: one interval, or 64 bits of a filter.
pub(crate) type Slot = Interval;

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
            return ids.for_each(|id| filter.insert(&mut out[start..], id));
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
    pub fn unite<'a>(self, summaries: impl Iterator<Item = &'a [Slot]>, out: &mut Vec<Slot>) {
        if self.filter().is_none() {
            return out.extend_from_slice(&IntervalSet::union(summaries).trimmed(self.lambda));
        }
        let start = out.len();
        out.resize(start + self.lambda, Slot::zeroed());
        summaries.for_each(|summary| Filter::unite(&mut out[start..], summary));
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
