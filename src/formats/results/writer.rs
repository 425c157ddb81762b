//! One file from the parts of an answer.

use std::fmt;
use std::io::Write;

use super::AnswerFormat;
use super::encoder::{AnswerEncoder, written};
use super::tables::{Ids, Table};
use super::tracks::{Features, GpxTracks, PathStyle};
use crate::formats::write::Outlet;
use crate::formats::{RowFormat, WriteOptions};
use crate::model::Kind;
use crate::runtime::Result;
use crate::search::Answer;

/// Writes one answer after another into one file. It has a buffer of its own.
///
/// A failure of the output is an [`Error::Io`](crate::Error::Io) with the original error as its source.
pub struct AnswerWriter<W> {
    outlet: Outlet<W>,
    encoder: Box<dyn AnswerEncoder>,
}

impl<W: Write> AnswerWriter<W> {
    /// Starts a file. `crs` is recorded by the formats that have a place for it.
    pub fn new(
        out: W,
        format: AnswerFormat,
        kind: Kind,
        crs: Option<&str>,
        options: &WriteOptions,
    ) -> Result<Self> {
        let mut outlet = Outlet::new(out);
        let encoder = encoder(format, kind, crs, options, &mut outlet.buffer)?;
        Ok(Self { outlet, encoder })
    }

    /// Adds the episodes of an answer.
    pub fn write(&mut self, answer: &Answer) -> Result<()> {
        self.encoder.write(answer, &mut self.outlet)
    }

    /// Ends the file. Without this, it is incomplete.
    pub fn finish(mut self) -> Result<()> {
        written(self.encoder.finish(&mut self.outlet.buffer))?;
        written(self.outlet.finish())
    }
}

impl<W> fmt::Debug for AnswerWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnswerWriter").finish_non_exhaustive()
    }
}

/// The encoder of a format, which appends the start of its file to `out`.
fn encoder(
    format: AnswerFormat,
    kind: Kind,
    crs: Option<&str>,
    options: &WriteOptions,
    out: &mut Vec<u8>,
) -> Result<Box<dyn AnswerEncoder>> {
    Ok(match format {
        AnswerFormat::Table => Box::new(Table::new(RowFormat::Table, options, out)),
        AnswerFormat::Csv => Box::new(Table::new(RowFormat::Csv, options, out)),
        AnswerFormat::JsonLines => Box::new(Table::new(RowFormat::JsonLines, options, out)),
        AnswerFormat::Ids => Box::new(Ids),
        AnswerFormat::GeoJson => Box::new(Features::new(PathStyle::Line, kind, crs, out)),
        AnswerFormat::MovingFeatures => {
            Box::new(Features::new(PathStyle::MovingPoint, kind, crs, out))
        }
        AnswerFormat::Gpx => Box::new(written(GpxTracks::new(kind, out))?),
        #[cfg(feature = "html")]
        AnswerFormat::Html => Box::new(super::html::Page::new(kind, options)),
        #[cfg(feature = "arrow")]
        AnswerFormat::GeoParquet => Box::new(written(super::arrow::EpisodeFile::new(kind, crs))?),
    })
}

/// Writes a whole answer, as an [`AnswerWriter`] does.
pub fn write_answer(
    out: impl Write,
    answer: &Answer,
    format: AnswerFormat,
    crs: Option<&str>,
    options: &WriteOptions,
) -> Result<()> {
    let mut writer = AnswerWriter::new(out, format, answer.kind(), crs, options)?;
    writer.write(answer)?;
    writer.finish()
}
