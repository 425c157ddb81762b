//! Writes fixes in any format.

use std::fmt;
use std::io::{self, Write};

use super::csv::Csv;
use super::encoder::FixEncoder;
use super::gpx::Gpx;
use super::json::{Collection, Lines, Points};
use super::moving::MovingFeatures;
use super::options::WriteOptions;
use super::outlet::Outlet;
use crate::model::{Fix, FixBatch, Kind};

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

/// Writes fixes, which must come ordered by id and time. It has a buffer of its own.
pub struct FixWriter<W> {
    outlet: Outlet<W>,
    encoder: Box<dyn FixEncoder>,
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
        let encoder: Box<dyn FixEncoder> = match format {
            OutputFormat::Csv => Box::new(Csv::new(kind, options, out)),
            OutputFormat::JsonLines => Box::new(Lines::new(kind, options)),
            OutputFormat::GeoJson => {
                Box::new(Points::new(Collection::open(kind, crs, out), options))
            }
            OutputFormat::MovingFeatures => Box::new(MovingFeatures::new(
                Collection::open(kind, crs, out),
                options,
            )),
            OutputFormat::Gpx => Box::new(Gpx::open(kind, out)?),
            #[cfg(feature = "arrow")]
            OutputFormat::GeoParquet => {
                Box::new(super::geoparquet::PointFile::new(kind, crs, options)?)
            }
        };
        Ok(Self { outlet, encoder })
    }

    /// Adds a fix, which has a break before it only if it states so.
    pub fn write(&mut self, fix: Fix<'_>) -> io::Result<()> {
        self.push(fix, false)
    }

    /// Adds the fixes of a batch, with the breaks that their database has between them.
    pub fn write_batch(&mut self, fixes: &FixBatch) -> io::Result<()> {
        for (fix, is_after_break) in fixes.iter().zip(fixes.breaks()) {
            self.push(fix, is_after_break)?;
        }
        Ok(())
    }

    fn push(&mut self, fix: Fix<'_>, is_after_break: bool) -> io::Result<()> {
        let is_after_break = is_after_break || fix.joined == Some(false);
        self.encoder
            .fix(fix, is_after_break, &mut self.outlet.buffer)?;
        self.outlet.write_if_full()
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
