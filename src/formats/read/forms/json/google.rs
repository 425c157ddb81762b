//! Google's Timeline exports. A file is one trajectory.

use std::time::Duration;

use super::items::{Items, Part};
use super::value::Json;
use crate::formats::read::advice::ID;
use crate::formats::read::fault::Fault;
use crate::formats::read::movement::Space;
use crate::formats::read::options::TimeUnit;
use crate::formats::read::report::SkipReason;
use crate::formats::read::table::{Axis, Batch, Conventions, Place, Records, Table, keyed_table};
use crate::formats::read::values::numbers::coordinate;
use crate::formats::read::values::{Cell, Clock, TimeRule};
use crate::model::{Kind, LabelInterval, Timeline, Timestamp};
use crate::runtime::Result;

const VISIT: &str = "visit";
/// A fix further than this from the place of a visit has left it.
const PLACE_METRES: f64 = 200.0;
const CARRY: Duration = Duration::from_secs(5 * 60);
const COLUMNS: [&str; 4] = ["time", "lon", "lat", "label"];

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    /// `Records.json`, in which each fix may have its own activity.
    Records,
    /// Activities, visits and paths: by month, or from the app on Android or iOS.
    Segments,
}

impl Export {
    pub fn of(item: &Json) -> Option<Self> {
        let segment = item.any(&["activity", "visit", "timelinePath"]);
        let is_of_phone = !item.get("startTime").is_null()
            && (segment.is_object() || segment.is_array())
            && item.any(&["lat", "latitude"]).is_null();
        if !item.get("latitudeE7").is_null() && !item.any(&["timestamp", "timestampMs"]).is_null() {
            return Some(Self::Records);
        }
        let others = item
            .any(&["activitySegment", "placeVisit"])
            .or(item.get("position").get("LatLng"));
        (is_of_phone || !others.is_null()).then_some(Self::Segments)
    }

    pub fn table(self, mut items: Items) -> Result<Option<Table>> {
        let mut conventions = Conventions {
            unit: Some(TimeUnit::Milliseconds),
            ..Conventions::TRACKS
        };
        let table = if self == Self::Records {
            conventions.carry = Some(CARRY);
            keyed_table("Google Timeline records", &COLUMNS, move || {
                Ok(items.next()?.map(RecordsPart))
            })
        } else {
            // Paths are stored apart from the activities that label them, so the whole file is read first.
            let mut segments = Segments::default();
            while let Some(part) = items.next()? {
                part.each(|line, _, item| {
                    if let Err(fault) = item.and_then(|item| segments.add(item, line)) {
                        segments.records.fail_record(line, fault);
                    }
                });
            }
            let mut blocks = segments.finish();
            keyed_table("Google Timeline", &COLUMNS, move || Ok(blocks()))
        };
        Ok(table?.map(|table| Table {
            conventions,
            ..table
        }))
    }
}

fn time(item: &Json, keys: &[&str]) -> Result<Option<i64>, Fault> {
    Clock::new(&TimeRule {
        unit: Some(TimeUnit::Milliseconds),
        ..TimeRule::default()
    })
    .read(&item.any(keys).cell())
}

/// A position in any of Google's spellings. One that is missing is at NaN.
fn position(place: &Json) -> Result<[f64; 2], Fault> {
    let written = if place.is_object() {
        place.any(&["latLng", "LatLng", "point"])
    } else {
        place
    };
    if written.is_null() {
        let degrees =
            |keys| coordinate(&place.any(keys).cell(), None).map(|e7| Axis::unscaled(e7, 1e7));
        return Ok([
            degrees(&["longitudeE7", "lngE7", "centerLngE7"])?,
            degrees(&["latitudeE7", "latE7", "centerLatE7"])?,
        ]);
    }
    let [latitude, longitude] = Place::read_pair(&written.cell())?;
    Ok([longitude, latitude])
}

fn set_fix(records: &mut Records, time: Option<i64>, [x, y]: [f64; 2], label: &str) {
    let cells = [
        time.map_or(Cell::Null, Cell::Instant),
        Cell::Float(x),
        Cell::Float(y),
        Cell::of_text(label),
    ];
    for (name, cell) in COLUMNS.into_iter().zip(cells) {
        records.set(name, cell);
    }
}

struct RecordsPart(Part);

impl Batch for RecordsPart {
    fn with_records(&self, visit: &mut dyn FnMut(&Records)) {
        let mut records = Records::default();
        let mut device = None;
        let mut add = |record: &Json, records: &mut Records| {
            let tag = record.get("deviceTag").cell().spelt();
            if !tag.is_empty() && *device.get_or_insert_with(|| tag.clone()) != tag {
                let note = format!(
                    "the records are of several devices, which {ID} keeps apart if it is deviceTag"
                );
                records.note = Some(note);
            }
            set_record(record, records)
        };
        self.0.each(
            |line, _, item| match item.and_then(|item| add(item, &mut records)) {
                Ok(()) => records.end_record(line, None),
                Err(fault) => records.fail_record(line, fault),
            },
        );
        visit(&records);
    }
}

fn set_record(record: &Json, records: &mut Records) -> Result<(), Fault> {
    const TIMES: [&str; 2] = ["timestamp", "timestampMs"];
    let own_time = time(record, &TIMES)?;
    let apart = |reading: &&Json| {
        time(reading, &TIMES)
            .ok()
            .flatten()
            .zip(own_time)
            .map_or(0, |(time, own)| time.abs_diff(own))
    };
    let nearest = record
        .any(&["activity", "activitys"])
        .items()
        .iter()
        .min_by_key(apart);
    let guesses = nearest.map_or(&[][..], |reading| {
        reading.any(&["activity", "activities"]).items()
    });
    let doubt = |guess: &&Json| {
        coordinate(&guess.get("confidence").cell(), None).map_or(0, |share| (-share) as i64)
    };
    let label = guesses
        .iter()
        .min_by_key(doubt)
        .map_or("", |guess| guess.get("type").str());
    let at = position(record)?;
    for (name, value) in record.members() {
        if !value.is_array()
            && !value.is_object()
            && !TIMES.contains(&name)
            && !name.ends_with("E7")
        {
            records.set(name, value.cell());
        }
    }
    set_fix(records, own_time, at, label);
    Ok(())
}

#[derive(Clone, Copy)]
struct TimedPlace {
    time: i64,
    at: [f64; 2],
    line: u64,
}

/// An activity or a visit.
struct TimelineItem {
    ends: [TimedPlace; 2],
    label: String,
}

#[derive(Default)]
struct Segments {
    segments: Vec<TimelineItem>,
    path: Vec<TimedPlace>,
    /// The rows that give no fix, and later all.
    records: Records,
}

impl Segments {
    fn add(&mut self, item: &Json, line: u64) -> Result<(), Fault> {
        let activity = item.any(&["activity", "activitySegment"]);
        let visit = item.any(&["visit", "placeVisit"]);
        let span = activity.or(visit).get("duration").or(item);
        let start = time(span, &["startTime", "startTimestamp", "startTimestampMs"])?;
        let end = time(span, &["endTime", "endTimestamp", "endTimestampMs"])?;
        let raw_path = activity.or(visit).get("simplifiedRawPath").get("points");
        let path = item.get("timelinePath").or(raw_path).items();
        let signal = Some(item.get("position")).filter(|signal| signal.is_object());
        for point in path.iter().chain(signal) {
            let minutes = point.get("durationMinutesOffsetFromStartTime");
            let minutes = coordinate(&minutes.cell(), None)?;
            let by_offset = start
                .filter(|_| !minutes.is_nan())
                .map(|start| start.saturating_add((minutes * 6e7).round() as i64));
            let Some(time) = time(point, &["time", "timestamp", "timestampMs"])?.or(by_offset)
            else {
                self.records
                    .fail_record(line, Fault::Skip(SkipReason::NoTime));
                continue;
            };
            let at = position(point)?;
            self.path.push(TimedPlace { time, at, line });
        }
        let (label, places) = if activity.is_object() {
            let guess = activity.get("topCandidate").get("type");
            let from = position(activity.any(&["start", "startLocation"]))?;
            let to = position(activity.any(&["end", "endLocation"]))?;
            (activity.get("activityType").or(guess).str(), [from, to])
        } else if visit.is_object() {
            let guess = visit.get("topCandidate").get("placeLocation");
            let mut place = position(guess.or(visit.get("location")))?;
            if place[0].is_nan() {
                place = position(visit)?;
            }
            (VISIT, [place; 2])
        } else {
            return Ok(());
        };
        let (start, end) = start.zip(end).ok_or(Fault::Skip(SkipReason::NoTime))?;
        let ends =
            [(start, places[0]), (end, places[1])].map(|(time, at)| TimedPlace { time, at, line });
        self.segments.push(TimelineItem {
            ends,
            label: label.into(),
        });
        Ok(())
    }

    /// The blocks of all fixes, in order of time.
    fn finish(self) -> impl FnMut() -> Option<Records> {
        let Self {
            mut segments,
            mut path,
            mut records,
        } = self;
        path.sort_by_key(|fix| fix.time);
        for visit in segments.iter_mut().filter(|segment| segment.label == VISIT) {
            visit.end_in_place(&path);
        }
        let interval = |segment: &TimelineItem| {
            let [start, end] = segment.ends.map(|fix| Timestamp::from_micros(fix.time));
            LabelInterval {
                trajectory: None,
                start,
                end,
                label: segment.label.clone(),
            }
        };
        let timeline = Timeline::new(segments.iter().map(interval).collect());
        // At one time, what ends comes before what starts.
        let mut fixes = Vec::from_iter(segments.iter().map(|segment| (segment.ends[1], true)));
        fixes.extend(segments.iter().map(|segment| (segment.ends[0], false)));
        fixes.extend(path.into_iter().map(|fix| (fix, false)));
        fixes.sort_by_key(|(fix, _)| fix.time);
        let mut fixes = fixes.into_iter();
        let mut is_visiting = false;
        move || {
            while !records.is_full()
                && let Some((fix, is_end)) = fixes.next()
            {
                let label = timeline.at(fix.time).unwrap_or_default();
                set_fix(&mut records, Some(fix.time), fix.at, label);
                records.end_record(fix.line, (is_end || is_visiting).then_some(true));
                is_visiting = label == VISIT && !is_end;
            }
            records.take()
        }
    }
}

impl TimelineItem {
    /// Ends a visit at its last fix in place, if the path has left before its stated end.
    fn end_in_place(&mut self, path: &[TimedPlace]) {
        let [start, end] = self.ends;
        let during = path.get(
            path.partition_point(|fix| fix.time <= start.time)
                ..path.partition_point(|fix| fix.time <= end.time),
        );
        let space = Space::of(Kind::Geographic);
        let is_away = |fix: &&TimedPlace| space.metres(start.at, fix.at) > PLACE_METRES;
        let mut backwards = during.unwrap_or_default().iter().rev().peekable();
        if backwards.peek().is_some_and(is_away) {
            self.ends[1] = *backwards.find(|fix| !is_away(fix)).unwrap_or(&start);
        }
    }
}
