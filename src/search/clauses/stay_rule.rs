//! `for`, `starts` and `ends`: which whole stays count.

use crate::query::Step;

#[derive(Clone, Copy, Default)]
pub(crate) struct StayRule {
    least_length: f64,
    starts: bool,
    ends: bool,
}

impl StayRule {
    pub fn of(step: &Step) -> Self {
        Self {
            least_length: step.lasting.map_or(0.0, |length| length.as_micros() as f64),
            starts: step.starts,
            ends: step.ends,
        }
    }

    #[inline]
    pub fn counts_all(&self) -> bool {
        self.least_length == 0.0 && !self.needs_lifetime()
    }

    /// Whether it asks for the trajectory's first or last time.
    #[inline]
    pub fn needs_lifetime(&self) -> bool {
        self.starts || self.ends
    }

    /// Whether a stay from `start` to `end` counts in a trajectory with this first and last time. If it does not,
    /// neither does any stay inside that time.
    pub fn counts(&self, start: f64, end: f64, (first, last): (f64, f64)) -> bool {
        end - start >= self.least_length
            && (!self.starts || start <= first)
            && (!self.ends || end >= last)
    }
}
