//! Pairs of trajectories that are near each other at the same time.
//!
//! One trajectory is decided at a time: a few of its runs make boxes, and the trees give the runs of others in those.

mod encounters;
mod question;

pub use question::Meeting;
pub(crate) use question::meet;
