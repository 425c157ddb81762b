//! What every clause of a step can do.

use std::ops::ControlFlow;

use super::leg::Contact;
use crate::geometry::Cover;
use crate::model::Bounds;
use crate::tree::{Simd, Track};

/// Takes contacts in order of time, and may stop the rest.
pub(super) type Visit<'a> = &'a mut dyn FnMut(Contact) -> ControlFlow<()>;

/// A condition on a moving point. It is asked at three scales, and each spares the next what it can.
///
/// # Invariant
/// `cover` and `screen` may always leave the decision to `clip`. Where they do decide, they must agree with it, or the
/// answer would depend on the shape of the tree.
pub(super) trait Clause: Send + Sync {
    /// Judges a summary: the box of a subtree, a stretch or a run.
    fn cover(&self, bounds: &Bounds) -> Cover;

    /// Judges the units of a decoded run by their ends.
    fn screen(&self, track: &Track, simd: Simd) -> Screening;

    /// Yields the parts of a contact in which the clause holds.
    fn clip(&self, contact: Contact, visit: Visit<'_>) -> ControlFlow<()>;
}

/// What the ends of a run's units alone say of them, one bit a unit. The bits after those mean nothing.
#[derive(Clone, Copy)]
pub(crate) struct Screening {
    /// The units that meet the clause throughout.
    pub inside: u64,
    /// The units that never do.
    pub outside: u64,
}

impl Screening {
    pub const UNDECIDED: Self = Self {
        inside: 0,
        outside: 0,
    };

    /// The same verdict for every unit.
    pub fn of_all(cover: Cover) -> Self {
        let all_if = |holds: bool| if holds { u64::MAX } else { 0 };
        Self {
            inside: all_if(cover == Cover::Whole),
            outside: all_if(cover == Cover::Nothing),
        }
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self {
            inside: self.inside & other.inside,
            outside: self.outside | other.outside,
        }
    }

    /// Reports, in order, each series of units that are inside as its first and their number, and each unit that is
    /// neither inside nor outside with the number 0.
    #[inline(always)]
    pub fn each_open(&self, units: usize, mut visit: impl FnMut(usize, usize)) {
        let mut open = !self.outside & !(u64::MAX << units);
        while open != 0 {
            let first = open.trailing_zeros() as usize;
            let inside = ((open & self.inside) >> first).trailing_ones() as usize;
            visit(first, inside);
            open &= u64::MAX << (first + inside.max(1));
        }
    }
}
