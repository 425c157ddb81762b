//! What must hold between a stay of one step and a stay of the next.

use std::time::Duration;

use super::stays::{Stay, Stays};
use crate::query::Step;

/// The limits on the gap before a step, in microseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    least: f64,
    most: f64,
    /// Whether the two steps are the same, and so need different stays.
    needs_another_stay: bool,
}

impl Gap {
    /// The gap before a step that follows `previous`.
    pub fn before(step: &Step, previous: Option<&Step>) -> Self {
        let micros = |length: Duration| length.as_micros() as f64;
        Self {
            least: step.limits.after.map_or(0.0, micros),
            needs_another_stay: previous.is_some_and(|previous| previous.has_the_stays_of(step)),
            most: step.limits.within.map_or(f64::INFINITY, micros),
        }
    }
}

pub(crate) struct Gate {
    pub gap: Gap,
    /// The stays of each step that must not be met in the gap.
    pub forbidden: Vec<Stays>,
}

impl Gate {
    /// Whether it asks for nothing but order.
    pub fn is_open(&self) -> bool {
        let Gap {
            least,
            most,
            needs_another_stay,
        } = self.gap;
        least == 0.0 && most == f64::INFINITY && !needs_another_stay && self.forbidden.is_empty()
    }

    /// If it holds, it holds for all stays that are further apart too.
    #[inline]
    pub(super) fn is_too_wide(&self, before: &Stay, after: &Stay) -> bool {
        self.is_too_long(before.end, after.start)
    }

    /// Whether the gap from one stay's end to another's start is too wide.
    #[inline]
    fn is_too_long(&self, end: f64, start: f64) -> bool {
        let is_met = |forbidden: &Stays| {
            let next = forbidden.ending_after(end).first();
            end < start && next.is_some_and(|stay| stay.start < start)
        };
        start - end > self.gap.most || self.forbidden.iter().any(is_met)
    }

    /// Whether one of the stays before the gate may be followed by a stay that lies between these times.
    pub fn may_lead_into(&self, before: &Stays, start: f64, end: f64) -> bool {
        let begun = &before.stays[..before.stays.partition_point(|stay| stay.start < end)];
        (begun.last()).is_some_and(|latest| !self.is_too_long(latest.end, start))
    }

    /// Whether a stay that lies between these times may be followed by one of the stays after the gate.
    pub fn may_lead_from(&self, start: f64, end: f64, after: &Stays) -> bool {
        let soonest = after.ending_after(start).first();
        soonest.is_some_and(|soonest| !self.is_too_long(end, soonest.start))
    }

    #[inline]
    pub(super) fn is_wide_enough(&self, before: &Stay, after: &Stay) -> bool {
        // Two stops may touch. An instant never serves two steps, so it need not be told from itself.
        let are_apart = !self.gap.needs_another_stay || before.end <= after.start;
        are_apart && gap_between(before, after) >= self.gap.least
    }

    pub(super) fn allows(&self, before: &Stay, after: &Stay) -> bool {
        self.is_wide_enough(before, after) && !self.is_too_wide(before, after)
    }
}

#[inline]
fn gap_between(before: &Stay, after: &Stay) -> f64 {
    (after.start - before.end).max(0.0)
}
