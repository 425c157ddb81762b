//! What the generators share: a world that makes trips, and a receiver that records one.

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::model::{ColumnType, Datum, LabelId, Sample, Timestamp};

pub(super) trait World: Send {
    /// The fixes of a new trip, at least two.
    fn trip(&mut self, random: &mut Rng) -> Vec<Sample>;
    fn trip_name(&self, number: u64) -> String;
    fn write_label(&self, label: LabelId, out: &mut String);
    fn label_count(&self) -> u32;
    /// About how far the data reaches along x, along y and in seconds.
    fn extent(&self) -> [f64; 3];

    /// The names and types of its further columns.
    fn columns(&self) -> &'static [(&'static str, ColumnType)] {
        &[]
    }

    /// Appends a value for each of those, given a fix of the latest trip after the fix before it.
    fn push_values<'a>(
        &'a self,
        _fixes: [&Sample; 2],
        _random: &mut Rng,
        _out: &mut Vec<Datum<'a>>,
    ) {
    }
}

/// A world's named trips, up to a number of units.
pub(super) struct Trips {
    pub world: Box<dyn World>,
    random: Rng,
    made: u64,
    units_left: u64,
}

impl Trips {
    pub fn new(world: Box<dyn World>, random: Rng, units: u64) -> Self {
        Self {
            world,
            random,
            made: 0,
            units_left: units,
        }
    }
}

impl Iterator for Trips {
    type Item = (String, Vec<Sample>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.units_left == 0 {
            return None;
        }
        let mut fixes = self.world.trip(&mut self.random);
        let units = self.units_left.min(fixes.len() as u64 - 1);
        fixes.truncate(units as usize + 1);
        self.units_left -= units;
        self.made += 1;
        Some((self.world.trip_name(self.made), fixes))
    }
}

/// Metres east and north of a map's corner.
pub(super) type MapPoint = [f64; 2];

pub(super) fn distance(from: MapPoint, to: MapPoint) -> f64 {
    let east = to[0] - from[0];
    let north = to[1] - from[1];
    (east * east + north * north).sqrt()
}

pub(super) fn to_six_decimals(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

/// A number from `low` to `high`.
pub(super) fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * f64::from(random.u32(..)) / f64::from(u32::MAX)
}

/// Where a flat map lies on the globe.
#[derive(Clone, Copy)]
pub(super) struct FlatMap {
    /// The longitude and latitude of the south-west corner.
    pub corner: [f64; 2],
    pub metres_a_degree: [f64; 2],
}

/// A GPS receiver on its way: it takes a fix every so often, and whenever the label changes.
pub(super) struct Receiver<'a> {
    pub random: &'a mut Rng,
    pub at: MapPoint,
    map: FlatMap,
    /// The seconds between fixes.
    period: RangeInclusive<i64>,
    /// Seconds since 1970.
    now: i64,
    next_fix: i64,
    fixes: Vec<Sample>,
}

impl<'a> Receiver<'a> {
    pub fn new(
        random: &'a mut Rng,
        map: FlatMap,
        period: RangeInclusive<i64>,
        at: MapPoint,
        now: i64,
    ) -> Self {
        Self {
            random,
            at,
            map,
            period,
            now,
            next_fix: now,
            fixes: Vec::new(),
        }
    }

    /// Seconds since 1970.
    pub fn now(&self) -> i64 {
        self.now
    }

    /// Goes in a straight line at about `speed` metres a second.
    pub fn go(&mut self, to: MapPoint, speed: f64, label: LabelId) {
        const SLOWEST: f64 = 0.85;
        const FASTEST: f64 = 1.15;
        let speed = speed * between(self.random, SLOWEST, FASTEST);
        let seconds = distance(self.at, to) / speed;
        self.spend(seconds.ceil() as i64, to, label);
    }

    /// Stands still for some seconds.
    pub fn pause(&mut self, seconds: RangeInclusive<i64>, label: LabelId) {
        let seconds = self.random.i64(seconds);
        self.spend(seconds, self.at, label);
    }

    /// Takes the last fix.
    pub fn finish(mut self) -> Vec<Sample> {
        let label = self.fixes.last().map_or(0, |last| last.label);
        self.record(self.now, self.at, label);
        self.fixes
    }

    fn spend(&mut self, seconds: i64, to: MapPoint, label: LabelId) {
        if seconds > 0 && self.fixes.last().is_some_and(|last| last.label != label) {
            self.next_fix = self.now;
        }
        while self.next_fix < self.now + seconds {
            let share = (self.next_fix - self.now) as f64 / seconds as f64;
            let at = [0, 1].map(|axis| self.at[axis] + share * (to[axis] - self.at[axis]));
            self.record(self.next_fix, at, label);
            self.next_fix += self.random.i64(self.period.clone());
        }
        self.at = to;
        self.now += seconds;
    }

    fn record(&mut self, second: i64, at: MapPoint, label: LabelId) {
        const ERROR_METRES: f64 = 3.0;
        let [x, y] = [0, 1].map(|axis| {
            let metres = at[axis] + between(self.random, -ERROR_METRES, ERROR_METRES);
            to_six_decimals(self.map.corner[axis] + metres / self.map.metres_a_degree[axis])
        });
        self.fixes.push(Sample {
            time: Timestamp::from_secs(second).as_micros(),
            x,
            y,
            label,
        });
    }
}
