//! One trajectory's silences, speed and columns over time, at the grain of a timeline.

use std::cmp::Ordering;

use super::speed::Speedometer;
use crate::model::{Columns, Datum, FixRecord, Link, RowValues};
use crate::runtime::{Control, Result};
use crate::segment::{PageBudget, Stored, ValueReader};

/// Values that change within this share of the trajectory's time are taken together.
const GRAIN: i64 = 400;
/// A stay through a silence is stored as any other unit, unless it has lost a label. So it is told by its length: over
/// these microseconds, and over so many times the trajectory's median interval.
const LONG_PAUSE: i64 = 15 * 60 * 1_000_000;
const LONG_PAUSE_FACTOR: i64 = 10;
/// The median is of about so many at most.
const SAMPLED_INTERVALS: u64 = 1 << 20;

pub struct Profile {
    pub silences: Vec<Silence>,
    pub speed: Series,
    /// One for each column.
    pub columns: Vec<Series>,
}

/// The time between two fixes, of which nothing is known.
pub struct Silence {
    pub link: Link,
    pub times: [i64; 2],
}

/// It leaves out the times without a value.
#[derive(Clone)]
pub struct Series {
    pub readings: Vec<Reading>,
    grain: i64,
    /// Whether the last fix had a value.
    is_open: bool,
}

#[derive(Clone)]
pub struct Reading {
    pub times: [i64; 2],
    pub least: Datum<'static>,
    pub greatest: Datum<'static>,
}

impl Profile {
    pub fn of(
        stored: &Stored<'_>,
        columns: &Columns,
        speedometer: Speedometer,
        control: &Control,
    ) -> Result<Self> {
        let empty = Series {
            readings: Vec::new(),
            grain: (stored.last_time()? - stored.first_time()?) / GRAIN,
            is_open: false,
        };
        let mut profile = Self {
            silences: Vec::new(),
            columns: vec![empty.clone(); columns.len()],
            speed: empty,
        };
        let reader = ValueReader::new(columns, PageBudget::new(&[], usize::MAX));
        let mut intervals = Vec::new();
        let stride = 1 + stored.fix_count() / SAMPLED_INTERVALS;
        let mut random = fastrand::Rng::with_seed(0);
        let mut before: Option<FixRecord> = None;
        for fixes in reader.fixes_from(stored, 0)? {
            control.check()?;
            let fixes = fixes?;
            for (index, fix) in fixes.iter().enumerate() {
                if let Some(before) = before.replace(*fix) {
                    if random.u64(..stride) == 0 {
                        intervals.push(fix.time - before.time);
                    }
                    profile.add_way(&before, fix, speedometer);
                }
                let mut row = RowValues(fixes.values.get(index));
                for (column, series) in columns.iter().zip(&mut profile.columns) {
                    let value = row.next_or_absent().read_as(column.column_type());
                    series.add(value, fix.time);
                }
            }
        }
        profile.drop_usual_pauses(intervals);
        Ok(profile)
    }

    fn drop_usual_pauses(&mut self, mut intervals: Vec<i64>) {
        intervals.retain(|&interval| interval > 0);
        let Some(last) = intervals.len().checked_sub(1) else {
            return;
        };
        let (_, median, _) = intervals.select_nth_unstable(last / 2);
        let longest_usual = median.saturating_mul(LONG_PAUSE_FACTOR);
        self.silences.retain(|&Silence { link, times }| {
            link != Link::JOINED || times[1] - times[0] > longest_usual
        });
    }

    fn add_way(&mut self, from: &FixRecord, to: &FixRecord, speedometer: Speedometer) {
        let times = [from.time, to.time];
        if to.link != Link::JOINED || to.time - from.time > LONG_PAUSE {
            let link = to.link;
            self.silences.push(Silence { link, times });
        }
        if to.link.is_break() {
            return;
        }
        let speed = speedometer.speed([from.position(), to.position()], times);
        self.speed.add(speed.into(), from.time);
        // A unit has the values of its first fix.
        for series in self.columns.iter_mut().chain([&mut self.speed]) {
            series.prolong(to.time);
        }
    }
}

impl Series {
    fn prolong(&mut self, end: i64) {
        if let Some(last) = self.readings.last_mut().filter(|_| self.is_open) {
            last.times[1] = end;
        }
    }

    fn add(&mut self, value: Datum<'_>, time: i64) {
        self.is_open = !value.is_null();
        if !self.is_open {
            return;
        }
        let order = |other: &Datum<'_>| value.compare(other).unwrap_or(Ordering::Equal);
        if let Some(last) = self.readings.last_mut() {
            let is_same = order(&last.least).is_eq() && order(&last.greatest).is_eq();
            if is_same && last.times[1] == time || time - last.times[0] <= self.grain {
                last.times[1] = time;
                if order(&last.least).is_lt() {
                    last.least = value.into_owned();
                } else if order(&last.greatest).is_gt() {
                    last.greatest = value.into_owned();
                }
                return;
            }
        }
        let value = value.into_owned();
        self.readings.push(Reading {
            times: [time; 2],
            least: value.clone(),
            greatest: value,
        });
    }
}
