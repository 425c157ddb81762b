//! Trips across a made-up city with a grid of streets, laid over the middle of Berlin.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::trip::{FlatMap, MapPoint, Receiver, World};
use crate::model::{ColumnType, Datum, LabelId, Sample};

const LABELS: [&str; 6] = ["walk", "wait", "bike", "bus", "subway", "taxi"];
const WALK: LabelId = 0;
const WAIT: LabelId = 1;
const BIKE: LabelId = 2;
const BUS: LabelId = 3;
const SUBWAY: LabelId = 4;
const TAXI: LabelId = 5;

const MAP: FlatMap = FlatMap {
    corner: [13.34, 52.48],
    metres_a_degree: [67_750.0, 111_280.0],
};
const BLOCK_METRES: f64 = 170.0;
/// The blocks along each side of the city.
const BLOCKS: i32 = 48;
/// Buses run on every fourth street, and stop where two such streets cross.
const BUS_SPACING: i32 = 4;
/// The stations of the subway's two diagonal lines are this many blocks apart. The lines meet in the centre.
const STATION_SPACING: i32 = 4;
const CENTRE: Corner = [BLOCKS / 2; 2];
/// Where many trips end: the centre, a campus, an office park and a market.
const ATTRACTIONS: [Corner; 4] = [CENTRE, [9, 37], [39, 38], [33, 11]];
/// Monday, 4 May 2026.
const FIRST_DAY: i64 = 1_777_852_800;
const DAYS: i64 = 7;
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// How many blocks from an attraction a trip to it may end, and from home an errand.
const ATTRACTION_BLOCKS: i32 = 3;
const ERRAND_BLOCKS: i32 = 9;
/// Nobody rides for so few blocks.
const WALKING_BLOCKS: i32 = 6;
/// One corner in so many is a turn, and one in so many has a red light.
const CORNERS_A_TURN: u32 = 5;
const CORNERS_A_LIGHT: u32 = 6;

// Speeds, in metres a second.
const WALKING_SPEED: f64 = 1.4;
const CYCLING_SPEED: f64 = 4.5;
const BUS_SPEED: f64 = 8.0;
const TAXI_SPEED: f64 = 10.0;
const SUBWAY_SPEED: f64 = 14.0;

// Lengths of time, in seconds.
const BETWEEN_FIXES: RangeInclusive<i64> = 15..=25;
const AT_THE_DOOR: RangeInclusive<i64> = 20..=60;
const AT_A_LIGHT: RangeInclusive<i64> = 5..=40;
const AT_A_STOP: RangeInclusive<i64> = 15..=35;
const CHANGING_LINES: RangeInclusive<i64> = 60..=150;
const TAXI_WAIT: RangeInclusive<i64> = 60..=420;
const BUS_WAIT: RangeInclusive<i64> = 30..=780;
const SUBWAY_WAIT: RangeInclusive<i64> = 30..=300;

/// A street corner, in blocks east and north.
type Corner = [i32; 2];

#[derive(Default)]
pub(super) struct City {
    /// That of the latest trip.
    purpose: &'static str,
}

impl World for City {
    fn trip(&mut self, random: &mut Rng) -> Vec<Sample> {
        let home = [(); 2].map(|()| random.i32(0..=BLOCKS));
        let attraction = ATTRACTIONS[random.u32(..ATTRACTIONS.len() as u32) as usize];
        let away =
            attraction.map(|block| block + random.i32(-ATTRACTION_BLOCKS..=ATTRACTION_BLOCKS));
        // Out in the morning, back in the evening, and errands between; in UTC.
        let (purpose, from, to, hours) = match random.u32(..5) {
            0 | 1 => ("work", home, away, 5..8),
            2 | 3 => ("home", away, home, 14..18),
            _ => {
                let errand = home.map(|block| block + random.i32(-ERRAND_BLOCKS..=ERRAND_BLOCKS));
                (
                    "errand",
                    home,
                    errand.map(|block| block.clamp(0, BLOCKS)),
                    8..20,
                )
            }
        };
        self.purpose = purpose;
        let start = FIRST_DAY + DAY * random.i64(0..DAYS) + HOUR * random.i64(hours);
        let start = start + random.i64(0..HOUR);
        let mut traveller = Traveller {
            receiver: Receiver::new(random, MAP, BETWEEN_FIXES, point(from), start),
            at: from,
        };
        traveller.travel(to);
        traveller.receiver.finish()
    }

    fn trip_name(&self, number: u64) -> String {
        format!("trip-{number:04}")
    }

    fn write_label(&self, label: LabelId, out: &mut String) {
        out.push_str(LABELS[label as usize]);
    }

    fn label_count(&self) -> u32 {
        LABELS.len() as u32
    }

    fn columns(&self) -> &'static [(&'static str, ColumnType)] {
        &[
            ("purpose", ColumnType::Text),
            ("accuracy", ColumnType::Integer),
        ]
    }

    fn push_values<'a>(
        &'a self,
        [_, fix]: [&Sample; 2],
        random: &mut Rng,
        out: &mut Vec<Datum<'a>>,
    ) {
        // What a phone claims, in metres. Underground it is less sure.
        let accuracy = if fix.label == SUBWAY { 20..=60 } else { 3..=9 };
        out.extend([self.purpose.into(), random.i64(accuracy).into()]);
    }

    fn extent(&self) -> [f64; 3] {
        let [x, y] = MAP
            .metres_a_degree
            .map(|metres| f64::from(BLOCKS) * BLOCK_METRES / metres);
        [x, y, (DAY * DAYS) as f64]
    }
}

fn point(corner: Corner) -> MapPoint {
    corner.map(|block| f64::from(block) * BLOCK_METRES)
}

fn blocks_between(from: Corner, to: Corner) -> i32 {
    (to[0] - from[0]).abs() + (to[1] - from[1]).abs()
}

fn nearest_bus_stop(corner: Corner) -> Corner {
    corner.map(|block| (block + BUS_SPACING / 2) / BUS_SPACING * BUS_SPACING)
}

fn nearest_station(corner: Corner) -> Corner {
    let stations = (0..=BLOCKS)
        .step_by(STATION_SPACING as usize)
        .flat_map(|east| [[east; 2], [east, BLOCKS - east]]);
    stations
        .min_by_key(|&station| blocks_between(corner, station))
        .expect("the subway has stations")
}

struct Traveller<'a> {
    receiver: Receiver<'a>,
    at: Corner,
}

impl Traveller<'_> {
    fn travel(&mut self, to: Corner) {
        // Finding the keys, so that even a trip to the same corner takes some time.
        self.receiver.pause(AT_THE_DOOR, WALK);
        // Of ten who ride, two cycle, one takes a taxi, three the bus and four the subway.
        match self.receiver.random.u32(..10) {
            _ if blocks_between(self.at, to) <= WALKING_BLOCKS => {}
            0 | 1 => self.ride(to, CYCLING_SPEED, BIKE),
            2 => {
                self.receiver.pause(TAXI_WAIT, WAIT);
                self.ride(to, TAXI_SPEED, TAXI);
                self.receiver.pause(AT_THE_DOOR, WALK);
            }
            3..6 => self.take_bus(to),
            _ => self.take_subway(to),
        }
        self.walk(to);
    }

    fn walk(&mut self, to: Corner) {
        self.ride(to, WALKING_SPEED, WALK);
    }

    /// Follows the streets, and now and then stops at a light.
    fn ride(&mut self, to: Corner, speed: f64, label: LabelId) {
        let mut axis = usize::from(self.receiver.random.bool());
        while self.at != to {
            let must_turn = self.at[axis] == to[axis];
            let may_turn = self.at[1 - axis] != to[1 - axis];
            if must_turn || may_turn && self.receiver.random.u32(..CORNERS_A_TURN) == 0 {
                axis = 1 - axis;
            }
            self.at[axis] += (to[axis] - self.at[axis]).signum();
            self.receiver.go(point(self.at), speed, label);
            if self.receiver.random.u32(..CORNERS_A_LIGHT) == 0 {
                self.receiver.pause(AT_A_LIGHT, label);
            }
        }
    }

    /// Takes a line that runs east and west, then one that runs north and south, as far as either is needed.
    fn take_bus(&mut self, to: Corner) {
        let last_stop = nearest_bus_stop(to);
        self.walk(nearest_bus_stop(self.at));
        self.take_line([last_stop[0], self.at[1]], BUS);
        self.take_line(last_stop, BUS);
    }

    fn take_subway(&mut self, to: Corner) {
        let first = nearest_station(self.at);
        let last = nearest_station(to);
        if blocks_between(self.at, first) > WALKING_BLOCKS {
            self.take_bus(first);
        }
        self.walk(first);
        let on_one_line = (last[0] - first[0]).abs() == (last[1] - first[1]).abs();
        if !on_one_line {
            self.take_line(CENTRE, SUBWAY);
            self.receiver.pause(CHANGING_LINES, WALK);
        }
        self.take_line(last, SUBWAY);
        if blocks_between(last, to) > WALKING_BLOCKS {
            self.receiver.pause(CHANGING_LINES, WALK);
            self.take_bus(to);
        }
    }

    /// Waits for a bus or a train, and rides it from stop to stop.
    fn take_line(&mut self, to: Corner, label: LabelId) {
        let (spacing, speed, wait) = if label == BUS {
            (BUS_SPACING, BUS_SPEED, BUS_WAIT)
        } else {
            (STATION_SPACING, SUBWAY_SPEED, SUBWAY_WAIT)
        };
        if self.at != to {
            self.receiver.pause(wait, WAIT);
        }
        while self.at != to {
            self.at =
                [0, 1].map(|axis| self.at[axis] + spacing * (to[axis] - self.at[axis]).signum());
            self.receiver.go(point(self.at), speed, label);
            self.receiver.pause(AT_A_STOP, label);
        }
    }
}
