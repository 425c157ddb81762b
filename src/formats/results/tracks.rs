//! Rows with their geometry, in the formats of maps.

use std::io;

use super::encoder::{TableEncoder, written};
use super::row::{Layout, TableRow};
use crate::formats::Value;
use crate::formats::write::{Collection, Gpx, MovingGeometry, Shape, Times, push_members};
use crate::model::Fix;
use crate::runtime::Result;

/// How a feature holds its geometry.
pub enum FeatureStyle {
    /// As GeoJSON, with a path's times among the properties.
    Plain,
    /// As the temporal geometry of Moving Features JSON.
    Moving,
}

/// A collection with a feature for each row.
pub struct Features<'a> {
    style: FeatureStyle,
    layout: &'a Layout,
    collection: Collection,
    times: Times,
}

impl<'a> Features<'a> {
    pub fn new(style: FeatureStyle, layout: &'a Layout, out: &mut Vec<u8>) -> Self {
        Self {
            style,
            layout,
            collection: Collection::open(layout.kind, layout.crs.as_deref(), out),
            times: Times::default(),
        }
    }

    /// Ends the properties, and appends the geometry.
    fn push_geometry(&mut self, geometry: Value<'_>, out: &mut Vec<u8>) {
        if let Value::Path(path, kind) = geometry {
            let shape = Shape::new(path, kind);
            out.extend_from_slice(br#","coordTimes":"#);
            shape.push_times(out, &mut self.times);
            out.extend_from_slice(br#"},"geometry":"#);
            shape.push_geojson(out);
        } else {
            out.extend_from_slice(br#"},"geometry":"#);
            geometry.push_json(out, &mut self.times);
        }
    }
}

impl TableEncoder for Features<'_> {
    fn push(&mut self, row: &TableRow<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.collection.open_feature(out);
        push_members(out, self.layout.names(), row.values, &mut self.times);
        match self.style {
            FeatureStyle::Plain => {
                row.with_geometry(|geometry| self.push_geometry(geometry, out))?
            }
            FeatureStyle::Moving => {
                out.extend_from_slice(b"},");
                MovingGeometry::of_path(&row.track()?).push_member(out, &mut self.times);
            }
        }
        out.push(b'}');
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.collection.close(out);
        Ok(())
    }
}

/// A GPX file with a track for each row.
pub struct GpxTracks<'a> {
    gpx: Gpx,
    layout: &'a Layout,
    label_column: Option<usize>,
    times: Times,
}

impl<'a> GpxTracks<'a> {
    pub fn new(layout: &'a Layout, out: &mut Vec<u8>) -> io::Result<Self> {
        Ok(Self {
            gpx: Gpx::open(layout.kind, out)?,
            layout,
            label_column: layout.position("label"),
            times: Times::default(),
        })
    }

    /// The columns that a track has no other place for, such as `step 1, first_unit 0`.
    fn remark(&mut self, row: &TableRow<'_>) -> String {
        let mut remark = Vec::new();
        for (column, value) in self.layout.columns.iter().zip(row.values) {
            let is_shown =
                column.measure.is_some() || ["trajectory", "label"].contains(&&*column.name);
            if is_shown || matches!(value, Value::Missing) {
                continue;
            }
            if !remark.is_empty() {
                remark.extend_from_slice(b", ");
            }
            remark.extend_from_slice(column.name.as_bytes());
            remark.push(b' ');
            value.push_plain(&mut remark, &mut self.times);
        }
        String::from_utf8_lossy(&remark).into_owned()
    }
}

impl TableEncoder for GpxTracks<'_> {
    fn push(&mut self, row: &TableRow<'_>, out: &mut Vec<u8>) -> Result<()> {
        let name = row.title(self.layout.position("name"));
        let label = row.text(self.label_column);
        let remark = self.remark(row);
        written(self.gpx.open_track(name, &remark, label, out))?;
        let track = row.track()?;
        for (fix, is_after_break) in track.iter().zip(track.breaks()) {
            let fix = if row.site.is_some() {
                Fix { label, ..fix }
            } else {
                fix
            };
            written(self.gpx.push_point(fix, is_after_break, out))?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.gpx.close(out);
        Ok(())
    }
}
