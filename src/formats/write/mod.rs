//! From fixes to other tools' files.

mod csv;
mod text;

use std::fmt;
use std::io::{self, Write};

pub(crate) use text::push_csv_text;

use crate::model::{Fix, Kind};

/// The text that is gathered before it is written.
const BUFFER_BYTES: usize = 128 << 10;

/// A form in which fixes are written. Each loads back to the same fixes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// `trajectory,time,lon,lat,label`, with `x` and `y` if planar.
    #[default]
    Csv,
}

/// How to write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteOptions {
    /// In CSV, puts `'` before an id or label that a spreadsheet would run as a formula. On by default.
    pub formula_guard: bool,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { formula_guard: true }
    }
}

/// Turns fixes into the bytes of one format.
trait Encoder: Send {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()>;

    fn finish(&mut self, _out: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
}

/// Writes fixes, which must come ordered by id and time. It has a buffer of its own.
pub struct FixWriter<W> {
    out: W,
    buffer: Vec<u8>,
    encoder: Box<dyn Encoder>,
}

impl<W: Write + Send> FixWriter<W> {
    /// Starts a file. `crs` is recorded by the formats that have a place for it.
    pub fn new(
        out: W,
        format: OutputFormat,
        kind: Kind,
        crs: Option<&str>,
        options: &WriteOptions,
    ) -> io::Result<Self> {
        let mut buffer = Vec::new();
        let encoder = match (format, crs) {
            (OutputFormat::Csv, _) => Box::new(csv::Csv::new(kind, options, &mut buffer)),
        };
        Ok(Self { out, buffer, encoder })
    }

    /// Adds a fix.
    pub fn write(&mut self, fix: Fix<'_>) -> io::Result<()> {
        self.encoder.fix(fix, &mut self.buffer)?;
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Ends the file. Without this, it is incomplete.
    pub fn finish(mut self) -> io::Result<()> {
        self.encoder.finish(&mut self.buffer)?;
        self.out.write_all(&self.buffer)?;
        self.out.flush()
    }
}

impl<W> fmt::Debug for FixWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FixWriter").finish_non_exhaustive()
    }
}
