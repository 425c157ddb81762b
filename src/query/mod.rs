//! What a query says: its types and its syntax.

pub(crate) mod automata;
pub(crate) mod spec;
mod syntax;

pub use spec::{Labels, Query, Region, Schedule, Step, Weekday, Zone};
#[cfg(feature = "formats")]
pub(crate) use syntax::geojson;
pub use syntax::{QueryParser, parse_distance};
