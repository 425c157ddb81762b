//! Queries as text and as JSON, in both directions.

mod clock;
#[cfg(feature = "view")]
pub(crate) mod completion;
mod conditions;
mod distance;
#[cfg(feature = "view")]
pub(crate) mod editing;
pub(crate) mod geojson;
mod json;
mod json_condition;
mod json_parts;
mod json_step;
mod keywords;
pub(crate) mod notes;
pub(crate) mod options;
#[cfg(feature = "html")]
pub(crate) mod outline;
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
