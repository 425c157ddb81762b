//! Readers and writers of users' files.
//!
//! A [`Source`] finds out what its files hold and streams their fixes. A [`FixWriter`] writes fixes for other tools.

mod formula;
mod read;
mod write;

pub use read::{DateOrder, DecimalMark, ReadOptions, ReadReport, SkipReason, Source, TimeUnit};
pub use write::{FixWriter, OutputFormat, WriteOptions};
