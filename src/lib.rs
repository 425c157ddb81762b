//! An embedded trajectory database.

mod build;
mod choice;
mod control;
mod error;
pub mod formats;
pub mod generate;
mod model;
mod parallel;
mod query;
mod segment;
mod sets;
mod storage;
mod tree;

pub use control::{Cancellation, Progress, Stage};
pub use error::{Error, Result};
pub use model::{Fix, FixBatch, Kind, Rect, TimeZone, Timestamp, parse_duration};
pub use query::{Answer, Episode};
