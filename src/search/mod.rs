//! How questions are answered.

mod answer;
mod dictionary;
mod exact;
mod explain;
pub(crate) mod operators;
mod options;
mod path;
mod plan;
mod probe;
mod store;
mod walk;
mod warning;

use std::time::Duration;

pub use answer::{Answer, Episode};
pub use explain::{Detail, Explanation, Fate, NodeFate, Phase, PlanRow};
pub use operators::{Findings, LabelUse, Match, Meeting, Neighbour, Transition, Visit};
pub use options::{Optimization, QueryOptions};
pub(crate) use plan::{explain, run};
pub(crate) use store::Store;
pub use warning::Warning;

use crate::model::Timestamp;

/// The time from one instant to another, or none if the other is not later.
fn elapsed(from: Timestamp, to: Timestamp) -> Duration {
    Duration::from_micros(
        to.as_micros()
            .saturating_sub(from.as_micros())
            .try_into()
            .unwrap_or(0),
    )
}

/// An unrounded time, to the nearest microsecond.
#[inline]
fn rounded(micros: f64) -> Timestamp {
    // `f64::round` is a call into the C library on the baseline processor.
    let whole = micros as i64;
    Timestamp::from_micros(whole.saturating_add((2.0 * (micros - whole as f64)) as i64))
}
