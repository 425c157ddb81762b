//! From users' files to batches of fixes.
//!
//! Inputs are listed as entries, and each entry is opened by the reader that its content calls for. A reader cuts its
//! file into jobs, which any thread may turn into pieces; the pieces are collected in order.

#[cfg(feature = "arrow")]
mod arrow;
mod collect;
mod csv;
mod detect;
mod entries;
mod geolife;
mod gpx;
mod input;
mod intervals;
mod json;
mod labels;
mod limits;
mod options;
mod piece;
mod pipe;
mod report;
mod source;
mod stream;
mod table;
mod time;
mod trips;

pub use options::{DateOrder, DecimalMark, ReadOptions, TimeUnit};
pub use report::{ReadReport, SkipReason};
pub use source::Source;
