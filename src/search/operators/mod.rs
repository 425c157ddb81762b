//! The questions that are no sequence of steps, or want other rows than episodes.

mod filter;
mod labels;
mod matches;
mod meet;
mod nearest;
mod visits;

pub use labels::{LabelUse, Transition};
pub(crate) use labels::{complete_label, labels, transitions};
pub use matches::Match;
pub(crate) use matches::matches;
pub use meet::Meeting;
pub(crate) use meet::meet;
pub use nearest::Neighbour;
pub(crate) use nearest::nearest;
pub use visits::Visit;
pub(crate) use visits::visits;
