//! `for`, `starts` and `ends`: which whole stays count.

use std::time::Duration;

use crate::query::Step;
use crate::query::spec::Head;

#[derive(Clone, Copy)]
pub(crate) struct StayRule {
    least_length: f64,
    most_length: f64,
    starts: bool,
    ends: bool,
    /// Whether it rules out nothing. Of a `stop` or a `silence`, only those count.
    counts_all: bool,
}

impl StayRule {
    pub const ALL: Self = Self {
        least_length: 0.0,
        most_length: f64::INFINITY,
        starts: false,
        ends: false,
        counts_all: true,
    };

    pub fn of(step: &Step) -> Self {
        let micros = |length: Duration| length.as_micros() as f64;
        let is_measured =
            step.lasting.is_some_and(|least| !least.is_zero()) || step.lasting_at_most.is_some();
        Self {
            least_length: step.lasting.map_or(0.0, micros),
            most_length: step.lasting_at_most.map_or(f64::INFINITY, micros),
            starts: step.starts,
            ends: step.ends,
            counts_all: !is_measured && !step.starts && !step.ends && step.head == Head::Units,
        }
    }

    #[inline]
    pub fn counts_all(&self) -> bool {
        self.counts_all
    }

    /// The least length of a stay in microseconds, if it asks for nothing else.
    pub fn least_length(&self) -> Option<i64> {
        let asks_more = self.needs_lifetime() || self.most_length < f64::INFINITY;
        (!asks_more).then_some(self.least_length as i64)
    }

    /// Whether it asks for the trajectory's first or last time.
    #[inline]
    pub fn needs_lifetime(&self) -> bool {
        self.starts || self.ends
    }

    /// Whether any stay from `start` to `end`, or inside that, may count in a trajectory with this first and last time.
    pub fn may_count_within(&self, start: f64, end: f64, (first, last): (f64, f64)) -> bool {
        end - start >= self.least_length
            && (!self.starts || start <= first)
            && (!self.ends || end >= last)
    }

    pub fn counts(&self, start: f64, end: f64, lifetime: (f64, f64)) -> bool {
        self.may_count_within(start, end, lifetime) && end - start <= self.most_length
    }
}
