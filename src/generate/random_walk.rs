//! The random walk of the published evaluation.

use std::fmt::Write;
use std::ops::RangeInclusive;

use fastrand::Rng;

use super::trip::World;
use crate::model::{LabelId, Sample, Timestamp};

/// Positions are whole thousandths, so that they print as short decimals.
const TICKS: i32 = 1000;
const SIDE: i32 = 1000;
const LATEST_START: i64 = 100_000;
const UNITS: RangeInclusive<u32> = 500..=1500;
const UNIT_TICKS: RangeInclusive<i32> = -5 * TICKS..=5 * TICKS;
const UNIT_SECONDS: RangeInclusive<i64> = 5..=25;
/// One unit in so many draws a new label.
const UNITS_A_DRAW: u32 = 5;

pub(super) struct RandomWalk {
    pub labels: u32,
}

impl World for RandomWalk {
    fn trip(&mut self, random: &mut Rng) -> Vec<Sample> {
        let mut at = [(); 2].map(|()| random.i32(0..=SIDE * TICKS));
        let mut second = random.i64(0..=LATEST_START);
        let mut label = random.u32(..self.labels);
        let units = random.u32(UNITS);
        let mut fixes = Vec::with_capacity(units as usize + 1);
        for _ in 0..=units {
            let [x, y] = at.map(|ticks| f64::from(ticks) / f64::from(TICKS));
            let time = Timestamp::from_secs(second).as_micros();
            fixes.push(Sample { time, x, y, label });
            at = at.map(|ticks| ticks + random.i32(UNIT_TICKS));
            second += random.i64(UNIT_SECONDS);
            if random.u32(..UNITS_A_DRAW) == 0 {
                label = random.u32(..self.labels);
            }
        }
        fixes
    }

    fn trip_name(&self, number: u64) -> String {
        format!("w{number:07}")
    }

    fn write_label(&self, label: LabelId, out: &mut String) {
        write!(out, "L{label}").expect("a string takes any text");
    }

    fn label_count(&self) -> u32 {
        self.labels
    }

    fn extent(&self) -> [f64; 3] {
        [SIDE.into(), SIDE.into(), LATEST_START as f64]
    }
}
