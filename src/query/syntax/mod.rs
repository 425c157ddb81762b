//! Queries as text and as JSON, in both directions.

mod clock;
mod geojson;
mod json;
mod parser;
mod print;
mod regions;
mod scanner;
mod text;
mod zones;

pub use parser::QueryParser;
pub use regions::parse_distance;
pub use zones::Zone;
