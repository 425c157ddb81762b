//! Summaries of the trajectory ids below a node.

mod interval;

pub(crate) use interval::{Interval, IntervalSet, covers, overlaps};
