//! A step as one search has narrowed it.

use std::borrow::Cow;
use std::ops::Deref;
use std::time::Duration;

use super::step::CompiledStep;
use crate::geometry::Cover;
use crate::model::{Bounds, Rect};

/// A step with boxes outside which a search has no more interest in it.
///
/// The boxes only prune. What is kept is tested against the step itself, so no answer depends on them.
#[derive(Clone)]
pub(crate) struct TrimmedStep<'a> {
    step: &'a CompiledStep,
    hulls: Cow<'a, [Bounds]>,
    /// Whether its stays must be found whole, so that one that trimming has cut into must be read again.
    pub needs_whole_stays: bool,
    /// Whether it may lose the times that its neighbours rule out.
    pub may_be_trimmed: bool,
    /// The longest gap to the step before, if there is a limit.
    pub within: Option<Duration>,
}

impl CompiledStep {
    pub fn untrimmed(&self) -> TrimmedStep<'_> {
        TrimmedStep {
            step: self,
            hulls: Cow::Borrowed(&self.hulls),
            needs_whole_stays: !self.stays.counts_all(),
            may_be_trimmed: self.head.is_none(),
            within: None,
        }
    }
}

impl Deref for TrimmedStep<'_> {
    type Target = CompiledStep;

    #[inline]
    fn deref(&self) -> &CompiledStep {
        self.step
    }
}

impl TrimmedStep<'_> {
    #[inline]
    pub fn hulls(&self) -> &[Bounds] {
        &self.hulls
    }

    /// Loses interest in all that is earlier or later.
    pub fn trim_times(&mut self, since: i64, until: i64) {
        if self
            .hulls
            .iter()
            .any(|hull| hull.t_min < since || until < hull.t_max)
        {
            for hull in self.hulls.to_mut() {
                hull.t_min = hull.t_min.max(since);
                hull.t_max = hull.t_max.min(until);
            }
        }
    }

    /// Is interested in just what lies in one of these boxes, whatever has been trimmed before.
    pub fn trim_to(&mut self, boxes: &[Bounds]) {
        let hulls = self.hulls.to_mut();
        hulls.clear();
        for own in &self.step.hulls {
            hulls.extend(
                boxes
                    .iter()
                    .filter(|other| own.meets(other))
                    .map(|other| intersection(own, other)),
            );
        }
    }

    /// Takes an interest in all times again. Returns the first and the last that it had, where those cut its window.
    pub fn untrim_times(&mut self) -> Option<[Option<i64>; 2]> {
        let Cow::Owned(hulls) = &mut self.hulls else {
            return None;
        };
        let window = self.step.window;
        let mut cuts = [None; 2];
        for hull in hulls {
            cuts = [
                (hull.t_min > window.since).then_some(hull.t_min),
                (hull.t_max < window.until).then_some(hull.t_max),
            ];
            hull.t_min = window.since;
            hull.t_max = window.until;
        }
        (cuts != [None; 2]).then_some(cuts)
    }

    /// The least box around all that is left.
    #[inline]
    pub fn hull(&self) -> Bounds {
        match *self.hulls {
            [only] => only,
            _ => self
                .hulls
                .iter()
                .copied()
                .fold(Bounds::EMPTY, Bounds::union),
        }
    }

    /// The first and the last time that are left.
    #[inline]
    pub fn trimmed_window(&self) -> (i64, i64) {
        let hull = self.hull();
        (hull.t_min, hull.t_max)
    }

    /// Whether times and labels alone decide.
    pub fn is_anywhere(&self) -> bool {
        self.step.is_anywhere() && matches!(*self.hulls, [hull] if hull.rect() == Rect::EVERYWHERE)
    }

    #[inline]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.hulls.iter().any(|hull| hull.meets(bounds))
    }

    /// How much of what lies in `bounds` meets every clause but the labels.
    #[inline(always)]
    pub fn cover(&self, bounds: &Bounds) -> Cover {
        if self.may_meet(bounds) {
            self.step.cover_near(bounds)
        } else {
            Cover::Nothing
        }
    }
}

fn intersection(a: &Bounds, b: &Bounds) -> Bounds {
    Bounds {
        t_min: a.t_min.max(b.t_min),
        t_max: a.t_max.min(b.t_max),
        x_min: a.x_min.max(b.x_min),
        y_min: a.y_min.max(b.y_min),
        x_max: a.x_max.min(b.x_max),
        y_max: a.y_max.min(b.y_max),
    }
}
