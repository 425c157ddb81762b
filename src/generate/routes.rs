//! Drives between a hundred cities, labelled by street name.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::roads::{Roads, SIDE, SPACING_METRES, STREETS, write_street_name};
use super::trip::{FlatMap, Receiver, World};
use crate::model::{LabelId, Sample};

const MAP: FlatMap = FlatMap {
    corner: [7.0, 48.5],
    metres_a_degree: [70_700.0, 111_240.0],
};
/// The cities lie on a square lattice of this side.
const CITIES_A_SIDE: u32 = 10;
/// An address is up to this many junctions from the middle of its city.
const CITY_RADIUS: i32 = 2;
/// The start of 2026.
const FIRST_SECOND: i64 = 1_767_225_600;
const SECONDS: i64 = 30 * 86_400;
const SECONDS_BETWEEN_FIXES: RangeInclusive<i64> = 10..=20;

pub(super) struct Routes(Roads);

impl Routes {
    pub fn new(random: &mut Rng) -> Self {
        Self(Roads::new(random))
    }
}

/// A junction in a random city.
fn address(random: &mut Rng) -> usize {
    let [column, row] = [(); 2].map(|()| {
        let middle = (2 * random.u32(..CITIES_A_SIDE) + 1) * SIDE as u32 / (2 * CITIES_A_SIDE);
        let place = middle as i32 + random.i32(-CITY_RADIUS..=CITY_RADIUS);
        place.clamp(0, SIDE as i32 - 1) as usize
    });
    row * SIDE + column
}

impl World for Routes {
    fn trip(&mut self, random: &mut Rng) -> Vec<Sample> {
        let roads = &mut self.0;
        let mut at = address(random);
        let mut goal = at;
        while goal == at {
            goal = address(random);
        }
        let start = FIRST_SECOND + random.i64(0..SECONDS);
        let mut receiver = Receiver::new(
            random,
            MAP,
            SECONDS_BETWEEN_FIXES,
            roads.junctions[at],
            start,
        );
        while at != goal {
            let next = roads.next_junction(at, goal);
            let street = Roads::street(at, next);
            receiver.go(
                roads.junctions[next],
                roads.speeds[street],
                street as LabelId,
            );
            at = next;
        }
        receiver.finish()
    }

    fn trip_name(&self, number: u64) -> String {
        format!("r{number:07}")
    }

    fn write_label(&self, label: LabelId, out: &mut String) {
        write_street_name(label, out);
    }

    fn label_count(&self) -> u32 {
        STREETS as u32
    }

    fn extent(&self) -> [f64; 3] {
        let [x, y] = MAP
            .metres_a_degree
            .map(|metres| SIDE as f64 * SPACING_METRES / metres);
        [x, y, SECONDS as f64]
    }
}
