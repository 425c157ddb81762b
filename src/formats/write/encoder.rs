//! What each format of fixes must do.

use std::io;

use crate::model::Fix;

/// Turns fixes into the bytes of one format.
pub trait FixEncoder: Send {
    fn fix(&mut self, fix: Fix<'_>, is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()>;

    fn finish(&mut self, _out: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
}
