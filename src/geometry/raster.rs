//! A grid over a shape that knows which cells lie inside it, outside it or under an edge.

use super::edge::{Edge, rounding};
use super::plane::{Cover, Point};
use crate::model::Rect;

/// One bit a cell.
type Cells = u128;
const SIDE: usize = Cells::BITS as usize;

#[derive(Clone, Copy, Default)]
struct CellRow {
    /// The cells that may have a point in the shape, and those that may have one that is not in its interior.
    near_inside: Cells,
    near_outside: Cells,
}

pub(super) struct Raster {
    axes: [Axis; 2],
    rows: [CellRow; SIDE],
}

/// The shape's extent is spread over all cells but the outermost, which stand for all that lies beyond.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    low: f64,
    scale: f64,
    last: f64,
    /// How many cells a position may be off by rounding.
    doubt: f64,
}

impl Axis {
    pub fn new(low: f64, high: f64, cells: usize, rounding: f64) -> Self {
        /// A cell at either end, and half a cell of room within each.
        const SPARE_CELLS: usize = 3;
        /// A flat shape still needs cells that are much wider than its rounding, and than 0.
        const LEAST_ROUNDINGS: f64 = 1e4;
        const LEAST_EXTENT: f64 = 1e-100;
        /// Generous bounds on the rounding of a position, in cells and in roundings of a coordinate.
        const CELL_DOUBT: f64 = 1e-6;
        const ROUNDINGS_IN_DOUBT: f64 = 8.0;
        let extent = (high - low)
            .max(LEAST_ROUNDINGS * rounding)
            .max(LEAST_EXTENT);
        let scale = (cells - SPARE_CELLS) as f64 / extent;
        Self {
            low,
            scale,
            last: (cells - 1) as f64,
            doubt: CELL_DOUBT + ROUNDINGS_IN_DOUBT * rounding * scale,
        }
    }

    #[inline(always)]
    fn position(&self, value: f64) -> f64 {
        const POSITION_OF_LOW: f64 = 1.5;
        (value - self.low) * self.scale + POSITION_OF_LOW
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
        // SAFETY: the comparisons above leave a number from 0 to `last`, which is far below `i32::MAX`.
        unsafe { position.to_int_unchecked::<i32>() as u32 }
    }

    #[inline(always)]
    pub fn cell(&self, value: f64) -> u32 {
        self.cell_at(self.position(value))
    }

    /// The cells that the way between two positions may touch.
    fn cells_between(&self, a: f64, b: f64) -> (u32, u32) {
        (
            self.cell_at(a.min(b) - self.doubt),
            self.cell_at(a.max(b) + self.doubt),
        )
    }
}

/// The cells from `first` to `last`.
#[inline]
fn cells(first: u32, last: u32) -> Cells {
    Cells::MAX << (first % Cells::BITS) & Cells::MAX >> ((Cells::BITS - 1 - last) % Cells::BITS)
}

impl Raster {
    pub fn new(edges: &[Edge], hull: &Rect) -> Self {
        let rounding = rounding([[hull.x_min, hull.y_min], [hull.x_max, hull.y_max]]);
        let across = Axis::new(hull.x_min, hull.x_max, SIDE, rounding);
        let down = Axis::new(hull.y_min, hull.y_max, SIDE, rounding);
        let mut cut = [0; SIDE];
        // The row, the column and the weight of each edge that crosses the middle of a row.
        let mut crossings = Vec::new();
        for edge in edges {
            let [x0, x1] = edge.ends.map(|[x, _]| across.position(x));
            let [y0, y1] = edge.ends.map(|[_, y]| down.position(y));
            let x_at = |y: f64| {
                if y >= y1 {
                    x1
                } else {
                    x0 + (y - y0) / (y1 - y0) * (x1 - x0)
                }
            };
            let (first_row, last_row) = down.cells_between(y0, y1);
            for row in first_row..last_row + 1 {
                let bottom = f64::from(row) - down.doubt;
                let top = f64::from(row) + 1.0 + down.doubt;
                let enters = if bottom <= y0 { x0 } else { x_at(bottom) };
                let (first, last) = across.cells_between(enters, x_at(top.max(y0)));
                cut[row as usize] |= cells(first, last);
                let middle = f64::from(row) + 0.5;
                if y0 <= middle && middle < y1 {
                    crossings.push((row, across.cell_at(x_at(middle)), edge.weight));
                }
            }
        }
        // Rings are closed, so the winding number is back at 0 when a row ends.
        crossings.sort_unstable();
        let mut inside = [0; SIDE];
        let mut winding = 0;
        let mut previous = 0;
        for (row, column, weight) in crossings {
            if winding != 0 {
                inside[row as usize] |= cells(previous, column);
            }
            winding += weight;
            previous = column;
        }
        Self {
            axes: [across, down],
            rows: std::array::from_fn(|row| CellRow {
                near_inside: inside[row] | cut[row],
                near_outside: !inside[row] | cut[row],
            }),
        }
    }

    #[inline(always)]
    pub fn cell(&self, [x, y]: Point) -> [u32; 2] {
        [self.axes[0].cell(x), self.axes[1].cell(y)]
    }

    /// Whether the cell may have a point in the shape, and whether it may have one that is not in its interior.
    #[inline(always)]
    pub fn nearness(&self, [column, row]: [u32; 2]) -> [bool; 2] {
        // The remainders change nothing but spare the checks of bounds, and a half shifts faster than the whole.
        let row = &self.rows[row as usize % SIDE];
        let has = |cells| {
            let halves = bytemuck::cast_ref::<Cells, [u64; 2]>(cells);
            halves[column as usize / 64 % 2] >> (column % 64) & 1 == 1
        };
        [has(&row.near_inside), has(&row.near_outside)]
    }

    /// What the grid alone says of the cells from one corner to the opposite one.
    #[inline(always)]
    pub fn cover(&self, a: [u32; 2], b: [u32; 2]) -> Cover {
        let rows = &self.rows[a[1].min(b[1]) as usize..=a[1].max(b[1]) as usize];
        let mut inside = 0;
        let mut outside = 0;
        for row in rows {
            inside |= row.near_inside;
            outside |= row.near_outside;
        }
        let columns = cells(a[0].min(b[0]), a[0].max(b[0]));
        Cover::of(inside & columns == 0, outside & columns == 0)
    }
}
