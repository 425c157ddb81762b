//! Tables of delimited text.

mod layout;
mod reader;
mod records;

pub use layout::{IsHeader, Layout};
pub use reader::{open, table};
