//! Summaries of the trajectory ids below a node.

mod choice;
mod filter;
mod interval;
mod summary;

pub use choice::IdSummary;
pub(crate) use filter::Filter;
pub(crate) use interval::{Interval, IntervalSet, Slot, overlaps};
pub(crate) use summary::IdShape;
