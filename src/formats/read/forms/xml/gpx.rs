//! GPX 1.0 and 1.1. A track is a trajectory, its type is the label, and its segments are not joined.

use super::document::{Document, Format, TrackIds};
use crate::formats::read::table::{Records, Track};
use crate::formats::read::values::Cell;
use crate::formats::write::ELEVATION;

pub struct Gpx {
    is_own: bool,
    ids: TrackIds,
    track: OpenTrack,
    /// The line of the open point.
    point: Option<u64>,
    has_time: bool,
    joined: Option<bool>,
}

#[derive(Default)]
struct OpenTrack {
    /// Its id, once some of its points have been handed on.
    id: Option<String>,
    name: String,
    label: String,
    has_points: bool,
}

impl Gpx {
    pub fn new(document: &Document, is_own: bool) -> Self {
        Self {
            is_own,
            ids: TrackIds::new(document),
            track: OpenTrack::default(),
            point: None,
            has_time: false,
            joined: None,
        }
    }
}

impl Format for Gpx {
    fn open(&mut self, document: &Document, records: &mut Records) {
        match document.path() {
            "/gpx/trk" => {
                self.track = OpenTrack::default();
                self.joined = None;
            }
            "/gpx/wpt" | "/gpx/rte" => {
                records.note = Some("waypoints and routes are not stored".into())
            }
            "/gpx/trk/trkseg" => self.joined = self.track.has_points.then_some(false),
            "/gpx/trk/trkseg/trkpt" | "/gpx/trk/trkpt" => {
                self.point = Some(document.stream().line());
                self.has_time = false;
                for name in ["lon", "lat"] {
                    records.set(name, Cell::Untyped(document.attribute(name).as_bytes()));
                }
            }
            _ => {}
        }
    }

    fn close(&mut self, document: &Document, records: &mut Records) {
        let text = if self.is_own {
            document.text()
        } else {
            document.text().trim()
        };
        let Some(line) = self.point else {
            match document.path() {
                "/gpx/trk/name" => self.track.name = text.into(),
                "/gpx/trk/type" => self.track.label = text.into(),
                "/gpx/trk" => _ = self.pause(records),
                _ => {}
            }
            return;
        };
        let value = Cell::Untyped(text.as_bytes());
        match (
            document
                .path()
                .rsplit_once("/trkpt")
                .map_or("", |(_, below)| below),
            document.name(),
        ) {
            ("", _) => {
                records.end_record(line, self.joined);
                self.point = None;
                self.track.has_points = true;
                // A point without a time is skipped, so the break passes to the next.
                self.joined.take_if(|_| self.has_time);
            }
            ("/time", _) => {
                self.has_time = true;
                records.set("time", value);
            }
            ("/type", _) if self.is_own => records.set("label", value),
            ("/extensions/joined", _) if self.is_own => self.joined = value.boolean(),
            ("/extensions/lon", _) if self.is_own => records.set("lon", value),
            ("/extensions/value", _) if self.is_own => {
                records.set(document.attribute("name"), value)
            }
            _ if text.trim().is_empty() => {}
            (_, "ele") => records.set(ELEVATION, value),
            (_, "hr") => records.set("heart_rate", value),
            (_, "cad") => records.set("cadence", value),
            (_, name @ ("time" | "lon" | "lat" | "label" | "name")) => {
                records.set(&format!("point {name}"), value)
            }
            (_, name) => records.set(name, value),
        }
    }

    fn pause(&mut self, records: &mut Records) -> bool {
        if self.point.is_none() && records.has_untracked() {
            let track = &mut self.track;
            let id = track
                .id
                .get_or_insert_with(|| self.ids.next(&track.name))
                .clone();
            let name = if track.name.is_empty() {
                id.clone()
            } else {
                track.name.clone()
            };
            // A column of irwi's own may be called `name`.
            let name_column = if self.is_own { "trajectory" } else { "name" };
            records.end_track(Some(Track {
                id,
                values: vec![(name_column, name), ("label", track.label.clone())],
            }));
        }
        self.point.is_none()
    }
}
