//! Columns and rows over a box, and the cells that a straight way passes.

use std::ops::Range;

use super::plane::{Move, Point};
use crate::model::Rect;

/// A column and a row.
pub(super) type Place = [u32; 2];

/// Equal cells side by side. The first and the last also take all that lies beyond them.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    low: f64,
    width: f64,
    scale: f64,
    last: f64,
}

impl Axis {
    /// A cell must be much wider than the rounding of its coordinates, and than 0.
    pub fn least_width(rounding: f64) -> f64 {
        const LEAST_ROUNDINGS: f64 = 128.0;
        const LEAST_WIDTH: f64 = 1e-100;
        (LEAST_ROUNDINGS * rounding).max(LEAST_WIDTH)
    }

    /// Cuts the range into so many cells.
    pub fn over(low: f64, high: f64, cells: u32) -> Self {
        Self::new(low, (high - low) / f64::from(cells), cells)
    }

    /// Spreads the range over all cells but the first and the last, which nothing in it touches.
    pub fn around(low: f64, high: f64, cells: u32, rounding: f64) -> Self {
        /// At either end, in cells.
        const ROOM: f64 = 1.5;
        let width = (high - low) / (f64::from(cells) - 2.0 * ROOM);
        let width = width.max(Self::least_width(rounding));
        Self::new(low - ROOM * width, width, cells)
    }

    fn new(low: f64, width: f64, cells: u32) -> Self {
        Self {
            low,
            width,
            scale: width.recip(),
            last: f64::from(u8::try_from(cells - 1).expect("an axis has few cells")),
        }
    }

    /// Where a cell begins.
    #[inline]
    pub fn border(&self, cell: u32) -> f64 {
        self.low + f64::from(cell) * self.width
    }

    #[inline(always)]
    fn position(&self, value: f64) -> f64 {
        (value - self.low) * self.scale
    }

    #[inline(always)]
    fn cell_at(&self, position: f64) -> u32 {
        // Unlike `clamp`, these leave no NaN, and are one instruction each.
        let position = if position > 0.0 { position } else { 0.0 };
        let position = if position < self.last {
            position
        } else {
            self.last
        };
        // SAFETY: the comparisons above leave a number from 0 to `last`, which `new` has made of a `u8`.
        unsafe { position.to_int_unchecked::<i32>() as u32 }
    }

    /// A generous bound on how many cells a position is off, if its coordinates are off by `rounding`.
    #[inline]
    fn doubt(&self, rounding: f64) -> f64 {
        const CELL_DOUBT: f64 = 1e-6;
        const ROUNDINGS_IN_DOUBT: f64 = 16.0;
        CELL_DOUBT + ROUNDINGS_IN_DOUBT * rounding * self.scale
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lattice {
    pub across: Axis,
    pub up: Axis,
}

impl Lattice {
    #[inline(always)]
    pub fn place(&self, [x, y]: Point) -> Place {
        [
            self.across.cell_at(self.across.position(x)),
            self.up.cell_at(self.up.position(y)),
        ]
    }

    /// The places of a box's south-west and north-east corners.
    #[inline(always)]
    pub fn corners(&self, rect: &Rect) -> [Place; 2] {
        [
            self.place([rect.x_min, rect.y_min]),
            self.place([rect.x_max, rect.y_max]),
        ]
    }

    /// Lays a way on it, whose coordinates may be off by `rounding`.
    #[inline(always)]
    pub fn trace(&self, way @ [from, to]: Move, rounding: f64) -> Trace<'_> {
        let Self { across, up } = self;
        let upward = if from[1] <= to[1] { way } else { [to, from] };
        let ends @ [[x0, y0], [x1, y1]] = upward.map(|[x, y]| [across.position(x), up.position(y)]);
        Trace {
            lattice: self,
            ends,
            slope: (x1 - x0) / (y1 - y0),
            doubts: [across.doubt(rounding), up.doubt(rounding)],
        }
    }
}

/// A straight way over a lattice, measured in cells.
pub(super) struct Trace<'a> {
    lattice: &'a Lattice,
    /// The lower one first.
    ends: Move,
    /// In columns a row.
    slope: f64,
    doubts: [f64; 2],
}

impl Trace<'_> {
    /// The rows that it may touch.
    #[inline(always)]
    pub fn rows(&self) -> Range<u32> {
        let [[_, y0], [_, y1]] = self.ends;
        let up = &self.lattice.up;
        up.cell_at(y0 - self.doubts[1])..up.cell_at(y1 + self.doubts[1]) + 1
    }

    /// The first and the last column that it may touch from one of its rows up to another.
    #[inline(always)]
    pub fn columns(&self, south: u32, north: u32) -> [u32; 2] {
        let [[x0, y0], [x1, y1]] = self.ends;
        let [x_doubt, y_doubt] = self.doubts;
        let x_at = |y: f64| ((y0 < y) & (y < y1)).then_some(x0 + (y - y0) * self.slope);
        let enters = x_at(f64::from(south) - y_doubt).unwrap_or(x0);
        let leaves = x_at(f64::from(north + 1) + y_doubt).unwrap_or(x1);
        let (west, east) = if x0 < x1 {
            (enters, leaves)
        } else {
            (leaves, enters)
        };
        [west - x_doubt, east + x_doubt].map(|x| self.lattice.across.cell_at(x))
    }
}
