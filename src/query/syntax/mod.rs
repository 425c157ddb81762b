//! Queries as text and as JSON, in both directions.

mod clock;
mod conditions;
mod distance;
pub(crate) mod geojson;
mod json;
mod json_condition;
mod json_parts;
mod json_step;
mod keywords;
mod options;
mod parser;
mod pattern;
mod print;
mod print_condition;
mod regions;
mod scanner;
mod text;

pub use distance::parse_distance;
#[cfg(feature = "formats")]
pub(crate) use options::FileReader;
pub use options::QueryParser;
