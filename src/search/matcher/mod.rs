//! The second half of a search, for one trajectory: which stays its pieces hold, and which of those lie in a sequence.

mod approach;
mod filter;
mod finder;
mod gate;
mod heads;
mod occurrences;
mod order;
mod proximity;
mod spans;
mod stays;

pub(super) use filter::StepFilter;
pub(super) use finder::StayFinder;
pub(super) use gate::{Gap, Gate};
pub(super) use occurrences::each_occurrence;
pub(super) use order::{bound_backward, bound_forward};
pub(super) use proximity::{Encounter, Join, JoinSide, Pairing, Values};
pub(super) use spans::{RunSpans, push_spans_of};
pub(super) use stays::{Span, SpanSink, Stay, Stays};
