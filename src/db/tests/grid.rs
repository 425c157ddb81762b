//! Random fixes, queries and options on a coarse grid, where ties, touching edges and zero durations are common.

use std::time::Duration;

use fastrand::Rng;

use super::conditions::{self, COLUMNS, PlainCondition};
use super::model::Model;
use super::scan::{PlainStep, episodes_of, query, scan};
use crate::db::write::Limits;
use crate::tree::Simd;
use crate::{
    BetaSchedule, Datum, Fix, FixBatch, IdSummary, Kind, Loader, MaxGap, MaxSpeed, Optimization,
    QueryOptions, Rules, Settings, Snapshot, Split, Timestamp, TransactionOptions, TreeOptions,
};

pub const SECOND: i64 = 1_000_000;
pub const LABELS: [&str; 6] = ["walk", "bus", "", "Bus", "taxi", "中关村"];

pub struct Grid {
    pub random: Rng,
    pub settings: Settings,
    /// The cells along each side.
    pub side: i32,
    /// The time zero.
    epoch: i64,
    /// The microseconds in one step of time.
    pub tick: i64,
    /// The width of a planar cell.
    cell: f64,
    /// Whether there are long pauses, stated joins and trips.
    has_breaks: bool,
    /// The ticks in which fixes lie so far.
    pub horizon: i64,
    pub labels: usize,
    /// Whether fixes have values, and steps conditions.
    pub has_columns: bool,
}

impl Grid {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut settings = Settings::new(if random.bool() {
            Kind::Planar
        } else {
            Kind::Geographic
        });
        settings.max_speed = MaxSpeed::NONE;
        if random.u8(..3) == 0 {
            settings.max_gap = Duration::from_secs(random.u64(0..4)).into();
        }
        let epoch = [0, -20, 1_700_000_000][random.usize(..3)] * SECOND;
        Self {
            side: random.i32(2..12),
            labels: random.usize(1..=LABELS.len()),
            random,
            settings,
            epoch,
            horizon: 10,
            tick: SECOND,
            cell: 1.0,
            has_breaks: false,
            has_columns: false,
        }
    }

    /// Its steps lie on both sides of each limit of the rules: a degree in a tick is nearly a jump, four ticks can be a
    /// silence, and three planar cells a stay.
    pub fn with_breaks(seed: u64) -> Self {
        let mut grid = Self::new(seed);
        grid.tick = 240 * SECOND;
        grid.has_breaks = true;
        grid.settings = Settings::new(grid.settings.kind);
        if grid.settings.kind == Kind::Planar && grid.random.u8(..4) > 0 {
            grid.settings.crs = Some("EPSG:32650".into());
            grid.cell = 64.0;
        }
        if grid.random.bool() {
            grid.settings = grid.settings.clone().with_rules(&grid.rules());
        }
        grid
    }

    pub fn with_columns(self) -> Self {
        Self {
            has_columns: true,
            ..self
        }
    }

    /// Values for some of the columns, in any order.
    pub fn values(&mut self) -> Vec<(&'static str, Datum<'static>)> {
        let mut values = Vec::new();
        for column in COLUMNS.into_iter().filter(|_| self.has_columns) {
            if self.random.u8(..6) > 0 {
                values.push((
                    column,
                    conditions::value(&mut self.random, column, self.horizon),
                ));
            }
        }
        if self.has_columns {
            self.random.shuffle(&mut values);
        }
        values
    }

    pub fn rules(&mut self) -> Rules {
        let tick = Duration::from_micros(self.tick as u64);
        let random = &mut self.random;
        let rules = Rules::new().max_gap(match random.u8(..6) {
            0 => MaxGap::None,
            1 => MaxGap::Limit(tick * random.u32(0..4)),
            _ => MaxGap::Auto,
        });
        if !self.has_breaks {
            return rules;
        }
        let speed = ["none", "200", "500"][random.usize(..3)];
        let rules = rules.max_speed(speed.parse().unwrap());
        if random.bool() {
            return rules;
        }
        let zone = ["UTC", "+01:30"][random.usize(..2)];
        rules
            .split_gap(random.bool().then(|| tick * random.u32(0..40)))
            .split_daily(random.bool().then(|| zone.parse().unwrap()))
    }

    pub fn statement(&mut self) -> Option<bool> {
        (self.has_breaks && self.random.u8(..16) == 0).then(|| self.random.bool())
    }

    /// The ticks from one fix to the next.
    pub fn pause(&mut self, usually_at_most: i64) -> i64 {
        match self.has_breaks.then(|| self.random.u16(..400)) {
            Some(0) => self.random.i64(1070..1090),
            Some(1..50) => self.random.i64(9..45),
            _ => self.random.i64(0..=usually_at_most),
        }
    }

    fn y(&self, cell: f64) -> f64 {
        cell * self.cell
    }

    /// A geographic grid straddles the antimeridian, and spells that in both ways.
    fn x(&mut self, cell: f64) -> f64 {
        let x = 180.0 + cell - f64::from(self.side / 2);
        match self.settings.kind {
            Kind::Planar => cell * self.cell,
            Kind::Geographic if x > 180.0 || x == 180.0 && self.random.bool() => x - 360.0,
            Kind::Geographic => x,
        }
    }

    pub fn time(&self, ticks: i64) -> Timestamp {
        Timestamp::from_micros(self.epoch + ticks * self.tick)
    }

    /// Notes that a fix lies at this time.
    pub fn reach(&mut self, time: i64) {
        self.horizon = self.horizon.max((time - self.epoch) / self.tick);
    }

    pub fn any_time(&mut self) -> Timestamp {
        let ticks = self.random.i64(-1..=self.horizon + 1);
        self.time(ticks)
    }

    /// Appends up to `most` fixes of a walk that begins at `ticks`.
    pub fn walk(&mut self, id: &str, mut ticks: i64, most: usize, batch: &mut FixBatch) {
        let mut x = self.random.i32(0..self.side);
        let mut y = self.random.i32(0..self.side);
        let mut label = 0;
        let restlessness = self.random.u8(1..12);
        let longest = self.random.i64(1..5);
        let mut values = self.values();
        let steadiness = if self.has_columns {
            1 << self.random.u8(..12)
        } else {
            0
        };
        for index in 0..self.random.usize(1..=most) {
            if self.has_columns && self.random.u32(..steadiness) == 0 {
                values = self.values();
            }
            if index == 0 || self.random.u8(..restlessness) == 0 {
                label = self.random.usize(..self.labels);
            }
            let reach = if self.random.u8(..10) == 0 {
                self.side
            } else if self.has_breaks && self.random.u8(..3) == 0 {
                0
            } else {
                1
            };
            [x, y] =
                [x, y].map(|cell| (cell + self.random.i32(-reach..=reach)).clamp(0, self.side - 1));
            batch.push_with(
                Fix::new(
                    id,
                    self.time(ticks),
                    self.x(x.into()),
                    self.y(y.into()),
                    LABELS[label],
                )
                .with_joined(self.statement()),
                values.iter().cloned(),
            );
            self.horizon = self.horizon.max(ticks);
            ticks += self.pause(longest);
        }
    }

    /// Walks of some of the first `ids` trajectories, each begun within `starts`; at times shuffled, with repeats.
    pub fn walks(
        &mut self,
        ids: usize,
        starts: std::ops::RangeInclusive<i64>,
        most: usize,
    ) -> FixBatch {
        let mut batch = FixBatch::new();
        for _ in 0..self.random.usize(1..=ids) {
            let id = self.id(ids);
            let ticks = self.random.i64(starts.clone());
            self.walk(&id, ticks, most, &mut batch);
        }
        let mut fixes: Vec<_> = batch.iter().collect();
        if self.random.bool() {
            fixes.extend_from_within(..self.random.usize(..=fixes.len()) / 4);
            self.random.shuffle(&mut fixes);
        }
        fixes.into_iter().collect()
    }

    pub fn id(&mut self, ids: usize) -> String {
        format!("id-{}", self.random.usize(..ids))
    }

    pub fn steps(&mut self) -> Vec<PlainStep> {
        (0..self.random.usize(1..=4))
            .map(|index| self.step(index > 0))
            .collect()
    }

    pub fn sometimes<T>(&mut self, one_in: u8, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.random.u8(..one_in) == 0).then(|| make(self))
    }

    pub fn step(&mut self, has_gap: bool) -> PlainStep {
        let label = |grid: &mut Self| {
            LABELS[grid.random.usize(..LABELS.len().min(grid.labels + 1))].to_owned()
        };
        let edges = |grid: &mut Self| {
            let [a, b] = [(); 2].map(|()| f64::from(grid.random.i32(-1..2 * grid.side)) / 2.0);
            (a.min(b), a.max(b))
        };
        let gap = |grid: &mut Self| grid.random.u64(0..12) * grid.tick as u64 / 2;
        let times =
            [(); 2].map(|()| self.any_time().as_micros() + self.random.i64(0..2) * self.tick / 2);
        PlainStep {
            labels: self.sometimes(2, |grid| {
                (0..grid.random.usize(1..3)).map(|_| label(grid)).collect()
            }),
            rect: self.sometimes(2, |grid| {
                let (west, east) = edges(grid);
                let (south, north) = edges(grid);
                [grid.x(west), grid.y(south), grid.x(east), grid.y(north)]
            }),
            since: self.sometimes(4, |_| times[0].min(times[1])),
            until: self.sometimes(4, |_| times[0].max(times[1])),
            after: self.sometimes(5, gap).filter(|_| has_gap),
            within: self.sometimes(3, gap).filter(|_| has_gap),
            condition: self.condition(),
        }
    }

    fn condition(&mut self) -> Option<PlainCondition> {
        let cell_metres = match self.settings.kind {
            Kind::Planar => self.cell,
            Kind::Geographic => 111_000.0,
        };
        let speed = cell_metres * SECOND as f64 / self.tick as f64;
        (self.has_columns && self.random.u8(..4) > 0)
            .then(|| PlainCondition::random(&mut self.random, speed))
    }

    /// Mostly tiny nodes, which make deep trees.
    pub fn tree(&mut self) -> TreeOptions {
        let random = &mut self.random;
        let split = Split::ALL[random.usize(..Split::ALL.len())];
        TreeOptions {
            loader: Loader::ALL[random.usize(..Loader::ALL.len())],
            split,
            lazy_split: if matches!(split, Split::Linear | Split::Quadratic) {
                random.usize(..3)
            } else {
                0
            },
            reinsert: random.bool(),
            cut_probability: 0.5,
            beta: f64::from(random.u8(..5)) / 4.0,
            beta_schedule: BetaSchedule::ALL[random.usize(..BetaSchedule::ALL.len())],
            auto_beta: random.u8(..16) == 0,
            id_summary: IdSummary::ALL[random.usize(..IdSummary::ALL.len())],
            lambda: [1, 1, 2, 3, 40][random.usize(..5)],
            fanout: random.usize(2..7),
            leaf_size: random.usize(2..7),
            run_length: [1, 2, 3, 9, 63][random.usize(..5)],
        }
    }

    /// At times so little memory that everything spills.
    pub fn resources(&mut self) -> TransactionOptions {
        let memory = if self.random.u8(..3) == 0 {
            1 << self.random.u32(10..15)
        } else {
            1 << 28
        };
        let mut options = TransactionOptions::new()
            .memory(memory)
            .threads(self.random.usize(1..3))
            .sync(false);
        options.limits = Limits {
            memory: 1 << 10,
            grafted_leaves: 2,
            large_merge: self.random.u64(..2) << 20,
            large_merge_in_stream: 0,
            rolling_share: 200,
        };
        options
    }

    pub fn query_options(&mut self) -> QueryOptions {
        let off = Optimization::ALL
            .iter()
            .filter(|_| self.random.u8(..5) == 0);
        let mut options = off.fold(QueryOptions::new(), |options, &optimization| {
            options.without(optimization)
        });
        options.simd = self.random.choice(Simd::available()).unwrap();
        if self.random.u8(..12) == 0 {
            (options, options.grain) = (options.threads(3), 1);
        }
        options
    }

    /// Holds random queries to a plain scan, and returns how many had an answer.
    pub fn assert_answers(
        &mut self,
        snapshot: &Snapshot,
        model: &Model,
        queries: usize,
        case: &str,
    ) -> usize {
        let mut answered = 0;
        for _ in 0..queries {
            let steps = self.steps();
            let options = self.query_options();
            let answer = snapshot.query_with(&query(&steps), &options).unwrap();
            let expected = scan(model, &steps);
            assert_eq!(
                episodes_of(&answer),
                expected,
                "{case}: {steps:?} {options:?}"
            );
            let units = |step: usize| {
                let own = expected.iter().filter(|episode| episode.1 == step);
                let units =
                    own.flat_map(|episode| (episode.3..=episode.4).map(|unit| (&episode.0, unit)));
                units.collect::<std::collections::BTreeSet<_>>().len() as u64
            };
            assert_eq!(
                answer.units(),
                (1..=steps.len()).map(units).collect::<Vec<_>>(),
                "{case}: {steps:?}"
            );
            answered += usize::from(!expected.is_empty());
        }
        answered
    }
}
