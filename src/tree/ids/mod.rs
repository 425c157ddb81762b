//! Summaries of the trajectory ids below a node.

mod filter;
mod interval;
mod summary;

pub(crate) use filter::Filter;
pub(crate) use interval::{Interval, IntervalSet, covers, overlaps};
pub use summary::IdSummary;
pub(crate) use summary::{IdShape, Slot};
