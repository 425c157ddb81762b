//! Rows of typed values, as a table for people, CSV or JSON Lines.

mod aligned;
mod writer;

pub(super) use writer::RowEncoder;
pub use writer::{RowFormat, RowWriter};
