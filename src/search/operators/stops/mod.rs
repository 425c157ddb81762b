//! Stops, the trips between them, and the places that they cluster in.

mod listing;
mod options;
mod places;
mod question;
mod routine;
mod trips;

pub use listing::Stop;
pub(crate) use listing::stops;
pub use options::{PlaceOptions, StopOptions};
pub(crate) use places::places;
pub use places::{Place, Role};
pub use trips::Trip;
pub(crate) use trips::trips;
