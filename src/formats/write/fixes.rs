//! Writes fixes in any format.

use std::fmt;
use std::io::{self, Write};

use super::encoder::FixEncoder;
use super::gpx::Gpx;
use super::json::Collection;
use super::options::WriteOptions;
use super::outlet::Outlet;
use super::text::Times;
use super::{csv, json};
use crate::model::{Fix, Kind};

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
            OutputFormat::GeoParquet => Box::new(super::arrow::GeoParquet::of_fixes(kind, crs)?),
        };
        Ok(Self { outlet, encoder })
    }

    /// Adds a fix.
    pub fn write(&mut self, fix: Fix<'_>) -> io::Result<()> {
        self.encoder.fix(fix, &mut self.outlet.buffer)?;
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
