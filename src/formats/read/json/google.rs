//! Google's Timeline exports. A file is one trajectory.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::items::{Items, Part};
use super::value::Json;
use crate::formats::TimeUnit;
use crate::formats::read::input::{Input, Opened, Reader, jobs};
use crate::formats::read::intervals::{Interval, Timeline};
use crate::formats::read::piece::{Fault, Piece, decoded, quoted};
use crate::formats::read::table::coordinate;
use crate::formats::read::time::{Clock, TimeRule};
use crate::model::{Kind, Names};
use crate::runtime::Result;
use crate::storage::{Spool, SpoolReader};

const VISIT: &str = "visit";
const FIXES_A_PIECE: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// `Records.json`, in which each fix may have its own activity.
    Records,
    Monthly,
    /// The export of the app, on Android or iOS.
    Phone,
}

impl Form {
    pub fn of(item: Json) -> Option<Self> {
        let has = |keys: &[&str]| !item.any(keys).is_null();
        match () {
            () if has(&["latitudeE7"]) => Some(Self::Records),
            () if has(&["activitySegment", "placeVisit"]) => Some(Self::Monthly),
            () if has(&["startTime"])
                && has(&["activity", "visit", "timelinePath"])
                && !has(&["lat", "latitude"]) =>
            {
                let segment = item.any(&["activity", "visit", "timelinePath"]);
                (segment.is_object() || segment.is_array()).then_some(Self::Phone)
            }
            () => (!item.get("position").get("LatLng").is_null()).then_some(Self::Phone),
        }
    }
}

pub fn open(form: Form, first: Part, mut items: Items) -> Opened {
    let input = Arc::clone(&items.stream.input);
    let (name, labelling) = match form {
        Form::Records => (
            "Google Timeline records",
            "labels from each record's likeliest activity",
        ),
        Form::Monthly => (
            "Google Timeline by month",
            "labels from the activities, and \"visit\" at places",
        ),
        Form::Phone => (
            "Google Timeline from a phone",
            "labels from the activities, and \"visit\" at places",
        ),
    };
    let naming = match &input.options().id {
        Some(key) if form == Form::Records && !key.is_empty() => format!("id = {key:?}"),
        _ => "one trajectory a file, named by its path".into(),
    };
    let choices = vec![name.into(), naming, labelling.into()];
    let mut first = Some(first);
    let next = move || {
        first
            .take()
            .map_or_else(|| items.next(), |first| Ok(Some(first)))
    };
    let jobs = if form == Form::Records {
        jobs(next, move |part| records(&part, &input))
    } else {
        let mut segments = Segments::new(input, next);
        jobs(move || segments.next(), Ok)
    };
    Opened::Fixes(Reader {
        kind: Kind::Geographic,
        crs: None,
        choices,
        jobs,
    })
}

fn time_rule(input: &Input) -> TimeRule {
    TimeRule {
        unit: Some(TimeUnit::Milliseconds),
        ..TimeRule::given(input.options())
    }
}

fn records(part: &Part, input: &Arc<Input>) -> Result<Piece> {
    let (rule, mut piece, mut devices) = (
        time_rule(input),
        Piece::new(input, Kind::Geographic),
        Names::default(),
    );
    let (mut clock, id_key) = (
        Clock::new(&rule),
        input.options().id.as_deref().filter(|key| !key.is_empty()),
    );
    part.each(|item| {
        piece.row(
            item.line,
            || item.text.into(),
            |piece| {
                let record = item.json?;
                let confidence = |guess: &Json| {
                    coordinate(&guess.get("confidence").text()).map_or(0, |share| share as i64)
                };
                let guesses = record
                    .any(&["activity", "activitys"])
                    .item(0)
                    .any(&["activity", "activities"]);
                let likeliest = guesses
                    .items()
                    .min_by_key(|guess| confidence(guess).saturating_neg())
                    .unwrap_or_default();
                let id = id_key.map_or(input.entry.name.as_bytes().into(), |key| {
                    record.get(key).text()
                });
                if id_key.is_none() && devices.len() < 2 && !record.get("deviceTag").is_null() {
                    devices.intern(&decoded(&record.get("deviceTag").text()));
                }
                let time = clock.read(&record.any(&["timestamp", "timestampMs"]).text())?;
                piece.fix(&id, time, position(record)?, &likeliest.get("type").text())
            },
        )?;
        Ok(true)
    })?;
    if devices.len() > 1 {
        piece.notes.push(
            "the records of several devices are joined; --id deviceTag keeps them apart".into(),
        );
    }
    Ok(piece)
}

/// A position in any of Google's spellings. One that is missing is at NaN.
fn position(place: Json) -> Result<(f64, f64), Fault> {
    let written = if place.is_object() {
        place.any(&["latLng", "LatLng", "point"])
    } else {
        place
    };
    if written.is_null() {
        let degrees = |keys: &[&str]| {
            // Some negative values were written as unsigned 32-bit numbers.
            let scaled = coordinate(&place.any(keys).text())?;
            Ok(if scaled > f64::from(i32::MAX) {
                scaled - 2f64.powi(32)
            } else {
                scaled
            } / 1e7)
        };
        return Ok((
            degrees(&["longitudeE7", "lngE7", "centerLngE7"])?,
            degrees(&["latitudeE7", "latE7", "centerLatE7"])?,
        ));
    }
    let text = written.text();
    let mut parts = text
        .strip_prefix(b"geo:")
        .unwrap_or(&text)
        .split(|&byte| byte == b',' || byte == b';');
    let (latitude, longitude) = parts
        .next()
        .zip(parts.next())
        .ok_or_else(|| Fault::bad(format!("{} is not a position", quoted(&text))))?;
    Ok((coordinate(longitude)?, coordinate(latitude)?))
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Held {
    time: i64,
    x: f64,
    y: f64,
}

/// Paths are stored apart from the activities that label them, so all fixes wait until the file has been read.
struct Segments<P> {
    input: Arc<Input>,
    parts: P,
    labels: Names,
    intervals: Vec<Interval<u32>>,
    held: Option<Spool>,
    labelled: Option<(SpoolReader, Timeline<u32>)>,
}

impl<P: FnMut() -> Result<Option<Part>>> Segments<P> {
    fn new(input: Arc<Input>, parts: P) -> Self {
        let held = Some(input.context.spool());
        Self {
            input,
            parts,
            labels: Names::default(),
            intervals: Vec::new(),
            held,
            labelled: None,
        }
    }

    /// First the pieces that have only skipped rows, then those with the fixes.
    fn next(&mut self) -> Result<Option<Piece>> {
        let mut piece = Piece::new(&self.input, Kind::Geographic);
        if let Some(mut held) = self.held.take() {
            if let Some(part) = (self.parts)()? {
                self.read_part(&part, &mut piece)?;
                let fixes = piece.batch.rows.drain(..).map(|row| Held {
                    time: row.sample.time,
                    x: row.sample.x,
                    y: row.sample.y,
                });
                held.append(&Vec::from_iter(fixes))?;
                self.held = Some(held);
                return Ok(Some(piece));
            }
            self.labelled = Some((
                held.into_reader()?,
                Timeline::new(std::mem::take(&mut self.intervals)),
            ));
        }
        let Some((fixes, timeline)) = &mut self.labelled else {
            return Ok(None);
        };
        while piece.batch.len() < FIXES_A_PIECE
            && let Some(Held { time, x, y }) = fixes.next()?
        {
            let label = timeline
                .at(time)
                .map_or("", |&label| self.labels.get(label));
            let outcome = piece.fix(
                self.input.entry.name.as_bytes(),
                Some(time),
                (x, y),
                label.as_bytes(),
            );
            outcome.map_err(|fault| self.input.error(fault.to_string()))?;
        }
        Ok((!piece.batch.is_empty()).then_some(piece))
    }

    fn read_part(&mut self, part: &Part, piece: &mut Piece) -> Result<bool> {
        let rule = time_rule(&self.input);
        let mut clock = Clock::new(&rule);
        part.each(|item| {
            piece.row(
                item.line,
                || item.text.into(),
                |piece| self.read_segment(item.json?, &mut clock, piece),
            )?;
            Ok(true)
        })
    }

    fn read_segment(
        &mut self,
        item: Json,
        clock: &mut Clock,
        piece: &mut Piece,
    ) -> Result<(), Fault> {
        let (activity, visit) = (
            item.any(&["activity", "activitySegment"]),
            item.any(&["visit", "placeVisit"]),
        );
        let span = activity.or(visit).get("duration").or(item);
        let start = clock.read(
            &span
                .any(&["startTime", "startTimestamp", "startTimestampMs"])
                .text(),
        )?;
        let end = clock.read(
            &span
                .any(&["endTime", "endTimestamp", "endTimestampMs"])
                .text(),
        )?;
        let (label, ends) = if activity.is_object() {
            let label = activity
                .get("activityType")
                .or(activity.get("topCandidate").get("type"))
                .text();
            (
                label,
                Some([
                    activity.any(&["start", "startLocation"]),
                    activity.any(&["end", "endLocation"]),
                ]),
            )
        } else {
            let place = visit
                .get("topCandidate")
                .get("placeLocation")
                .or(visit.get("location"));
            let is_placed = position(place).is_ok_and(|(x, _)| !x.is_nan());
            (
                VISIT.as_bytes().into(),
                visit
                    .is_object()
                    .then_some([if is_placed { place } else { visit }; 2]),
            )
        };
        let mut add = |place: Json, time: Option<i64>| {
            let outcome = piece.fix(
                self.input.entry.name.as_bytes(),
                time,
                position(place)?,
                b"",
            );
            piece.settle_point(outcome, || decoded(&place.text()).into_owned())
        };
        ends.map_or(Ok(()), |[from, _]| add(from, start))?;
        let path = item
            .get("timelinePath")
            .or(activity.or(visit).get("simplifiedRawPath").get("points"));
        for point in path
            .items()
            .chain(Some(item.get("position")).filter(|signal| signal.is_object()))
        {
            let minutes = coordinate(&point.get("durationMinutesOffsetFromStartTime").text())?;
            let by_offset = start
                .filter(|_| !minutes.is_nan())
                .map(|start| start.saturating_add((minutes * 6e7).round() as i64));
            add(
                point,
                clock
                    .read(&point.any(&["time", "timestamp", "timestampMs"]).text())?
                    .or(by_offset),
            )?;
        }
        ends.map_or(Ok(()), |[_, to]| add(to, end))?;
        if let (Some(start), Some(end), Some(_)) = (start, end, ends) {
            self.intervals.push(Interval {
                start,
                end,
                label: self.labels.intern(&decoded(&label)),
            });
        }
        Ok(())
    }
}
