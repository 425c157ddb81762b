//! The questions that are no sequence of steps, or want other rows than episodes.

mod at;
mod chains;
mod filter;
mod funnel;
mod labels;
mod match_record;
mod matches;
mod meet;
mod nearest;
mod stops;
mod visits;

pub use at::Position;
pub(crate) use at::at;
pub use chains::{Chain, Transition};
pub(crate) use chains::{chains, transitions};
pub(crate) use funnel::funnel;
pub use labels::LabelUse;
pub(crate) use labels::{complete_label, labels};
pub(crate) use match_record::MatchRecord;
pub use matches::Match;
pub(crate) use matches::matches;
pub(super) use matches::{AnyOccurrenceFinder, OccurrenceRow, Occurrences};
pub use meet::Meeting;
pub(crate) use meet::meet;
pub use nearest::Neighbour;
pub(crate) use nearest::nearest;
pub use stops::{Place, PlaceOptions, Role, Stop, StopOptions, Trip};
pub(crate) use stops::{places, stops, trips};
pub use visits::Visit;
pub(crate) use visits::visits;
