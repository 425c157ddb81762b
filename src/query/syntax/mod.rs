//! Queries as text and as JSON, in both directions.

mod clock;
mod distance;
pub(crate) mod geojson;
mod json;
mod options;
mod parser;
mod print;
mod regions;
mod scanner;
mod text;

pub use distance::parse_distance;
pub use options::QueryParser;
