//! A segment's columns. They lie apart from the tree, so a query that names none reads none.
//!
//! Each fix of each part is a row, in the directory's order. A column is cut into blocks of [`BLOCK_ROWS`] rows, each with
//! its least and greatest number and a filter of its texts. The blocks of one column that were held in memory together make a strip, and the strips
//! of all columns for the same rows make a band.

mod block;
mod encoding;
mod reader;
mod stored_column;
mod text_filter;
mod verify;
mod writer;

pub(crate) use block::{BLOCK_ROWS, Block, BlockSummary, Decimals};
pub(crate) use reader::ValueReader;
pub(crate) use stored_column::StoredColumn;
pub(crate) use text_filter::TextFilter;
pub(super) use writer::{ColumnWriter, EncodedBlocks, RowQueue};
