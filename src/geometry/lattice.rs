//! Columns and rows over a box, and the cells that a straight way passes.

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

    /// For each row, the first and the last place that a way may touch. Its lower end must come first.
    #[inline(always)]
    pub fn rows_under(&self, way: Move, rounding: f64) -> impl Iterator<Item = [Place; 2]> {
        let Self { across, up } = *self;
        let [x0, x1] = way.map(|[x, _]| across.position(x));
        let [y0, y1] = way.map(|[_, y]| up.position(y));
        let x_doubt = across.doubt(rounding);
        let y_doubt = up.doubt(rounding);
        let slope = (x1 - x0) / (y1 - y0);
        let x_at = move |y: f64| x0 + (y - y0) * slope;
        let rows = up.cell_at(y0 - y_doubt)..up.cell_at(y1 + y_doubt) + 1;
        rows.map(move |row| {
            let bottom = f64::from(row) - y_doubt;
            let top = f64::from(row) + 1.0 + y_doubt;
            let is_passed = |y: f64| y0 < y && y < y1;
            let enters = if is_passed(bottom) { x_at(bottom) } else { x0 };
            let leaves = if is_passed(top) { x_at(top) } else { x1 };
            let (west, east) = if x0 < x1 {
                (enters, leaves)
            } else {
                (leaves, enters)
            };
            [
                [across.cell_at(west - x_doubt), row],
                [across.cell_at(east + x_doubt), row],
            ]
        })
    }
}
