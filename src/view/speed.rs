//! The speed of a unit, as people read it.

use crate::geometry::{Metric, Move};
use crate::model::{Kind, Settings};

const MICROS_A_SECOND: f64 = 1e6;
const KILOMETRES_AN_HOUR: f64 = 3.6;

#[derive(Clone, Copy)]
pub struct Speedometer {
    metric: Metric,
    knows_metres: bool,
}

impl Speedometer {
    pub fn new(settings: &Settings) -> Self {
        Self {
            metric: Metric::of(settings),
            knows_metres: settings.kind == Kind::Geographic || settings.metres_per_unit().is_some(),
        }
    }

    pub fn unit(self) -> &'static str {
        if self.knows_metres { "km/h" } else { "units/s" }
    }

    /// As `speed()` in a query, it has no value for a unit without duration.
    pub fn speed(self, way: Move, [start, end]: [i64; 2]) -> Option<f64> {
        let seconds = end.saturating_sub(start) as f64 / MICROS_A_SECOND;
        let factor = if self.knows_metres {
            KILOMETRES_AN_HOUR
        } else {
            1.0
        };
        (seconds > 0.0).then(|| factor * self.metric.move_length(way) / seconds)
    }
}
