//! What each format of answers must do.

use std::io;
use std::path::Path;

use crate::formats::write::Outlet;
use crate::runtime::{AtPath, Result};
use crate::search::Answer;

/// Turns answers into the bytes of one format.
pub trait AnswerEncoder: Send {
    fn write(&mut self, answer: &Answer, outlet: &mut Outlet<dyn io::Write + '_>) -> Result<()>;

    /// Appends what is held back, and the end of the file.
    fn finish(&mut self, _out: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
}

/// Makes a failure of the output the crate's error.
pub fn written<T>(outcome: io::Result<T>) -> Result<T> {
    outcome.at(Path::new("output"))
}
