//! The space in which loaders work: each axis is measured by the share of the runs that lie before a point.
//!
//! That makes degrees and seconds comparable, and keeps a few far-off fixes from squeezing all others into a corner.

use super::cuboid::{Cuboid, Spread};
use super::item::Item;
use crate::model::{Bounds, LabelId};
use crate::tree::RunHead;

/// The quantiles between which an axis is mapped linearly.
const QUANTILES: usize = 64;
const LABEL_BITS: usize = Spread::LABEL_BITS;

pub(super) struct Frame {
    /// For x, y and t, the values that map to 0, 1/64, … 1.
    knots: [[f64; QUANTILES + 1]; 3],
    /// For each span between two knots, one over its length.
    slopes: [[f64; QUANTILES]; 3],
    /// The label that owns each bit of a [`Spread`], in ascending order. Common labels own several.
    bit_labels: [LabelId; LABEL_BITS],
}

#[inline]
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
#[inline]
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
        let knots: [[f64; QUANTILES + 1]; 3] = std::array::from_fn(|axis| {
            let boxes = sample.iter().map(|head| &head.bounds).chain([all]);
            let mut values: Vec<_> = boxes.flat_map(corners).map(|corner| corner[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            std::array::from_fn(|knot| values[knot * (values.len() - 1) / QUANTILES])
        });
        let mut labels: Vec<_> = sample.iter().map(|head| head.label).collect();
        labels.sort_unstable();
        let slopes = knots.map(|knots| {
            std::array::from_fn(|i| 1.0 / (knots[i + 1] - knots[i] + f64::MIN_POSITIVE))
        });
        // Each bit goes to the label in the middle of its share of the sample.
        let middle_of = |bit| (2 * bit + 1) * labels.len() / (2 * LABEL_BITS);
        Self {
            knots,
            slopes,
            bit_labels: std::array::from_fn(|bit| labels[middle_of(bit)]),
        }
    }

    #[inline]
    pub fn cuboid(&self, bounds: &Bounds) -> Cuboid {
        let [low, high] = corners(bounds);
        let mut cuboid = Cuboid::EMPTY;
        for (axis, knots) in self.knots.iter().enumerate() {
            let span_of = |value: f64| count_before(&knots[1..QUANTILES], |knot| knot < value);
            let place = |span: usize, value: f64| {
                let within = (value - knots[span]) * self.slopes[axis][span];
                ((span as f64 + within) / QUANTILES as f64) as f32
            };
            let first = span_of(low[axis]);
            let last = if high[axis] <= knots[first + 1] {
                first
            } else {
                span_of(high[axis])
            };
            cuboid.low[axis] = place(first, low[axis]);
            cuboid.high[axis] = place(last, high[axis]);
        }
        cuboid
    }

    /// Its bits are about the share of all runs that carry one of its labels.
    #[inline]
    pub fn spread(&self, item: &Item<'_>) -> Spread {
        let mut labels = 0;
        for &(label, _) in item.labels {
            let first = count_before(&self.bit_labels[..LABEL_BITS - 1], |owner| owner < label);
            let end = count_before(&self.bit_labels[1..], |owner| owner <= label) + 1;
            // A label too rare to own a bit borrows its neighbour's.
            let count = end.saturating_sub(first).max(1);
            labels |= u64::MAX >> (LABEL_BITS - count) << first;
        }
        Spread {
            cuboid: item.cuboid,
            labels,
        }
    }

    /// About how many times fewer runs a query selects when it names a label, up to 64.
    pub fn label_selectivity(&self) -> f32 {
        let owned_bits = self.bit_labels.chunk_by(|a, b| a == b).map(<[_]>::len);
        let squares: usize = owned_bits.map(|bits| bits * bits).sum();
        (LABEL_BITS * LABEL_BITS) as f32 / squares as f32
    }
}
