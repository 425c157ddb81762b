//! From a query's answer to other tools' files.

#[cfg(feature = "arrow")]
mod arrow;
mod columns;
mod html;
mod tracks;

use std::io::{self, Write};
use std::path::Path;

#[cfg(feature = "arrow")]
pub use arrow::episode_batches;

use super::write::{GEOMETRY, Outlet, push_json_text};
use super::{RowFormat, RowWriter, Value, WriteOptions};
use crate::runtime::{AtPath, Result};
use crate::search::Answer;

/// A form in which an answer is written. A row or feature is an episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerFormat {
    /// Aligned columns, for people.
    Table,
    /// CSV with a header.
    Csv,
    /// One JSON object a line.
    JsonLines,
    /// A GeoJSON collection, with each episode's path as a line.
    GeoJson,
    /// One matching id a line. An id with a control character, such as a line break, is a JSON string.
    Ids,
    /// A page with a map of the episodes, which needs no network.
    Html,
    /// OGC Moving Features JSON.
    MovingFeatures,
    /// GPX 1.1, with each episode as a track. Only for geographic data.
    Gpx,
    /// GeoParquet 1.1, with each episode's path as a line.
    #[cfg(feature = "arrow")]
    GeoParquet,
}

spelt_as!(AnswerFormat, "a format for answers":
    Table = "table", Csv = "csv", JsonLines = "jsonl", GeoJson = "geojson", Ids = "ids", MovingFeatures = "mfjson",
    Html = "html", Gpx = "gpx", #[cfg(feature = "arrow")] GeoParquet = "geoparquet");

/// Writes an answer. `crs` is recorded by the formats that have a place for it.
///
/// A failure of `out` is an [`Error::Io`](crate::Error::Io) with the original error as its source.
pub fn write_answer(
    out: impl Write + Send,
    answer: &Answer,
    format: AnswerFormat,
    crs: Option<&str>,
    options: &WriteOptions,
) -> Result<()> {
    match format {
        AnswerFormat::Table => write_rows(out, answer, RowFormat::Table, options),
        AnswerFormat::Csv => write_rows(out, answer, RowFormat::Csv, options),
        AnswerFormat::JsonLines => write_rows(out, answer, RowFormat::JsonLines, options),
        AnswerFormat::Ids => written(write_ids(Outlet::new(out), answer)),
        AnswerFormat::Html => html::write_html(out, answer, options),
        AnswerFormat::GeoJson => tracks::write_geojson(Outlet::new(out), answer, crs),
        AnswerFormat::MovingFeatures => {
            tracks::write_moving_features(Outlet::new(out), answer, crs)
        }
        AnswerFormat::Gpx => tracks::write_gpx(Outlet::new(out), answer),
        #[cfg(feature = "arrow")]
        AnswerFormat::GeoParquet => arrow::write_geoparquet(Outlet::new(out), answer, crs),
    }
}

fn written<T>(outcome: io::Result<T>) -> Result<T> {
    outcome.at(Path::new("output"))
}

fn write_rows(
    out: impl Write,
    answer: &Answer,
    format: RowFormat,
    options: &WriteOptions,
) -> Result<()> {
    let names: Vec<_> = columns::names()
        .chain(options.geometry.then_some(GEOMETRY))
        .collect();
    let mut rows = RowWriter::new(out, format, &names, options);
    for episode in answer.episodes() {
        let path = options.geometry.then(|| episode.path()).transpose()?;
        let mut values = columns::values(&episode)?;
        values.extend(path.as_ref().map(|path| Value::Path(path, answer.kind())));
        written(rows.write(&values))?;
    }
    written(rows.finish())
}

fn write_ids(mut outlet: Outlet<impl Write>, answer: &Answer) -> io::Result<()> {
    for id in answer.trajectories() {
        if id.contains(char::is_control) {
            push_json_text(&mut outlet.buffer, id);
        } else {
            outlet.buffer.extend_from_slice(id.as_bytes());
        }
        outlet.buffer.push(b'\n');
        outlet.pass_on()?;
    }
    outlet.finish()
}
