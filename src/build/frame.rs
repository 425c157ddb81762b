//! The space in which loaders work: each axis is measured by the share of the runs that lie before a point.
//!
//! That makes degrees and seconds comparable, and keeps a few far-off fixes from squeezing all others into a corner.

use super::cuboid::{Cuboid, Spread};
use super::entries::Item;
use crate::model::{Bounds, LabelId};
use crate::tree::RunHead;

/// The straight pieces in which an axis is mapped.
const PIECES: usize = 64;

pub(super) struct Frame {
    /// For x, y and t, the values that map to 0, 1/64, … 1.
    knots: [[f64; PIECES + 1]; 3],
    /// For each piece, one over its length.
    slopes: [[f64; PIECES]; 3],
    /// The label that owns each bit of a [`Spread`], in ascending order. Common labels own several.
    bit_labels: [LabelId; 64],
}

#[inline(always)]
fn corners(bounds: &Bounds) -> [[f64; 3]; 2] {
    let finite = |edge: f32| f64::from(edge.clamp(f32::MIN, f32::MAX));
    [
        [
            finite(bounds.x_min),
            finite(bounds.y_min),
            bounds.t_min as f64,
        ],
        [
            finite(bounds.x_max),
            finite(bounds.y_max),
            bounds.t_max as f64,
        ],
    ]
}

/// A binary search of 63 values, in six steps without a branch.
#[inline(always)]
fn count_before<T: Copy>(values: &[T], is_before: impl Fn(T) -> bool) -> usize {
    let mut count = 0;
    for step in [32, 16, 8, 4, 2, 1] {
        count += step * usize::from(is_before(values[count + step - 1]));
    }
    count
}

impl Frame {
    /// The frame for runs that lie within `all`, from a sample of them that is not empty.
    pub fn new(sample: &[RunHead], all: &Bounds) -> Self {
        let knots: [[f64; PIECES + 1]; 3] = std::array::from_fn(|axis| {
            let ends = sample
                .iter()
                .flat_map(|head| corners(&head.bounds).map(|corner| corner[axis]));
            let mut values: Vec<_> = ends
                .chain(corners(all).map(|corner| corner[axis]))
                .collect();
            values.sort_unstable_by(f64::total_cmp);
            std::array::from_fn(|knot| values[knot * (values.len() - 1) / PIECES])
        });
        let mut labels: Vec<_> = sample.iter().map(|head| head.label).collect();
        labels.sort_unstable();
        let slopes = knots.map(|knots| {
            std::array::from_fn(|i| 1.0 / (knots[i + 1] - knots[i] + f64::MIN_POSITIVE))
        });
        Self {
            knots,
            slopes,
            bit_labels: std::array::from_fn(|bit| labels[(2 * bit + 1) * labels.len() / 128]),
        }
    }

    #[inline]
    pub fn cuboid(&self, bounds: &Bounds) -> Cuboid {
        let ([low, high], mut cuboid) = (corners(bounds), Cuboid::EMPTY);
        for (axis, knots) in self.knots.iter().enumerate() {
            let piece_of = |value: f64| count_before(&knots[1..PIECES], |knot| knot < value);
            let place = |piece: usize, value: f64| {
                let within = (value - knots[piece]) * self.slopes[axis][piece];
                ((piece as f64 + within) / PIECES as f64) as f32
            };
            let first = piece_of(low[axis]);
            let last = if high[axis] <= knots[first + 1] {
                first
            } else {
                piece_of(high[axis])
            };
            (cuboid.low[axis], cuboid.high[axis]) =
                (place(first, low[axis]), place(last, high[axis]));
        }
        cuboid
    }

    /// Its bits are about the share of all runs that carry one of its labels.
    #[inline]
    pub fn spread(&self, item: &Item<'_>) -> Spread {
        let bits = |label: LabelId| {
            let first = count_before(&self.bit_labels[..63], |owner| owner < label);
            let end = count_before(&self.bit_labels[1..], |owner| owner <= label) + 1;
            u64::MAX >> (64 - end.saturating_sub(first).max(1)) << first
        };
        Spread {
            cuboid: item.cuboid,
            labels: item
                .labels
                .iter()
                .fold(0, |all, &(label, _)| all | bits(label)),
        }
    }

    /// About how many times fewer runs a query selects when it names a label, up to 64.
    pub fn label_selectivity(&self) -> f32 {
        let squares: usize = self
            .bit_labels
            .chunk_by(|a, b| a == b)
            .map(|same| same.len().pow(2))
            .sum();
        (64 * 64) as f32 / squares as f32
    }
}
