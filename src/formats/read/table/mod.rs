//! What every format yields: named, typed columns in blocks of rows, and how those may make up a fix.

mod columns;
mod conventions;
pub mod further;
mod mapping;
mod place;
mod records;
mod rows;
mod time_columns;
pub mod vocabulary;

pub use columns::{Columns, Found};
pub use conventions::{Conventions, T_DRIVE};
pub use mapping::{LabelSource, Mapping};
pub use place::{Axis, Place};
pub use records::{Batch, Records, Track, keyed_table};
pub use rows::{Block, Blocks, Cells, Fields, Opened, Row, Table, blocks};
pub use time_columns::TimeColumns;
