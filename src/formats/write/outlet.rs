//! The buffer before an output.

use std::io::{self, Write};

/// The text that is gathered before it is written.
const BUFFER_BYTES: usize = 128 << 10;

/// An output behind a buffer that is appended to directly.
pub(crate) struct Outlet<W: ?Sized> {
    pub buffer: Vec<u8>,
    out: W,
}

impl<W> Outlet<W> {
    pub fn new(out: W) -> Self {
        Self {
            buffer: Vec::new(),
            out,
        }
    }
}

impl<W: Write + ?Sized> Outlet<W> {
    #[inline]
    pub fn write_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        self.out.flush()
    }
}
