//! The choice between interval sets and filters.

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
    #[inline]
    pub(crate) fn from_tag(tag: u32) -> Option<Self> {
        Self::ALL.get(tag as usize).copied()
    }
}
