//! Garmin's Training Center XML. An activity or a course is a trajectory, and its sport is the label.

use super::document::{Document, Format, TrackIds};
use crate::formats::read::table::{Records, Track};
use crate::formats::read::values::Cell;

pub struct Tcx {
    ids: TrackIds,
    id: Option<String>,
    sport: String,
    /// The line of the open point.
    point: Option<u64>,
    has_position: bool,
    /// Within a lap, a new track follows a pause.
    tracks_in_lap: usize,
    joined: Option<bool>,
}

impl Tcx {
    pub fn new(document: &Document) -> Self {
        Self {
            ids: TrackIds::new(document),
            id: None,
            sport: String::new(),
            point: None,
            has_position: false,
            tracks_in_lap: 0,
            joined: None,
        }
    }
}

impl Format for Tcx {
    fn open(&mut self, document: &Document, _: &mut Records) {
        match document.name() {
            "Activity" | "Course" if self.point.is_none() => {
                self.id = None;
                self.sport = document.attribute("Sport").into();
                self.tracks_in_lap = 0;
                self.joined = None;
            }
            "Lap" => self.tracks_in_lap = 0,
            "Track" => {
                self.tracks_in_lap += 1;
                self.joined = self.joined.or((self.tracks_in_lap > 1).then_some(false));
            }
            "Trackpoint" => {
                self.point = Some(document.stream().line());
                self.has_position = false;
            }
            _ => {}
        }
    }

    fn close(&mut self, document: &Document, records: &mut Records) {
        let text = document.text().trim();
        let name = match (document.name(), self.point) {
            ("Activity" | "Course", None) => {
                self.pause(records);
                return;
            }
            ("Trackpoint", Some(line)) => {
                records.end_record(line, self.joined);
                self.joined.take_if(|_| self.has_position);
                self.point = None;
                return;
            }
            (_, None) => return,
            _ if text.is_empty() => return,
            ("Time", _) => "time",
            ("LatitudeDegrees", _) => "lat",
            ("LongitudeDegrees", _) => "lon",
            // As in `HeartRateBpm/Value`.
            ("Value", _) => document.path().rsplit('/').nth(1).unwrap_or_default(),
            (name, _) => name,
        };
        let name = match name {
            "AltitudeMeters" => "elevation",
            "DistanceMeters" => "distance",
            "HeartRateBpm" => "heart_rate",
            "Cadence" | "RunCadence" => "cadence",
            "Speed" => "speed",
            "Watts" => "power",
            name => name,
        };
        self.has_position |= name == "lat";
        records.set(name, Cell::Untyped(text.as_bytes()));
    }

    fn pause(&mut self, records: &mut Records) -> bool {
        if self.point.is_none() && records.has_untracked() {
            let id = self.id.get_or_insert_with(|| self.ids.next("")).clone();
            records.end_track(Some(Track {
                id,
                values: vec![("label", self.sport.clone())],
            }));
        }
        self.point.is_none()
    }
}
