//! A grid over a shape that knows which cells lie inside it, outside it or under an edge.

use super::edge::{Edge, rounding};
use super::{Cover, Point};
use crate::model::Rect;

/// One bit a cell.
type Cells = u128;
const SIDE: usize = Cells::BITS as usize;

#[derive(Clone, Copy, Default)]
struct Row {
    /// The cells that may have a point in the shape, and those that may have one that is not in its interior.
    near_inside: Cells,
    near_outside: Cells,
}

pub(super) struct Raster {
    axes: [Axis; 2],
    rows: [Row; SIDE],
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
        let scale = (cells - 3) as f64 / (high - low).max(1e4 * rounding).max(1e-100);
        Self {
            low,
            scale,
            last: (cells - 1) as f64,
            doubt: 1e-6 + 8.0 * rounding * scale,
        }
    }

    #[inline(always)]
    fn position(&self, value: f64) -> f64 {
        (value - self.low) * self.scale + 1.5
    }

    #[inline(always)]
    fn cell_at(&self, position: f64) -> u32 {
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

#[inline(always)]
fn cells(first: u32, last: u32) -> Cells {
    Cells::MAX << (first % Cells::BITS) & Cells::MAX >> ((Cells::BITS - 1 - last) % Cells::BITS)
}

impl Raster {
    pub fn new(edges: &[Edge], hull: &Rect) -> Self {
        let rounding = rounding([[hull.x_min, hull.y_min], [hull.x_max, hull.y_max]]);
        let axes @ [across, down] = [(hull.x_min, hull.x_max), (hull.y_min, hull.y_max)]
            .map(|(low, high)| Axis::new(low, high, SIDE, rounding));
        let (mut cut, mut crossings) = ([0; SIDE], Vec::new());
        for &Edge {
            ends: [from, to],
            weight,
        } in edges
        {
            let (x0, y0, x1, y1) = (
                across.position(from[0]),
                down.position(from[1]),
                across.position(to[0]),
                down.position(to[1]),
            );
            let x_at = |y: f64| {
                if y >= y1 {
                    x1
                } else {
                    x0 + (y - y0) / (y1 - y0) * (x1 - x0)
                }
            };
            let (first_row, last_row) = down.cells_between(y0, y1);
            for row in first_row..last_row + 1 {
                let bottom = f64::from(row);
                let (low, middle, high) =
                    (bottom - down.doubt, bottom + 0.5, bottom + 1.0 + down.doubt);
                let (first, last) = across
                    .cells_between(if low <= y0 { x0 } else { x_at(low) }, x_at(high.max(y0)));
                cut[row as usize] |= cells(first, last);
                if y0 <= middle && middle < y1 {
                    crossings.push((row, across.cell_at(x_at(middle)), weight));
                }
            }
        }
        // Rings are closed, so the winding number is back at 0 when a row ends.
        crossings.sort_unstable();
        let (mut inside, mut winding, mut first) = ([0; SIDE], 0, 0);
        for (row, column, weight) in crossings {
            inside[row as usize] |= if winding == 0 {
                0
            } else {
                cells(first, column)
            };
            (winding, first) = (winding + weight, column);
        }
        let row = |row: usize| Row {
            near_inside: inside[row] | cut[row],
            near_outside: !inside[row] | cut[row],
        };
        Self {
            axes,
            rows: std::array::from_fn(row),
        }
    }

    #[inline(always)]
    pub fn cell(&self, [x, y]: Point) -> [u32; 2] {
        [self.axes[0].cell(x), self.axes[1].cell(y)]
    }

    /// Whether the cell may have a point in the shape, and whether it may have one that is not in its interior.
    #[inline(always)]
    pub fn nearness(&self, [column, row]: [u32; 2]) -> [bool; 2] {
        let Row {
            near_inside,
            near_outside,
        } = &self.rows[row as usize % SIDE];
        let has = |cells| {
            bytemuck::cast_ref::<Cells, [u64; 2]>(cells)[column as usize / 64 % 2] >> (column % 64)
                & 1
        };
        [has(near_inside) == 1, has(near_outside) == 1]
    }

    /// What the grid alone says of the cells from one corner to the opposite one.
    #[inline(always)]
    pub fn cover(&self, a: [u32; 2], b: [u32; 2]) -> Cover {
        let rows = &self.rows[a[1].min(b[1]) as usize..=a[1].max(b[1]) as usize];
        let (mut inside, mut outside) = (0, 0);
        for row in rows {
            (inside, outside) = (inside | row.near_inside, outside | row.near_outside);
        }
        let columns = cells(a[0].min(b[0]), a[0].max(b[0]));
        Cover::of(inside & columns == 0, outside & columns == 0)
    }
}
