//! What a query says: its types and its syntax.

pub(crate) mod automata;
pub(crate) mod spec;
pub(crate) mod syntax;

pub use spec::{
    Condition, Group, Item, Labels, Literal, Query, Region, Schedule, Side, Site, Step, Term,
    Weekday, Zone, ZoneVariable,
};
#[cfg(feature = "formats")]
pub(crate) use syntax::{FileReader, geojson};
pub use syntax::{QueryParser, parse_distance};
