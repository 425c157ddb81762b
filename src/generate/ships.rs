//! A fleet in a made-up sea with a strait in its middle, as its transponders report it.

use std::ops::{Range, RangeInclusive};

use fastrand::Rng;

use super::trip::{FlatMap, MapPoint, Receiver, World, between, distance};
use crate::model::{ColumnType, Datum, LabelId, Sample, Timestamp};

const LABELS: [&str; 4] = ["underway", "moored", "anchored", "fishing"];
const UNDERWAY: LabelId = 0;
const MOORED: LabelId = 1;
const ANCHORED: LabelId = 2;
const FISHING: LabelId = 3;

const COLUMNS: [(&str, ColumnType); 12] = [
    ("name", ColumnType::Text),
    ("imo", ColumnType::Text),
    ("call_sign", ColumnType::Text),
    ("vessel_type", ColumnType::Integer),
    ("length", ColumnType::Integer),
    ("width", ColumnType::Integer),
    ("cargo", ColumnType::Integer),
    ("destination", ColumnType::Text),
    ("draught", ColumnType::Float),
    ("sog", ColumnType::Float),
    ("cog", ColumnType::Float),
    ("heading", ColumnType::Integer),
];

/// In the open Atlantic, so that nobody takes it for a real place.
const MAP: FlatMap = FlatMap {
    corner: [-30.0, 44.0],
    metres_a_degree: [78_000.0, 111_150.0],
};
const SEA: MapPoint = [600e3, 400e3];
const STRAIT: MapPoint = [300e3, 200e3];
const PORTS: [(&str, MapPoint); 10] = [
    ("ALDER BAY", [20e3, 60e3]),
    ("BRACKEN", [10e3, 250e3]),
    ("CORMORANT POINT", [110e3, 385e3]),
    ("DUNMOUTH", [170e3, 15e3]),
    ("EIDER SOUND", [240e3, 300e3]),
    ("FULMAR", [365e3, 90e3]),
    ("GANNET ROCK", [420e3, 390e3]),
    ("HERON QUAY", [500e3, 10e3]),
    ("INNER SKERRY", [590e3, 160e3]),
    ("JUNIPER", [580e3, 340e3]),
];
const FIRST_NAMES: [&str; 12] = [
    "NORTHERN", "OCEAN", "SILVER", "BALTIC", "GOLDEN", "POLAR", "CORAL", "AMBER", "IRON", "MISTY",
    "ROYAL", "WESTERN",
];
const SECOND_NAMES: [&str; 12] = [
    "STAR", "TRADER", "SPIRIT", "PETREL", "DAWN", "CARRIER", "BREEZE", "PEARL", "RANGER", "TIDE",
    "HORIZON", "OTTER",
];

/// Monday, 4 May 2026.
const FIRST_DAY: i64 = 1_777_852_800;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
const LATEST_START: i64 = 27 * DAY;
const DAYS_AT_SEA: i64 = 2;
const BETWEEN_FIXES: RangeInclusive<i64> = 55..=65;
const IN_PORT: RangeInclusive<i64> = 2 * HOUR..=12 * HOUR;
const AT_ANCHOR: RangeInclusive<i64> = HOUR..=6 * HOUR;
/// One arrival in so many waits at anchor.
const ARRIVALS_A_WAIT: u32 = 4;
const KNOT: f64 = 1852.0 / 3600.0;
const HARBOUR_KNOTS: f64 = 5.0;
const TRAWLING_KNOTS: f64 = 3.5;
// Distances, in metres.
const BERTHS: f64 = 600.0;
const ROADSTEAD: f64 = 4000.0;
const FAIRWAY: f64 = 2500.0;
const LEG: f64 = 12_000.0;
const FISHING_RANGE: f64 = 60_000.0;
const HAULS: Range<u32> = 6..20;

/// A kind of ship.
struct Class {
    /// In twentieths of the fleet.
    share: u32,
    /// Its codes in AIS.
    codes: RangeInclusive<i64>,
    metres: RangeInclusive<i64>,
    knots: [f64; 2],
    has_cargo: bool,
}

const FISHING_CODE: i64 = 30;
const CLASSES: [Class; 5] = [
    Class {
        share: 8,
        codes: 70..=79,
        metres: 90..=360,
        knots: [10.0, 19.0],
        has_cargo: true,
    },
    Class {
        share: 4,
        codes: 80..=89,
        metres: 110..=330,
        knots: [10.0, 15.0],
        has_cargo: true,
    },
    Class {
        share: 2,
        codes: 60..=69,
        metres: 40..=220,
        knots: [16.0, 24.0],
        has_cargo: false,
    },
    Class {
        share: 4,
        codes: FISHING_CODE..=FISHING_CODE,
        metres: 12..=60,
        knots: [8.0, 11.0],
        has_cargo: false,
    },
    Class {
        share: 2,
        codes: 52..=52,
        metres: 20..=40,
        knots: [7.0, 12.0],
        has_cargo: false,
    },
];

/// It remembers the latest ship.
#[derive(Default)]
pub(super) struct Fleet {
    /// Its values in the columns that never change.
    particulars: Vec<Datum<'static>>,
    has_compass: bool,
    voyages: Vec<Voyage>,
}

struct Voyage {
    start: Timestamp,
    destination: &'static str,
    draught: f64,
}

impl World for Fleet {
    fn trip(&mut self, random: &mut Rng) -> Vec<Sample> {
        let mut draw = random.u32(..CLASSES.iter().map(|class| class.share).sum::<u32>());
        let mut classes = CLASSES.iter();
        let class = loop {
            let class = classes.next().expect("the draw is below the sum");
            match draw.checked_sub(class.share) {
                Some(rest) => draw = rest,
                None => break class,
            }
        };
        let metres = random.i64(class.metres.clone());
        let code = random.i64(class.codes.clone());
        self.particulars = particulars(random, class, code, metres);
        self.has_compass = code != FISHING_CODE;
        self.voyages.clear();

        let speed = KNOT * between(random, class.knots[0], class.knots[1]);
        let start = FIRST_DAY + random.i64(0..LATEST_START);
        let mut port = random.u32(..PORTS.len() as u32) as usize;
        let berth = near(random, PORTS[port].1, BERTHS);
        let mut ship = Receiver::new(random, MAP, BETWEEN_FIXES, berth, start);
        while ship.now() < start + DAYS_AT_SEA * DAY {
            if code != FISHING_CODE {
                port = (port + ship.random.u32(1..PORTS.len() as u32) as usize) % PORTS.len();
            }
            let (destination, harbour) = PORTS[port];
            // A laden ship draws a metre for about every twenty of its length.
            let draught = 2.0 + metres as f64 * between(ship.random, 0.025, 0.045);
            self.voyages.push(Voyage {
                start: Timestamp::from_secs(ship.now()),
                destination,
                draught: tenths(draught),
            });
            ship.pause(IN_PORT, MOORED);
            if code == FISHING_CODE {
                fish(&mut ship, speed);
            }
            sail_into(&mut ship, harbour, speed);
        }
        ship.finish()
    }

    fn trip_name(&self, number: u64) -> String {
        // No country has identities that begin so.
        format!("9{number:08}")
    }

    fn write_label(&self, label: LabelId, out: &mut String) {
        out.push_str(LABELS[label as usize]);
    }

    fn label_count(&self) -> u32 {
        LABELS.len() as u32
    }

    fn extent(&self) -> [f64; 3] {
        let [x, y] = [0, 1].map(|axis| SEA[axis] / MAP.metres_a_degree[axis]);
        [x, y, (LATEST_START + DAYS_AT_SEA * DAY) as f64]
    }

    fn columns(&self) -> &'static [(&'static str, ColumnType)] {
        &COLUMNS
    }

    fn push_values<'a>(
        &'a self,
        [before, fix]: [&Sample; 2],
        random: &mut Rng,
        out: &mut Vec<Datum<'a>>,
    ) {
        /// The most degrees between where a ship points and where it goes.
        const LEEWAY: i64 = 2;
        let begun = self
            .voyages
            .partition_point(|voyage| voyage.start.as_micros() <= fix.time);
        let voyage = &self.voyages[begun - 1];
        let east = (fix.x - before.x) * MAP.metres_a_degree[0];
        let north = (fix.y - before.y) * MAP.metres_a_degree[1];
        let seconds = ((fix.time - before.time) as f64 / 1e6).max(1.0);
        let is_still = matches!(before.label, MOORED | ANCHORED);
        let knots = if is_still {
            0.0
        } else {
            distance([0.0; 2], [east, north]) / seconds / KNOT
        };
        let course = (!is_still).then(|| tenths(bearing(east, north)) % 360.0);
        let heading = course
            .filter(|_| self.has_compass)
            .map(|course| (course as i64 + random.i64(-LEEWAY..=LEEWAY)).rem_euclid(360));
        out.extend(self.particulars.iter().map(|value| match value {
            Datum::Text(text) => Datum::from(text.as_ref()),
            other => other.clone(),
        }));
        out.extend([
            voyage.destination.into(),
            voyage.draught.into(),
            tenths(knots).into(),
            course.into(),
            heading.into(),
        ]);
    }
}

fn particulars(random: &mut Rng, class: &Class, code: i64, metres: i64) -> Vec<Datum<'static>> {
    /// Smaller ships need no IMO number.
    const LEAST_NUMBERED_METRES: i64 = 45;
    let [first, second] =
        [FIRST_NAMES, SECOND_NAMES].map(|names| names[random.u32(..names.len() as u32) as usize]);
    let name = format!("{first} {second} {}", random.u32(1..30));
    let imo =
        (metres >= LEAST_NUMBERED_METRES).then(|| format!("IMO0{:06}", random.u32(..1_000_000)));
    let call_sign = format!(
        "Q{}{:04}",
        char::from(random.u8(b'A'..=b'Z')),
        random.u32(..10_000)
    );
    vec![
        name.into(),
        imo.into(),
        call_sign.into(),
        code.into(),
        metres.into(),
        (3 + metres / 7).into(),
        class
            .has_cargo
            .then(|| code / 10 * 10 + random.i64(0..5))
            .into(),
    ]
}

fn fish(ship: &mut Receiver<'_>, speed: f64) {
    let seaward = [0, 1].map(|axis| ship.at[axis].clamp(FISHING_RANGE, SEA[axis] - FISHING_RANGE));
    let ground = near(ship.random, seaward, FISHING_RANGE / 2.0);
    sail(ship, ground, speed);
    for _ in 0..ship.random.u32(HAULS) {
        let end = near(ship.random, ground, ROADSTEAD);
        ship.go(end, TRAWLING_KNOTS * KNOT, FISHING);
    }
}

fn sail_into(ship: &mut Receiver<'_>, harbour: MapPoint, speed: f64) {
    if (ship.at[0] < STRAIT[0]) != (harbour[0] < STRAIT[0]) {
        let passage = near(ship.random, STRAIT, FAIRWAY);
        sail(ship, passage, speed);
    }
    let roadstead = near(ship.random, harbour, ROADSTEAD);
    sail(ship, roadstead, speed);
    if ship.random.u32(..ARRIVALS_A_WAIT) == 0 {
        ship.pause(AT_ANCHOR, ANCHORED);
    }
    let berth = near(ship.random, harbour, BERTHS);
    ship.go(berth, HARBOUR_KNOTS * KNOT, UNDERWAY);
}

/// In legs that each stray a little.
fn sail(ship: &mut Receiver<'_>, to: MapPoint, speed: f64) {
    while distance(ship.at, to) > 2.0 * LEG {
        let share = LEG / distance(ship.at, to);
        let ahead = [0, 1].map(|axis| ship.at[axis] + share * (to[axis] - ship.at[axis]));
        let next = near(ship.random, ahead, BERTHS);
        ship.go(next, speed, UNDERWAY);
    }
    ship.go(to, speed, UNDERWAY);
}

fn near(random: &mut Rng, centre: MapPoint, metres: f64) -> MapPoint {
    centre.map(|axis| axis + between(random, -metres, metres))
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// Degrees clockwise from north, to a quarter of one, by arithmetic alone.
fn bearing(east: f64, north: f64) -> f64 {
    let arctangent = |slope: f64| slope * (45.0 + 15.64 * (1.0 - slope));
    let from_meridian = match (east.abs(), north.abs()) {
        (0.0, _) => 0.0,
        (across, along) if across <= along => arctangent(across / along),
        (across, along) => 90.0 - arctangent(along / across),
    };
    let eastern = if north < 0.0 {
        180.0 - from_meridian
    } else {
        from_meridian
    };
    if east < 0.0 { 360.0 - eastern } else { eastern }
}
