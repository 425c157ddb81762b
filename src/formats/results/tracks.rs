//! Episodes with their paths, in the formats of maps.

use std::io::{self, Write};

use super::columns;
use super::encoder::{AnswerEncoder, written};
use crate::formats::write::{Collection, Gpx, MovingGeometry, Outlet, Shape, Times, push_members};
use crate::model::Kind;
use crate::runtime::Result;
use crate::search::Answer;

/// How a feature holds its path.
pub enum PathStyle {
    /// As a GeoJSON geometry, with the times among the properties.
    Line,
    /// As the temporal geometry of Moving Features JSON.
    MovingPoint,
}

/// A collection with a feature for each episode.
pub struct Features {
    style: PathStyle,
    collection: Collection,
    times: Times,
}

impl Features {
    pub fn new(style: PathStyle, kind: Kind, crs: Option<&str>, out: &mut Vec<u8>) -> Self {
        Self {
            style,
            collection: Collection::open(kind, crs, out),
            times: Times::default(),
        }
    }
}

impl AnswerEncoder for Features {
    fn write(&mut self, answer: &Answer, outlet: &mut Outlet<dyn Write + '_>) -> Result<()> {
        for episode in answer.episodes() {
            let out = &mut outlet.buffer;
            let values = columns::values(&episode)?;
            let path = episode.path()?;
            self.collection.open_feature(out);
            push_members(out, columns::names(), &values, &mut self.times);
            match self.style {
                PathStyle::Line => {
                    let shape = Shape::new(&path, answer.kind());
                    out.extend_from_slice(br#","coordTimes":"#);
                    shape.push_times(out, &mut self.times);
                    out.extend_from_slice(br#"},"geometry":"#);
                    shape.push_geojson(out);
                }
                PathStyle::MovingPoint => {
                    out.extend_from_slice(b"},");
                    MovingGeometry::of_path(&path).push_member(out, &mut self.times);
                }
            }
            out.push(b'}');
            written(outlet.write_if_full())?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.collection.close(out);
        Ok(())
    }
}

/// A GPX file with a track for each episode.
pub struct GpxTracks(Gpx);

impl GpxTracks {
    pub fn new(kind: Kind, out: &mut Vec<u8>) -> io::Result<Self> {
        Gpx::open(kind, out).map(Self)
    }
}

impl AnswerEncoder for GpxTracks {
    fn write(&mut self, answer: &Answer, outlet: &mut Outlet<dyn Write + '_>) -> Result<()> {
        let Self(gpx) = self;
        for episode in answer.episodes() {
            let out = &mut outlet.buffer;
            let remark = format!(
                "step {}, units {} to {}",
                episode.step, episode.first_unit, episode.last_unit
            );
            written(gpx.open_track(episode.trajectory, &remark, episode.label, out))?;
            let path = episode.path()?;
            for (fix, is_after_break) in path.iter().zip(path.breaks()) {
                written(gpx.push_point(fix, is_after_break, out))?;
            }
            written(outlet.write_if_full())?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.0.close(out);
        Ok(())
    }
}
