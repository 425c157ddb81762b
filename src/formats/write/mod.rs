//! From fixes to other tools' files.

#[cfg(feature = "arrow")]
mod arrow;
mod csv;
mod gpx;
mod json;
mod shape;
mod text;

use std::fmt;
use std::io::{self, Write};

#[cfg(feature = "arrow")]
pub use arrow::ArrowFixes;
#[cfg(feature = "arrow")]
pub(super) use arrow::{Batcher, GeoParquet, ROWS_A_BATCH};
pub(super) use gpx::{CREATOR, Gpx};
pub(super) use json::{Collection, KIND_MEMBER, push_moving_point};
pub(super) use shape::Shape;
pub(super) use text::{Times, printable, push_csv_text, push_integer, push_json_text, push_number};

use super::Value;
use crate::model::{Fix, Kind};

/// The name of a column with a point or a path.
pub(super) const GEOMETRY: &str = "geometry";
/// The key under which a table's metadata has the CRS as the database names it.
#[cfg(feature = "arrow")]
pub(super) const CRS_MEMBER: &str = "irwi:crs";

/// The text that is gathered before it is written.
const BUFFER_BYTES: usize = 128 << 10;

/// A form in which fixes are written. Each loads back to the same fixes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// `trajectory,time,lon,lat,label`, with `x` and `y` if planar.
    #[default]
    Csv,
    /// One JSON object a line, with the same keys.
    JsonLines,
    /// A GeoJSON collection of points.
    GeoJson,
    /// OGC Moving Features JSON, with each trajectory as a feature.
    MovingFeatures,
    /// GPX 1.1, with each trajectory as a track. Only for geographic data.
    Gpx,
    /// GeoParquet 1.1, with a point a row.
    #[cfg(feature = "arrow")]
    GeoParquet,
}

spelt_as!(OutputFormat, "a format for fixes":
    Csv = "csv", JsonLines = "jsonl", GeoJson = "geojson", MovingFeatures = "mfjson", Gpx = "gpx",
    #[cfg(feature = "arrow")] GeoParquet = "geoparquet");

/// The names of a fix's parts, which tell the kind.
pub(crate) const fn header(kind: Kind) -> [&'static str; 5] {
    match kind {
        Kind::Geographic => ["trajectory", "time", "lon", "lat", "label"],
        Kind::Planar => ["trajectory", "time", "x", "y", "label"],
    }
}

/// A fix's parts, in the order of [`header`].
#[inline]
pub(crate) fn values(fix: Fix<'_>) -> [Value<'_>; 5] {
    [
        Value::Text(fix.trajectory),
        Value::Time(fix.time),
        Value::Number(fix.x),
        Value::Number(fix.y),
        Value::Text(fix.label),
    ]
}

/// How to write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WriteOptions {
    /// In CSV, puts `'` before an id or label that a spreadsheet would run as a formula. On by default.
    pub formula_guard: bool,
    /// Gives an answer's rows a last column with each episode's path. Formats for maps always have it.
    pub geometry: bool,
    /// The text of the query, which an answer in HTML shows beside the map, with its regions drawn.
    pub query: Option<String>,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self {
            formula_guard: true,
            geometry: false,
            query: None,
        }
    }
}

/// Turns fixes into the bytes of one format.
trait Encoder: Send {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()>;

    fn finish(&mut self, _out: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
}

/// An output behind a buffer that is appended to directly.
pub(super) struct Outlet<W> {
    out: W,
    pub buffer: Vec<u8>,
}

impl<W: Write> Outlet<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            buffer: Vec::new(),
        }
    }

    /// Writes the buffer if it is full.
    #[inline]
    pub fn pass_on(&mut self) -> io::Result<()> {
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.write_all(&self.buffer)?;
        self.out.flush()
    }
}

/// Writes fixes, which must come ordered by id and time. It has a buffer of its own.
pub struct FixWriter<W> {
    outlet: Outlet<W>,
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
        let mut outlet = Outlet::new(out);
        let out = &mut outlet.buffer;
        let encoder: Box<dyn Encoder> = match format {
            OutputFormat::Csv => Box::new(csv::Csv::new(kind, options, out)),
            OutputFormat::JsonLines => Box::new(json::Lines(kind, Times::default())),
            OutputFormat::GeoJson => Box::new(json::Points(
                Collection::open(kind, crs, out),
                Times::default(),
            )),
            OutputFormat::MovingFeatures => {
                Box::new(json::MovingFeatures::new(Collection::open(kind, crs, out)))
            }
            OutputFormat::Gpx => Box::new(Gpx::open(kind, out)?),
            #[cfg(feature = "arrow")]
            OutputFormat::GeoParquet => Box::new(GeoParquet::of_fixes(kind, crs)?),
        };
        Ok(Self { outlet, encoder })
    }

    /// Adds a fix.
    pub fn write(&mut self, fix: Fix<'_>) -> io::Result<()> {
        self.encoder.fix(fix, &mut self.outlet.buffer)?;
        self.outlet.pass_on()
    }

    /// Ends the file. Without this, it is incomplete.
    pub fn finish(mut self) -> io::Result<()> {
        self.encoder.finish(&mut self.outlet.buffer)?;
        self.outlet.finish()
    }
}

impl<W> fmt::Debug for FixWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FixWriter").finish_non_exhaustive()
    }
}
