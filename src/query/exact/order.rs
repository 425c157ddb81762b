//! Which times of a trajectory's stays are part of a whole valid sequence.

use std::ops::Range;

use super::Spans;

/// A longest unbroken interval in which a trajectory meets a step.
#[derive(Clone, Debug)]
pub(in crate::query) struct Stay {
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
        Self { start, end, spans: first_span..first_span + 1, prev: f64::NEG_INFINITY, next: f64::INFINITY }
    }

    fn gap_to(&self, later: &Self) -> f64 {
        (later.start - self.end).max(0.0)
    }
}

/// The limits on the gap before a step, in microseconds.
#[derive(Clone, Copy, Debug)]
pub(in crate::query) struct Gap {
    pub least: f64,
    pub most: f64,
}

/// Sets `prev` and `next` on every stay. `gap(k)` limits the gap before step k.
///
/// Stays are in order, so the best partner of each is the first (or last) living one that is near enough, and one
/// pass over both steps finds them all.
pub(in crate::query) fn bound_by_order(steps: &mut [Spans], gap: impl Fn(usize) -> Gap) {
    for k in 1..steps.len() {
        let (Gap { least, most }, (earlier, later)) = (gap(k), steps.split_at_mut(k));
        let mut living = earlier[k - 1].stays.iter().filter(|stay| stay.end > stay.prev).peekable();
        for stay in &mut later[0].stays {
            while living.next_if(|before| before.gap_to(stay) > most).is_some() {}
            let partner = living.peek().filter(|before| before.gap_to(stay) >= least);
            stay.prev = partner.map_or(f64::INFINITY, |before| before.start.max(before.prev));
        }
    }
    for k in (1..steps.len()).rev() {
        let (Gap { least, most }, (earlier, later)) = (gap(k), steps.split_at_mut(k));
        let mut living = later[0].stays.iter().rev().filter(|stay| stay.start < stay.next).peekable();
        for stay in earlier[k - 1].stays.iter_mut().rev() {
            while living.next_if(|after| stay.gap_to(after) > most).is_some() {}
            let partner = living.peek().filter(|after| stay.gap_to(after) >= least);
            stay.next = partner.map_or(f64::NEG_INFINITY, |after| after.end.min(after.next));
        }
    }
}
