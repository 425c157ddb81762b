//! What a query says: its types and its syntax.

pub(crate) mod automata;
pub(crate) mod spec;
mod syntax;

pub use spec::{Labels, Query, Region, Schedule, Step, Weekday};
pub use syntax::{QueryParser, Zone, parse_distance};
