//! Trips across a made-up city with a grid of streets, laid over the middle of Berlin.

use fastrand::Rng;

use super::trip::{Map, Point, Receiver, World};
use crate::model::{LabelId, Sample};

const LABELS: [&str; 6] = ["walk", "wait", "bike", "bus", "subway", "taxi"];
const WALK: LabelId = 0;
const WAIT: LabelId = 1;
const BIKE: LabelId = 2;
const BUS: LabelId = 3;
const SUBWAY: LabelId = 4;
const TAXI: LabelId = 5;

const MAP: Map = Map {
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

/// A street corner, in blocks east and north.
type Corner = [i32; 2];

pub(super) struct City;

impl World for City {
    fn trip(&mut self, random: &mut Rng) -> Vec<Sample> {
        let home = [(); 2].map(|()| random.i32(0..=BLOCKS));
        let attraction = ATTRACTIONS[random.u32(..ATTRACTIONS.len() as u32) as usize];
        let away = attraction.map(|block| block + random.i32(-3..=3));
        // Out in the morning, back in the evening, and errands between; in UTC.
        let (from, to, hours) = match random.u32(..5) {
            0 | 1 => (home, away, 5..8),
            2 | 3 => (away, home, 14..18),
            _ => (
                home,
                home.map(|block| (block + random.i32(-9..=9)).clamp(0, BLOCKS)),
                8..20,
            ),
        };
        let start = FIRST_DAY + 86_400 * random.i64(0..DAYS) + 3600 * random.i64(hours);
        let start = start + random.i64(0..3600);
        let mut traveller = Traveller {
            receiver: Receiver::new(random, MAP, [15, 25], point(from), start),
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

    fn extent(&self) -> [f64; 3] {
        let [x, y] = MAP
            .metres_a_degree
            .map(|metres| f64::from(BLOCKS) * BLOCK_METRES / metres);
        [x, y, (86_400 * DAYS) as f64]
    }
}

fn point(corner: Corner) -> Point {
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
        self.receiver.pause(20, 60, WALK);
        match self.receiver.random.u32(..10) {
            _ if blocks_between(self.at, to) <= 6 => {}
            0 | 1 => self.ride(to, 4.5, BIKE),
            2 => {
                self.receiver.pause(60, 420, WAIT);
                self.ride(to, 10.0, TAXI);
                self.receiver.pause(20, 60, WALK);
            }
            3..6 => self.take_bus(to),
            _ => self.take_subway(to),
        }
        self.walk(to);
    }

    fn walk(&mut self, to: Corner) {
        self.ride(to, 1.4, WALK);
    }

    /// Follows the streets, and now and then stops at a light.
    fn ride(&mut self, to: Corner, speed: f64, label: LabelId) {
        let mut axis = usize::from(self.receiver.random.bool());
        while self.at != to {
            if self.at[axis] == to[axis]
                || self.at[1 - axis] != to[1 - axis] && self.receiver.random.u32(..5) == 0
            {
                axis = 1 - axis;
            }
            self.at[axis] += (to[axis] - self.at[axis]).signum();
            self.receiver.go(point(self.at), speed, label);
            if self.receiver.random.u32(..6) == 0 {
                self.receiver.pause(5, 40, label);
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
        let (first, last) = (nearest_station(self.at), nearest_station(to));
        if blocks_between(self.at, first) > 6 {
            self.take_bus(first);
        }
        self.walk(first);
        let on_one_line = (last[0] - first[0]).abs() == (last[1] - first[1]).abs();
        if !on_one_line {
            self.take_line(CENTRE, SUBWAY);
            self.receiver.pause(60, 150, WALK);
        }
        self.take_line(last, SUBWAY);
        if blocks_between(last, to) > 6 {
            self.receiver.pause(60, 150, WALK);
            self.take_bus(to);
        }
    }

    /// Waits for a bus or a train, and rides it from stop to stop.
    fn take_line(&mut self, to: Corner, label: LabelId) {
        let (spacing, speed, longest_wait) = if label == BUS {
            (BUS_SPACING, 8.0, 780)
        } else {
            (STATION_SPACING, 14.0, 300)
        };
        if self.at != to {
            self.receiver.pause(30, longest_wait, WAIT);
        }
        while self.at != to {
            self.at =
                [0, 1].map(|axis| self.at[axis] + spacing * (to[axis] - self.at[axis]).signum());
            self.receiver.go(point(self.at), speed, label);
            self.receiver.pause(15, 35, label);
        }
    }
}
