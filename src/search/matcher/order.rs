//! Which times of a trajectory's stays are part of a whole valid sequence. `gates[k]` stands before step k.
//!
//! Stays are in order, so the best partner of each is the first (or last) living one that is near enough, and one pass
//! over two steps finds them all.

use super::gate::Gate;
use super::stays::Stays;

/// Sets `prev` on the stays of every step but the first.
#[inline]
pub(crate) fn bound_forward(steps: &mut [Stays], gates: &[Gate]) {
    for (k, gate) in gates.iter().enumerate().skip(1) {
        let (earlier, later) = steps.split_at_mut(k);
        let mut living = earlier[k - 1]
            .stays
            .iter()
            .filter(|stay| stay.is_reached())
            .peekable();
        for stay in &mut later[0].stays {
            while living
                .next_if(|before| gate.is_too_wide(before, stay))
                .is_some()
            {}
            let partner = living
                .peek()
                .filter(|before| gate.is_wide_enough(before, stay));
            stay.prev = partner.map_or(f64::INFINITY, |before| before.earliest());
        }
    }
}

/// Sets `next` on the stays of every step but the last.
#[inline]
pub(crate) fn bound_backward(steps: &mut [Stays], gates: &[Gate]) {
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
