//! An index of edges: a grid that knows which cells lie inside, outside or under an edge, and each row's edges.

use std::ops::RangeInclusive;

use super::edge::{Edge, rounding};
use super::{Cover, Point};
use crate::model::Rect;

/// One bit a cell.
type Cells = u128;
const COLUMNS: usize = Cells::BITS as usize;

#[derive(Clone, Copy, Default)]
struct Row {
    /// The cells that may have a point in the shape, and those that may have one that is not in its interior.
    near_inside: Cells,
    near_outside: Cells,
}

pub(super) struct Raster {
    axes: [Axis; 2],
    rows: Vec<Row>,
    /// Each row's edges, with their first row.
    edges: Vec<(Edge, u32)>,
    row_starts: Vec<u32>,
}

/// The shape's extent is spread over all cells but the outermost, which stand for all that lies beyond.
#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    scale: f64,
    last: f64,
    /// How many cells a position may be off by rounding.
    doubt: f64,
}

impl Axis {
    fn new(low: f64, high: f64, cells: usize, rounding: f64) -> Self {
        let scale = (cells - 3) as f64 / (high - low).max(1e4 * rounding).max(1e-100);
        Self { low, scale, last: (cells - 1) as f64, doubt: 1e-6 + 8.0 * rounding * scale }
    }

    #[inline(always)]
    fn position(&self, value: f64) -> f64 {
        (value - self.low) * self.scale + 1.5
    }

    #[inline(always)]
    fn cell_at(&self, position: f64) -> u32 {
        let position = if position > 0.0 { position } else { 0.0 };
        let position = if position < self.last { position } else { self.last };
        // SAFETY: the comparisons above leave a number from 0 to `last`, which is far below `i32::MAX`.
        unsafe { position.to_int_unchecked::<i32>() as u32 }
    }

    #[inline(always)]
    fn cell(&self, value: f64) -> u32 {
        self.cell_at(self.position(value))
    }

    /// The cells that the way between two positions may touch.
    fn cells_between(&self, a: f64, b: f64) -> RangeInclusive<u32> {
        self.cell_at(a.min(b) - self.doubt)..=self.cell_at(a.max(b) + self.doubt)
    }
}

#[inline(always)]
fn cells(first: u32, last: u32) -> Cells {
    Cells::MAX << (first % Cells::BITS) & Cells::MAX >> ((Cells::BITS - 1 - last) % Cells::BITS)
}

impl Raster {
    pub fn new(edges: &[Edge], hull: &Rect) -> Self {
        let rounding = rounding([[hull.x_min, hull.y_min], [hull.x_max, hull.y_max]]);
        let down = |rows: usize| Axis::new(hull.y_min, hull.y_max, rows, rounding);
        let rows_of = |axis: Axis, edge: &Edge| {
            axis.cells_between(axis.position(edge.ends[0][1]), axis.position(edge.ends[1][1]))
        };
        // Tall edges are listed in many rows, so a shape that has many of them gets few rows.
        let mut rows = (edges.len() / 8).clamp(COLUMNS, 1 << 14);
        let listed = |axis: Axis| edges.iter().map(|edge| rows_of(axis, edge).count()).sum::<usize>();
        while rows >= 8 && listed(down(rows)) > 6 * edges.len() + (1 << 16) {
            rows /= 2;
        }
        let axes = [Axis::new(hull.x_min, hull.x_max, COLUMNS, rounding), down(rows)];

        let mut row_starts = vec![0u32; rows + 1];
        edges.iter().flat_map(|edge| rows_of(axes[1], edge)).for_each(|row| row_starts[row as usize] += 1);
        (1..=rows).for_each(|row| row_starts[row] += row_starts[row - 1]);
        let mut listed = vec![(Edge::new([0.0; 2], [0.0; 2], 0), 0); row_starts[rows] as usize];
        for edge in edges {
            let rows = rows_of(axes[1], edge);
            for row in rows.clone() {
                row_starts[row as usize] -= 1;
                listed[row_starts[row as usize] as usize] = (*edge, *rows.start());
            }
        }
        let mut raster = Self { axes, rows: Vec::new(), edges: listed, row_starts };
        let mut crossings = Vec::new();
        raster.rows = (0..rows as u32).map(|row| raster.paint(row, &mut crossings)).collect();
        raster
    }

    fn paint(&self, row: u32, crossings: &mut Vec<(u32, i32)>) -> Row {
        let ([across, down], bottom) = (self.axes, f64::from(row));
        let mut cut = 0;
        for (edge, _) in self.listed(row, row) {
            let [[x0, y0], [x1, y1]] = edge.ends.map(|[x, y]| [across.position(x), down.position(y)]);
            let x_at = |y: f64| if y >= y1 { x1 } else { x0 + (y - y0) / (y1 - y0) * (x1 - x0) };
            let (low, middle, high) = (bottom - down.doubt, bottom + 0.5, bottom + 1.0 + down.doubt);
            let columns = across.cells_between(if low <= y0 { x0 } else { x_at(low) }, x_at(high.max(y0)));
            cut |= cells(*columns.start(), *columns.end());
            if y0 <= middle && middle < y1 {
                crossings.push((across.cell_at(x_at(middle)), edge.weight));
            }
        }
        crossings.sort_unstable();
        let (mut inside, mut winding, mut first) = (0, 0, 0);
        for (column, weight) in crossings.drain(..) {
            inside |= if winding == 0 { 0 } else { cells(first, column) };
            (winding, first) = (winding + weight, column);
        }
        Row { near_inside: inside | cut, near_outside: !inside | cut }
    }

    #[inline(always)]
    fn listed(&self, first: u32, last: u32) -> &[(Edge, u32)] {
        &self.edges[self.row_starts[first as usize] as usize..self.row_starts[last as usize + 1] as usize]
    }

    /// Every edge that reaches this height, and some others.
    #[inline]
    pub fn edges_at(&self, y: f64) -> impl Iterator<Item = &Edge> {
        let row = self.axes[1].cell(y);
        self.listed(row, row).iter().map(|(edge, _)| edge)
    }

    /// Every edge that reaches the box's heights, once, and some others.
    #[inline]
    pub fn edges_beside(&self, rect: &Rect) -> impl Iterator<Item = &Edge> {
        let first = self.axes[1].cell(rect.y_min);
        (first..=self.axes[1].cell(rect.y_max)).flat_map(move |row| {
            self.listed(row, row).iter().filter(move |(_, own)| row == first.max(*own)).map(|(edge, _)| edge)
        })
    }

    /// The work in [`edges_beside`](Self::edges_beside).
    #[inline]
    pub fn count_beside(&self, rect: &Rect) -> usize {
        self.listed(self.axes[1].cell(rect.y_min), self.axes[1].cell(rect.y_max)).len()
    }

    #[inline(always)]
    pub fn cell(&self, [x, y]: Point) -> [u32; 2] {
        [self.axes[0].cell(x), self.axes[1].cell(y)]
    }

    /// What the grid alone says of the cells from one corner to the opposite one.
    #[inline(always)]
    pub fn cover(&self, a: [u32; 2], b: [u32; 2]) -> Cover {
        let rows = &self.rows[a[1].min(b[1]) as usize..=a[1].max(b[1]) as usize];
        let (inside, outside) =
            rows.iter().fold((0, 0), |all, row| (all.0 | row.near_inside, all.1 | row.near_outside));
        let columns = cells(a[0].min(b[0]), a[0].max(b[0]));
        Cover::of(inside & columns == 0, outside & columns == 0)
    }
}
