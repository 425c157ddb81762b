//! A result as one file, in any format.

use std::io::Write;

use super::encoder::{TableEncoder, written};
use super::format::AnswerFormat;
use super::row::Needs;
use super::table::Table;
use super::text::{TextRows, push_id_line};
use super::tracks::{FeatureStyle, Features, GpxTracks};
use crate::formats::write::Outlet;
use crate::formats::{RowFormat, WriteOptions};
use crate::runtime::{Error, Result};
use crate::search::Answer;

impl Table {
    /// Writes all rows. It has a buffer of its own.
    ///
    /// A failure of the output is an [`Error::Io`] with the original error as its source.
    pub fn write(
        &self,
        mut out: impl Write,
        format: AnswerFormat,
        options: &WriteOptions,
    ) -> Result<()> {
        self.write_to(Outlet::new(&mut out), format, options)
    }

    fn write_to(
        &self,
        mut outlet: Outlet<&mut dyn Write>,
        format: AnswerFormat,
        options: &WriteOptions,
    ) -> Result<()> {
        match self.encoder(format, options, &mut outlet.buffer)? {
            Some(mut encoder) => {
                self.rows(Needs::Values)?.pull(&mut |row| {
                    encoder.push(row, &mut outlet.buffer)?;
                    written(outlet.write_if_full())?;
                    Ok(true)
                })?;
                written(encoder.finish(&mut outlet.buffer))?;
            }
            None => self.each_trajectory(|id| {
                push_id_line(&mut outlet.buffer, id);
                written(outlet.write_if_full())
            })?,
        }
        written(outlet.finish())
    }

    /// The encoder of a format, which appends the start of its file to `out`. A list of ids needs none.
    fn encoder(
        &self,
        format: AnswerFormat,
        options: &WriteOptions,
        out: &mut Vec<u8>,
    ) -> Result<Option<Box<dyn TableEncoder + '_>>> {
        let layout = &self.layout;
        Ok(Some(match format {
            AnswerFormat::Ids => return Ok(None),
            AnswerFormat::Table => Box::new(TextRows::new(RowFormat::Table, layout, options, out)),
            AnswerFormat::Csv => Box::new(TextRows::new(RowFormat::Csv, layout, options, out)),
            AnswerFormat::JsonLines => {
                Box::new(TextRows::new(RowFormat::JsonLines, layout, options, out))
            }
            AnswerFormat::GeoJson => Box::new(Features::new(FeatureStyle::Plain, layout, out)),
            #[cfg(feature = "arrow")]
            AnswerFormat::GeoParquet => Box::new(written(super::arrow::ParquetRows::new(layout))?),
            _ if !layout.has_geometry() => {
                return Err(Error::InvalidOption(format!(
                    "these rows sum up many trajectories, so they have no tracks to write as {format}"
                )));
            }
            AnswerFormat::MovingFeatures => {
                Box::new(Features::new(FeatureStyle::Moving, layout, out))
            }
            AnswerFormat::Gpx => Box::new(written(GpxTracks::new(layout, out))?),
            #[cfg(feature = "html")]
            AnswerFormat::Html => {
                let warnings = self.warnings()?;
                let units = if self.steps > 0 {
                    self.totals()?.units
                } else {
                    Vec::new()
                };
                Box::new(super::html::Page::new(layout, units, &warnings, options))
            }
        }))
    }
}

/// Writes the episodes of an answer, as [`Table::write`] does. `crs` is recorded by the formats that have a place for it.
pub fn write_answer(
    out: impl Write,
    answer: &Answer,
    format: AnswerFormat,
    crs: Option<&str>,
    options: &WriteOptions,
) -> Result<()> {
    Table::of_answer(answer, crs)?.write(out, format, options)
}
