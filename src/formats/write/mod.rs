//! From fixes to other tools' files, and the spellings that all writers share.

#[cfg(feature = "arrow")]
mod arrow;
mod columns;
mod csv;
mod encoder;
mod fixes;
#[cfg(feature = "arrow")]
mod geoparquet;
mod gpx;
mod json;
mod moving;
mod options;
mod outlet;
mod shape;
mod text;
mod value;

#[cfg(feature = "arrow")]
pub use arrow::ArrowFixes;
#[cfg(feature = "arrow")]
pub(super) use arrow::Batcher;
#[cfg(feature = "arrow")]
pub(super) use columns::CRS_MEMBER;
pub(super) use columns::GEOMETRY;
pub(crate) use columns::header;
pub(crate) use columns::values;
pub use fixes::{FixWriter, OutputFormat};
#[cfg(feature = "arrow")]
pub(super) use geoparquet::GeoParquet;
pub(super) use gpx::{CREATOR, ELEVATION, Gpx};
pub(super) use json::{Collection, KIND_MEMBER};
pub(super) use moving::MovingGeometry;
pub use options::WriteOptions;
pub(super) use outlet::Outlet;
pub(super) use shape::Shape;
pub(crate) use text::printable;
pub(super) use text::{Times, push_csv_text, push_json_text};
pub use value::Value;
pub(super) use value::push_members;
