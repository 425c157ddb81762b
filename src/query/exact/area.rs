//! Where a straight unit is inside a region.

use crate::error::{Error, Result};
use crate::model::{Kind, Rect};
use crate::query::Region;
use crate::query::spec::Shape;
use crate::tree::mask_of;

pub(super) type Point = [f64; 2];

/// A step's region as boxes that do not overlap: one, or the two halves of one that wraps.
pub(in crate::query) struct Area {
    boxes: Vec<Rect>,
}

/// What the ends of a run's units alone say of them, one bit a unit.
pub(super) struct Screening {
    pub inside: u64,
    pub outside: u64,
}

impl Area {
    pub fn new(region: Option<&Region>, kind: Kind) -> Result<Self> {
        let Shape::Box(rect) = region.map_or(Shape::Box(Rect::EVERYWHERE), |region| region.0.clone());
        let invalid = |cause: &str| Err(Error::InvalidQuery(format!("{cause}; a box is (xmin, ymin, xmax, ymax)")));
        if [rect.x_min, rect.y_min, rect.x_max, rect.y_max].iter().any(|edge| edge.is_nan()) {
            return invalid("an edge of its box is not a number");
        }
        if rect.y_min > rect.y_max {
            return invalid("its box has ymin above ymax");
        }
        let boxes = match kind {
            _ if rect.x_min <= rect.x_max => vec![rect],
            Kind::Geographic => vec![Rect { x_min: f64::NEG_INFINITY, ..rect }, Rect { x_max: f64::INFINITY, ..rect }],
            Kind::Planar => return invalid("its box has xmin above xmax, and only a geographic box can wrap"),
        };
        Ok(Self { boxes })
    }

    pub fn boxes(&self) -> &[Rect] {
        &self.boxes
    }

    /// Settles, in vector code, the units that lie wholly in a box or wholly beyond one of its edges.
    #[inline(always)]
    pub(super) fn screen(&self, xs: &[f64], ys: &[f64]) -> Screening {
        let (count, ys) = (xs.len(), &ys[..xs.len()]);
        let both_ends = |fixes: u64| fixes & fixes >> 1;
        let mut screening = Screening { inside: 0, outside: u64::MAX };
        for rect in &self.boxes {
            let beyond = [
                mask_of(count, |i| xs[i] < rect.x_min),
                mask_of(count, |i| xs[i] > rect.x_max),
                mask_of(count, |i| ys[i] < rect.y_min),
                mask_of(count, |i| ys[i] > rect.y_max),
            ];
            screening.inside |= both_ends(!beyond.iter().fold(0, |any, side| any | side));
            screening.outside &= beyond.iter().fold(0, |any, &side| any | both_ends(side));
        }
        screening
    }

    /// Reports, in order, the shares of the way from `from` to `to` at which it enters and leaves the area.
    #[inline]
    pub(super) fn clip(&self, from: Point, to: Point, mut visit: impl FnMut(f64, f64)) {
        let count = self.boxes.len();
        for index in 0..count {
            let rect = &self.boxes[if from[0] <= to[0] { index } else { count - 1 - index }];
            if let Some((enter, leave)) = clip_to_box(rect, from, to) {
                visit(enter, leave);
            }
        }
    }
}

#[inline]
fn clip_to_box(rect: &Rect, from: Point, to: Point) -> Option<(f64, f64)> {
    let (mut enter, mut leave) = (0f64, 1f64);
    for (axis, (low, high)) in [(rect.x_min, rect.x_max), (rect.y_min, rect.y_max)].into_iter().enumerate() {
        let (start, end) = (from[axis], to[axis]);
        // Rounding must not let a unit reach a box that it stops short of: the tree may already have pruned it.
        if start.max(end) < low || start.min(end) > high {
            return None;
        }
        if start != end {
            let (at_low, at_high) = ((low - start) / (end - start), (high - start) / (end - start));
            (enter, leave) = (enter.max(at_low.min(at_high)), leave.min(at_low.max(at_high)));
        }
    }
    (enter <= leave).then_some((enter, leave))
}
