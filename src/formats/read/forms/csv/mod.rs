//! Tables of delimited text.

mod layout;
mod reader;
mod records;

pub use layout::{Dialect, IsHeader};
pub use reader::{open, table};
