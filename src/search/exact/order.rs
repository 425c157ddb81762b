//! Which times of a trajectory's stays are part of a whole valid sequence.

use std::ops::Range;

use super::Spans;

/// A longest unbroken interval in which a trajectory meets a step.
#[derive(Clone, Debug)]
pub(crate) struct Stay {
    pub start: f64,
    pub end: f64,
    pub spans: Range<usize>,
    /// Its times count only if they are strictly after this one.
    pub prev: f64,
    /// Its times count only if they are strictly before this one.
    pub next: f64,
}

impl Stay {
    #[inline(always)]
    pub(super) fn new(start: f64, end: f64, first_span: usize) -> Self {
        Self {
            start,
            end,
            spans: first_span..first_span + 1,
            prev: f64::NEG_INFINITY,
            next: f64::INFINITY,
        }
    }

    fn gap_to(&self, later: &Self) -> f64 {
        (later.start - self.end).max(0.0)
    }
}

/// The limits on the gap before a step, in microseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub least: f64,
    pub most: f64,
}

/// What must hold between a stay of one step and a stay of the next.
pub(crate) struct Gate {
    pub gap: Gap,
    /// The stays of each step that must not be met in the gap.
    pub forbidden: Vec<Spans>,
}

impl Gate {
    /// If it holds, it holds for all stays that are further apart too.
    #[inline(always)]
    fn is_too_wide(&self, before: &Stay, after: &Stay) -> bool {
        let is_met = |forbidden: &Spans| {
            let next = forbidden.stays.get(
                forbidden
                    .stays
                    .partition_point(|stay| stay.end <= before.end),
            );
            before.end < after.start && next.is_some_and(|stay| stay.start < after.start)
        };
        before.gap_to(after) > self.gap.most || self.forbidden.iter().any(is_met)
    }

    #[inline(always)]
    fn is_wide_enough(&self, before: &Stay, after: &Stay) -> bool {
        before.gap_to(after) >= self.gap.least
    }

    pub(super) fn allows(&self, before: &Stay, after: &Stay) -> bool {
        self.is_wide_enough(before, after) && !self.is_too_wide(before, after)
    }
}

/// Sets `prev` and `next` on every stay. `gates[k]` stands before step k.
///
/// Stays are in order, so the best partner of each is the first (or last) living one that is near enough, and one
/// pass over both steps finds them all.
pub(crate) fn bound_by_order(steps: &mut [Spans], gates: &[Gate]) {
    bound_forward(steps, gates);
    for (k, gate) in gates.iter().enumerate().skip(1).rev() {
        let (earlier, later) = steps.split_at_mut(k);
        let mut living = later[0]
            .stays
            .iter()
            .rev()
            .filter(|stay| stay.start < stay.next)
            .peekable();
        for stay in earlier[k - 1].stays.iter_mut().rev() {
            while living
                .next_if(|after| gate.is_too_wide(stay, after))
                .is_some()
            {}
            let partner = living
                .peek()
                .filter(|after| gate.is_wide_enough(stay, after));
            stay.next = partner.map_or(f64::NEG_INFINITY, |after| after.end.min(after.next));
        }
    }
}

/// Sets `prev` on the stays of every step but the first.
#[inline(always)]
pub(super) fn bound_forward(steps: &mut [Spans], gates: &[Gate]) {
    for (k, gate) in gates.iter().enumerate().skip(1) {
        let (earlier, later) = steps.split_at_mut(k);
        let mut living = earlier[k - 1]
            .stays
            .iter()
            .filter(|stay| stay.end > stay.prev)
            .peekable();
        for stay in &mut later[0].stays {
            while living
                .next_if(|before| gate.is_too_wide(before, stay))
                .is_some()
            {}
            let partner = living
                .peek()
                .filter(|before| gate.is_wide_enough(before, stay));
            stay.prev = partner.map_or(f64::INFINITY, |before| before.start.max(before.prev));
        }
    }
}
