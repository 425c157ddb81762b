//! From the search's times to those of its results.
//!
//! The search counts in `f64` microseconds since 1970, unrounded. One formula turns an edge into a time, so that an edge
//! gives the same time in every step.

use std::time::Duration;

use crate::model::Timestamp;

/// The time from one instant to another, or none if the other is not later.
pub(super) fn elapsed(from: Timestamp, to: Timestamp) -> Duration {
    let micros = to.as_micros().saturating_sub(from.as_micros());
    Duration::from_micros(micros.try_into().unwrap_or(0))
}

/// An unrounded time, to the nearest microsecond.
#[inline]
pub(super) fn rounded(micros: f64) -> Timestamp {
    // `f64::round` is a call into the C library on the baseline processor.
    let whole = micros as i64;
    let carry = (2.0 * (micros - whole as f64)) as i64;
    Timestamp::from_micros(whole.saturating_add(carry))
}
