//! Seeded traces that linger, hop and fall silent, and the stop rule as a plain scan of them.

use std::ops::RangeInclusive;

use fastrand::Rng;
use irwi::{
    Database, Fix, FixBatch, Kind, QueryOptions, Settings, Snapshot, Timestamp, TransactionOptions,
    TreeOptions,
};
use proj4rs_geodesic::Geodesic;

pub const SECOND: i64 = 1_000_000;
/// About ten metres.
const DEGREES_A_PACE: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct PlainFix {
    pub time: i64,
    pub point: [f64; 2],
    pub label: &'static str,
    pub joined: bool,
    /// It is stored in a column.
    pub depth: i64,
}

#[derive(Clone, Debug)]
pub struct PlainStop {
    pub fixes: RangeInclusive<usize>,
    pub start: i64,
    pub end: i64,
    pub centre: [f64; 2],
}

pub struct Traces {
    pub random: Rng,
    pub kind: Kind,
    /// Where the traces begin: in the plane, on the antimeridian or near the pole.
    origin: [f64; 2],
    geodesic: Geodesic,
    pub trajectories: Vec<(String, Vec<PlainFix>)>,
    pub database: Database,
    pub snapshot: Snapshot,
    _folder: tempfile::TempDir,
}

impl Traces {
    /// A planar one is on a grid, so that fixes often lie exactly a radius apart. Several commits load it.
    pub fn new(seed: u64) -> Self {
        let (kind, origin) = match seed % 4 {
            0 | 1 => (Kind::Planar, [0.0, 0.0]),
            2 => (Kind::Geographic, [180.0, -17.0]),
            _ => (Kind::Geographic, [15.0, 78.0]),
        };
        let folder = tempfile::tempdir().unwrap();
        let database = Database::create(folder.path().join("db"), Settings::new(kind)).unwrap();
        let mut traces = Self {
            random: Rng::with_seed(seed),
            kind,
            origin,
            geodesic: Geodesic::wgs84(),
            trajectories: Vec::new(),
            snapshot: database.snapshot().unwrap(),
            database: database.clone(),
            _folder: folder,
        };
        for number in 0..8 {
            let fixes = traces.walk();
            traces.trajectories.push((format!("id-{number}"), fixes));
        }
        traces.load(&database);
        traces.snapshot = database.snapshot().unwrap();
        traces
    }

    /// The position so many paces of about ten metres from the origin.
    pub fn point(&mut self, paces: [i32; 2]) -> [f64; 2] {
        let [east, north] = paces.map(f64::from);
        if self.kind == Kind::Planar {
            return [10.0 * east, 10.0 * north];
        }
        let [lon, lat] = self.origin;
        let east = (east + self.random.f64()) / lat.to_radians().cos();
        let north = north + self.random.f64();
        [
            on_globe(lon + east * DEGREES_A_PACE),
            lat + north * DEGREES_A_PACE,
        ]
    }

    fn walk(&mut self) -> Vec<PlainFix> {
        let mut paces = [0, 0];
        let mut stride = 1;
        let mut time = self.random.i64(0..1000) * SECOND;
        let mut label = "walk";
        let mut fixes = Vec::new();
        for _ in 0..self.random.usize(1..200) {
            if self.random.u8(..12) == 0 {
                stride = [0, 1, 1, 3, 12][self.random.usize(..5)];
            }
            if self.random.u8(..15) == 0 {
                label = ["walk", "bus", ""][self.random.usize(..3)];
            }
            let seconds = [0, 10, 10, 20, 20, 30, 60, 600][self.random.usize(..8)];
            time += seconds * SECOND;
            paces[0] += self.random.i32(-stride..=stride);
            paces[1] += self.random.i32(-stride..=stride);
            let fix = PlainFix {
                time,
                point: self.point(paces),
                label,
                joined: self.random.u8(..25) > 0,
                depth: self.random.i64(0..10),
            };
            let is_repeat = |old: &PlainFix| (old.time, old.point) == (fix.time, fix.point);
            if !fixes.iter().any(is_repeat) {
                fixes.push(fix);
            }
        }
        fixes
    }

    fn load(&mut self, database: &Database) {
        let commits = self.random.usize(1..5);
        for commit in 0..commits {
            let mut tree = TreeOptions::default();
            tree.run_length = [1, 3, 8, 32][self.random.usize(..4)];
            let options = TransactionOptions::new().tree(tree).sync(false);
            let mut write = database.begin_with(options).unwrap();
            let mut batch = FixBatch::new();
            for (id, fixes) in &self.trajectories {
                let share = |commit: usize| fixes.len() * commit / commits;
                for fix in &fixes[share(commit)..share(commit + 1)] {
                    let [x, y] = fix.point;
                    let time = Timestamp::from_micros(fix.time);
                    let added = Fix::new(id, time, x, y, fix.label).with_joined(fix.joined);
                    batch.push_with(added, [("depth", fix.depth.into())]);
                }
            }
            write.add_batch(batch).unwrap();
            write.commit().unwrap();
        }
    }

    pub fn options(&mut self) -> QueryOptions {
        let options = QueryOptions::new().threads(self.random.usize(1..3));
        match self.random.u8(..4) {
            0 => options.memory(4096),
            1 => options.without(irwi::Optimization::Directory),
            _ => options,
        }
    }

    pub fn distance(&self, a: [f64; 2], b: [f64; 2]) -> f64 {
        match self.kind {
            Kind::Planar => ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt(),
            Kind::Geographic => self.geodesic.inverse(a[1], a[0], b[1], b[0]).0,
        }
    }

    pub fn mean(&self, points: impl IntoIterator<Item = [f64; 2]>) -> [f64; 2] {
        let points: Vec<_> = points.into_iter().collect();
        let near = |x: f64| match self.kind {
            Kind::Planar => x,
            Kind::Geographic => on_globe(x),
        };
        let [x, y] = points[0];
        let east: f64 = points.iter().map(|point| near(point[0] - x)).sum();
        let north: f64 = points.iter().map(|point| point[1] - y).sum();
        let count = points.len() as f64;
        [near(x + east / count), y + north / count]
    }

    pub fn stops(&self, fixes: &[PlainFix], radius: f64, least: i64) -> Vec<PlainStop> {
        let mut stops = Vec::new();
        let mut end_stay = |anchor: usize, last_inner: usize, last: usize| {
            if fixes[last].time - fixes[anchor].time >= least {
                stops.push(PlainStop {
                    fixes: anchor..=last,
                    start: fixes[anchor].time,
                    end: fixes[last].time,
                    centre: self.mean(fixes[anchor..=last_inner].iter().map(|fix| fix.point)),
                });
            }
        };
        let mut anchor = 0;
        for (index, fix) in fixes.iter().enumerate().skip(1) {
            if fix.joined && self.distance(fixes[anchor].point, fix.point) < radius {
                continue;
            }
            let is_travel = self.distance(fixes[index - 1].point, fix.point) > 2.0 * radius;
            let last = index - usize::from(is_travel || !fix.joined);
            end_stay(anchor, index - 1, last);
            anchor = index;
        }
        end_stay(anchor, fixes.len() - 1, fixes.len() - 1);
        stops
    }
}

fn on_globe(lon: f64) -> f64 {
    if lon.abs() > 180.0 {
        lon - 360f64.copysign(lon)
    } else {
        lon
    }
}
