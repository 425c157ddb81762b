//! KML. A placemark with tracks is a trajectory. Those with a point or a line, and a time, make one for each folder.

use super::document::{Document, Format, TrackIds};
use crate::formats::read::fault::Fault;
use crate::formats::read::movement::Space;
use crate::formats::read::report::SkipReason;
use crate::formats::read::table::{Place, Records, Track};
use crate::formats::read::values::{Cell, Clock, TimeRule};
use crate::model::Kind;

pub struct Kml {
    ids: TrackIds,
    /// The trajectory of the single points and lines in the open folder.
    folder: Option<String>,
    placemark: Placemark,
}

#[derive(Default)]
struct Placemark {
    line: u64,
    name: String,
    /// The times and positions of the open track, or the placemark's own.
    times: Vec<String>,
    positions: Vec<String>,
    /// Values for the whole placemark, and lists of them for each position of the open track.
    data: Vec<(String, Vec<String>)>,
    tracks: usize,
    joins_tracks: bool,
}

impl Kml {
    pub fn new(document: &Document) -> Self {
        Self {
            ids: TrackIds::new(document),
            folder: None,
            placemark: Placemark::default(),
        }
    }
}

impl Format for Kml {
    fn open(&mut self, document: &Document, _: &mut Records) {
        let placemark = &mut self.placemark;
        match document.name() {
            "Placemark" => {
                *placemark = Placemark {
                    line: document.stream().line(),
                    ..Placemark::default()
                }
            }
            "Folder" => self.folder = None,
            "Track" => placemark.times.clear(),
            "Data" | "SimpleData" | "SimpleArrayData" => placemark
                .data
                .push((document.attribute("name").into(), Vec::new())),
            _ => {}
        }
    }

    fn close(&mut self, document: &Document, records: &mut Records) {
        let placemark = &mut self.placemark;
        let text = document.text().trim();
        let is_in = |parent: &str| document.path().rsplit('/').nth(1) == Some(parent);
        match document.name() {
            "name" if is_in("Placemark") => placemark.name = text.into(),
            "when" | "begin" | "end" if !document.path().contains("/LookAt") => {
                placemark.times.push(text.into())
            }
            "coord" => placemark.positions.push(text.into()),
            "coordinates" if is_in("Point") || is_in("LineString") => {
                placemark.positions.extend(
                    text.replace(", ", ",")
                        .split_whitespace()
                        .map(str::to_owned),
                );
            }
            "interpolate" => placemark.joins_tracks = matches!(text, "1" | "true"),
            "value" | "SimpleData" => {
                if let Some((_, values)) = placemark.data.last_mut() {
                    values.push(text.into());
                }
            }
            "Track" => placemark.end_track(records),
            "Placemark" if placemark.tracks > 0 => {
                let values = vec![("name", placemark.name.clone())];
                records.end_track(Some(Track {
                    id: self.ids.next(&placemark.name),
                    values,
                }));
                placemark.tracks = 0;
            }
            "Placemark" => {
                placemark.end_alone(records);
                // A mark without a time gives no fix, so it must not use up a name.
                if self.folder.is_none() && !placemark.times.is_empty() {
                    self.folder = Some(self.ids.next(""));
                }
                let values = Vec::new();
                records.end_track(self.folder.clone().map(|id| Track { id, values }));
            }
            _ => {}
        }
    }

    fn pause(&mut self, _: &mut Records) -> bool {
        self.placemark.tracks == 0
    }
}

impl Placemark {
    fn add(&self, records: &mut Records, index: usize, time: Cell, joined: Option<bool>) {
        for (name, values) in &self.data {
            let value = values.get(if values.len() == 1 { 0 } else { index });
            records.set(
                name,
                value.map_or(Cell::Null, |text| Cell::Untyped(text.as_bytes())),
            );
        }
        records.set("time", time);
        let numbers = self.positions[index]
            .split([',', ' ', '\t', '\n'])
            .filter(|number| !number.is_empty());
        for (name, number) in ["lon", "lat", "altitude"].into_iter().zip(numbers) {
            records.set(name, Cell::Untyped(number.as_bytes()));
        }
        records.end_record(self.line, joined);
    }

    fn end_track(&mut self, records: &mut Records) {
        if self.times.len() == self.positions.len() {
            for (index, time) in self.times.iter().enumerate() {
                let joined = (index == 0 && self.tracks > 0).then_some(self.joins_tracks);
                self.add(records, index, Cell::Untyped(time.as_bytes()), joined);
            }
        } else {
            let cause = format!(
                "the track has {} positions but {} times",
                self.positions.len(),
                self.times.len()
            );
            records.fail_record(self.line, Fault::bad(cause));
        }
        self.tracks += 1;
        self.positions.clear();
        self.data.retain(|(_, values)| values.len() == 1);
    }

    /// A point with a time, a stay at one for a span of time, or a line that is covered in one.
    fn end_alone(&self, records: &mut Records) {
        let rule = TimeRule::default();
        let times = self
            .times
            .iter()
            .map(|time| Clock::new(&rule).read(&Cell::of_text(time)));
        match (
            &self.positions[..],
            times.collect::<Result<Option<Vec<_>>, _>>(),
        ) {
            (_, Err(fault)) => records.fail_record(self.line, fault),
            ([_], Ok(Some(times))) if !times.is_empty() => {
                for (index, &time) in times.iter().enumerate() {
                    self.add(records, 0, Cell::Instant(time), (index > 0).then_some(true));
                }
            }
            ([_, _, ..], Ok(Some(times))) if times.len() == 2 => {
                let line = Vec::from_iter(
                    self.positions
                        .iter()
                        .map(|text| Place::pair(text.as_bytes()).unwrap_or([f64::NAN; 2])),
                );
                let space = Space::of(Kind::Geographic);
                for (index, time) in space
                    .times_along(&line, times[0], times[1])
                    .into_iter()
                    .enumerate()
                {
                    self.add(records, index, Cell::Instant(time), Some(index > 0));
                }
            }
            ([], _) => records.fail_record(self.line, Fault::Skip(SkipReason::OtherGeometry)),
            _ => records.fail_record(self.line, Fault::Skip(SkipReason::NoTime)),
        }
    }
}
