//! Boxes: exact ones in the plane, and the index's coarser ones in space and time.

use bytemuck::{Pod, Zeroable};

use crate::runtime::{greater, lesser};

/// A closed box in the plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    /// The west edge.
    pub x_min: f64,
    /// The south edge.
    pub y_min: f64,
    /// The east edge.
    pub x_max: f64,
    /// The north edge.
    pub y_max: f64,
}

impl Rect {
    pub(crate) const EMPTY: Self = Self::new(
        f64::INFINITY,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NEG_INFINITY,
    );
    pub(crate) const EVERYWHERE: Self = Self::new(
        f64::NEG_INFINITY,
        f64::NEG_INFINITY,
        f64::INFINITY,
        f64::INFINITY,
    );

    /// The box with these edges.
    pub const fn new(x_min: f64, y_min: f64, x_max: f64, y_max: f64) -> Self {
        Self {
            x_min,
            y_min,
            x_max,
            y_max,
        }
    }

    /// The least box that also holds the point, which must not be NaN.
    #[inline]
    pub(crate) fn including(self, x: f64, y: f64) -> Self {
        Self::new(
            lesser(self.x_min, x),
            lesser(self.y_min, y),
            greater(self.x_max, x),
            greater(self.y_max, y),
        )
    }
}

/// A closed box in (x, y, t). Time is exact; x and y are rounded outward.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Bounds {
    pub t_min: i64,
    pub t_max: i64,
    pub x_min: f32,
    pub y_min: f32,
    pub x_max: f32,
    pub y_max: f32,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        t_min: i64::MAX,
        t_max: i64::MIN,
        x_min: f32::INFINITY,
        y_min: f32::INFINITY,
        x_max: f32::NEG_INFINITY,
        y_max: f32::NEG_INFINITY,
    };

    /// The least bounds that hold `rect` over the time.
    pub fn around(rect: Rect, t_min: i64, t_max: i64) -> Self {
        let Rect {
            x_min,
            y_min,
            x_max,
            y_max,
        } = rect;
        Self {
            t_min,
            t_max,
            x_min: down(x_min),
            y_min: down(y_min),
            x_max: up(x_max),
            y_max: up(y_max),
        }
    }

    /// The greatest bounds that `rect` holds over the time.
    pub fn within(rect: Rect, t_min: i64, t_max: i64) -> Self {
        let Rect {
            x_min,
            y_min,
            x_max,
            y_max,
        } = rect;
        Self {
            t_min,
            t_max,
            x_min: up(x_min),
            y_min: up(y_min),
            x_max: down(x_max),
            y_max: down(y_max),
        }
    }

    pub fn rect(&self) -> Rect {
        Rect::new(
            self.x_min.into(),
            self.y_min.into(),
            self.x_max.into(),
            self.y_max.into(),
        )
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            t_min: self.t_min.min(other.t_min),
            t_max: self.t_max.max(other.t_max),
            x_min: self.x_min.min(other.x_min),
            y_min: self.y_min.min(other.y_min),
            x_max: self.x_max.max(other.x_max),
            y_max: self.y_max.max(other.y_max),
        }
    }

    #[inline(always)]
    pub fn meets(&self, other: &Self) -> bool {
        (self.t_min <= other.t_max)
            & (other.t_min <= self.t_max)
            & (self.x_min <= other.x_max)
            & (other.x_min <= self.x_max)
            & (self.y_min <= other.y_max)
            & (other.y_min <= self.y_max)
    }

    #[inline(always)]
    pub fn contains(&self, other: &Self) -> bool {
        (self.t_min <= other.t_min)
            & (other.t_max <= self.t_max)
            & (self.x_min <= other.x_min)
            & (other.x_max <= self.x_max)
            & (self.y_min <= other.y_min)
            & (other.y_max <= self.y_max)
    }
}

#[inline]
fn down(value: f64) -> f32 {
    let nearest = value as f32;
    // Half of all values are rounded up, so a branch on that would be mispredicted.
    std::hint::select_unpredictable(f64::from(nearest) > value, nearest.next_down(), nearest)
}

#[inline]
fn up(value: f64) -> f32 {
    -down(-value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrowing_rounds_to_the_neighbouring_floats() {
        for value in [0.1, -0.1, 116.3103716, 1e100, -1e100, 1e-60, 4.0] {
            let low = down(value);
            let high = up(value);
            assert!(
                f64::from(low) <= value && value <= f64::from(high),
                "{value}"
            );
            assert!(high <= low.next_up(), "{value}");
        }
    }
}
