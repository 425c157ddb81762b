//! The formats. Each yields a table, and says what it knows for certain.

#[cfg(feature = "arrow")]
mod arrow;
mod csv;
mod detect;
mod fit;
mod geolife;
mod geopackage;
mod json;
mod nmea;
mod xml;

#[cfg(feature = "arrow")]
pub use arrow::open_reader as open_arrow;
pub use detect::open;
