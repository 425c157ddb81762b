//! What each format of results must do.

use std::io;
use std::path::Path;

use super::row::TableRow;
use crate::runtime::{AtPath, Result};

/// Turns rows into the bytes of one format.
pub trait TableEncoder {
    fn push(&mut self, row: &TableRow<'_>, out: &mut Vec<u8>) -> Result<()>;

    /// Appends what is held back, and the end of the file.
    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()>;
}

/// Makes a failure of the output the crate's error.
pub fn written<T>(outcome: io::Result<T>) -> Result<T> {
    outcome.at(Path::new("output"))
}
