//! Lays a [`Grid`] over a shape's edges, in time and memory that grow with their number.

use super::edge::{Edge, side};
use super::grid::{Cell, Grid, Tag};
use super::lattice::{Axis, Lattice};
use super::plane::{Cover, Point, hair_east_of, rect_of, rects_meet};
use super::raster::{Band, Raster, columns};
use crate::model::Rect;
use crate::runtime::radix;

/// The most columns or rows of any grid, and the fewest of the outermost.
const MOST_CELLS: u32 = 127;
const FEWEST_CELLS: u32 = 8;
const _: () = assert!(MOST_CELLS * MOST_CELLS <= Tag::MOST_CELLS);
/// The columns or rows for each square root of the number of edges. Most questions end at the outermost grid.
const OUTER_FINENESS: f64 = 8.0;
const INNER_FINENESS: f64 = 2.0;
/// Along each axis, cutting may add so many listings for each edge that begins in the grid, and so many more.
const LISTINGS_AN_EDGE: usize = 8;
const FREE_LISTINGS: usize = 128;
/// A cell with more edges gets a finer grid, if that can have this many cells.
const CROWD: usize = 32;
const FEWEST_FINER_CELLS: u32 = 16;
/// No grid parts the edges that meet in one point.
const MOST_LEVELS: u32 = 4;

impl Grid {
    /// `hull` holds all edges, and their coordinates may be off by `rounding`.
    pub fn new(edges: &[Edge], hull: &Rect, rounding: f64) -> Self {
        let shape = Shape { edges, rounding };
        let numbers: Vec<u32> = (0..edges.len() as u32).collect();
        let size = shape.size_for(&numbers, hull, OUTER_FINENESS);
        let size @ [columns, rows] = size.map(|cells| cells.max(FEWEST_CELLS));
        let lattice = Lattice {
            across: Axis::around(hull.x_min, hull.x_max, columns, rounding),
            up: Axis::around(hull.y_min, hull.y_max, rows, rounding),
        };
        Sweep::new(shape, lattice, size, 1).run(&numbers, 0)
    }
}

#[derive(Clone, Copy)]
struct Shape<'a> {
    edges: &'a [Edge],
    rounding: f64,
}

impl<'a> Shape<'a> {
    fn edges_of(self, numbers: &[u32]) -> impl Iterator<Item = &'a Edge> {
        numbers.iter().map(|&number| &self.edges[number as usize])
    }

    /// The columns and rows for a box. Long edges are listed in many cells, so a box that has many of them gets few.
    fn size_for(self, numbers: &[u32], frame: &Rect, fineness: f64) -> [u32; 2] {
        let mut beginnings = 0;
        let mut widths = 0.0;
        let mut heights = 0.0;
        for edge in self.edges_of(numbers) {
            let own = rect_of(edge.ends);
            beginnings += usize::from(rects_meet(frame, &rect_of([edge.ends[0]; 2])));
            widths += (own.x_max.min(frame.x_max) - own.x_min.max(frame.x_min)).max(0.0);
            heights += (own.y_max.min(frame.y_max) - own.y_min.max(frame.y_min)).max(0.0);
        }
        let wanted = fineness * (numbers.len() as f64).sqrt();
        let spare_listings = LISTINGS_AN_EDGE * beginnings + numbers.len() + FREE_LISTINGS;
        let cells = |extent: f64, lengths: f64| {
            let width = (lengths / spare_listings as f64).max(Axis::least_width(self.rounding));
            (wanted.min(extent / width) as u32).clamp(1, MOST_CELLS)
        };
        [
            cells(frame.x_max - frame.x_min, widths),
            cells(frame.y_max - frame.y_min, heights),
        ]
    }

    /// What a cell's edges add to the winding number at one of its corners.
    fn winding_at(self, numbers: &[u32], corner: Point, east: f64) -> i32 {
        let way = hair_east_of(corner);
        self.edges_of(numbers)
            .map(|edge| edge.winding_in_cell(way, east))
            .sum()
    }

    /// Whether the winding number is positive all over a cell, given that at a corner. A straight way from there crosses
    /// no edge twice, so this holds where more parts overlap than can end in the cell.
    fn stays_inside(self, numbers: &[u32], corner: Point, winding: i32) -> bool {
        let may_lower = |edge: &&Edge| {
            edge.weight != 0 && side(edge.ends, corner) * f64::from(edge.weight) >= 0.0
        };
        let mut exits = self.edges_of(numbers).filter(may_lower);
        winding > 0 && exits.nth(winding as usize - 1).is_none()
    }

    /// The part of a cell that its edges may be in. The outermost cells of a grid over that take the rest.
    fn frame_in(self, numbers: &[u32], cell: &Rect) -> Rect {
        let vertices = self.edges_of(numbers).flat_map(|edge| edge.ends);
        let hull = vertices.fold(Rect::EMPTY, |hull, [x, y]| hull.including(x, y));
        let narrowed = |[low, high]: [f64; 2], to: [f64; 2]| {
            let [first, last] = to.map(|end| end.clamp(low, high));
            let is_flat = last - first < Axis::least_width(self.rounding);
            if is_flat { [low, high] } else { [first, last] }
        };
        let [west, east] = narrowed([cell.x_min, cell.x_max], [hull.x_min, hull.x_max]);
        let [south, north] = narrowed([cell.y_min, cell.y_max], [hull.y_min, hull.y_max]);
        Rect::new(west, south, east, north)
    }

    /// A grid for a crowded cell, where one would help.
    fn finer_grid(self, numbers: &[u32], cell: &Rect, backdrop: i32, level: u32) -> Option<Grid> {
        if numbers.len() <= CROWD || level > MOST_LEVELS {
            return None;
        }
        let frame = self.frame_in(numbers, cell);
        let winding = backdrop + self.winding_at(numbers, [frame.x_min, frame.y_min], cell.x_max);
        let size @ [columns, rows] = self.size_for(numbers, &frame, INNER_FINENESS);
        let lattice = Lattice {
            across: Axis::over(frame.x_min, frame.x_max, columns),
            up: Axis::over(frame.y_min, frame.y_max, rows),
        };
        (columns * rows >= FEWEST_FINER_CELLS)
            .then(|| Sweep::new(self, lattice, size, level).run(numbers, winding))
    }
}

/// Makes the cells row by row, and carries the winding number from each one's south-west corner to the next one's.
struct Sweep<'a> {
    shape: Shape<'a>,
    lattice: Lattice,
    size: [u32; 2],
    level: u32,
    bands: Vec<Band>,
    tags: Vec<Tag>,
    cells: Vec<Cell>,
    listings: Vec<u32>,
    finer: Vec<Grid>,
    has_edges_inside: bool,
}

impl<'a> Sweep<'a> {
    fn new(
        shape: Shape<'a>,
        lattice: Lattice,
        size @ [columns, rows]: [u32; 2],
        level: u32,
    ) -> Self {
        Self {
            shape,
            lattice,
            size,
            level,
            bands: vec![Band::default(); rows as usize],
            tags: Vec::with_capacity((columns * rows) as usize),
            cells: Vec::new(),
            listings: Vec::new(),
            finer: Vec::new(),
            has_edges_inside: false,
        }
    }

    /// `first_winding` is that at the grid's south-west corner.
    fn run(mut self, numbers: &[u32], mut first_winding: i32) -> Grid {
        let [columns, rows] = self.size;
        let touches = self.touches(numbers);
        let cell_of = |touch: u64| (touch >> u32::BITS) as u32;
        let mut by_cell = touches
            .chunk_by(|&a, &b| cell_of(a) == cell_of(b))
            .peekable();
        self.listings.reserve_exact(touches.len());
        for row in 0..rows {
            let mut winding = first_winding;
            let mut done = 0;
            while let Some(own) = by_cell.next_if(|own| cell_of(own[0]) < (row + 1) * columns) {
                let column = cell_of(own[0]) - row * columns;
                self.push_empty(row, done, column, winding);
                let beyond = self.push_touched(row, column, own, winding);
                winding = beyond.east;
                first_winding = beyond.north.unwrap_or(first_winding);
                done = column + 1;
            }
            self.push_empty(row, done, columns, winding);
        }
        self.cells.shrink_to_fit();
        self.listings.shrink_to_fit();
        Grid {
            lattice: self.lattice,
            columns,
            raster: Raster::new(self.bands),
            tags: self.tags,
            cells: self.cells,
            listings: self.listings,
            finer: self.finer,
            has_edges_inside: self.has_edges_inside,
        }
    }

    /// In order, the index of each cell above the number of each edge that touches it.
    fn touches(&self, numbers: &[u32]) -> Vec<u64> {
        let mut touches = Vec::with_capacity(2 * numbers.len());
        for &number in numbers {
            let ends = self.shape.edges[number as usize].ends;
            let trace = self.lattice.trace(ends, self.shape.rounding);
            for row in trace.rows() {
                let [west, east] = trace.columns(row, row);
                for column in west..east + 1 {
                    let cell = row * self.size[0] + column;
                    touches.push(u64::from(cell) << u32::BITS | u64::from(number));
                }
            }
        }
        radix::sort(&mut touches, u32::BITS);
        touches
    }

    /// Adds the cells from `first` to before `end`, which no edge touches.
    fn push_empty(&mut self, row: u32, first: u32, end: u32, winding: i32) {
        if first < end {
            let listed = self.listings.len() as u32;
            let cell = Cell {
                listings: listed..listed,
                backdrop: winding,
                finer: None,
            };
            self.push(row, first, end, cell, Cover::of(winding == 0, true));
        }
    }

    /// `winding` is that at the cell's south-west corner.
    fn push_touched(&mut self, row: u32, column: u32, touches: &[u64], winding: i32) -> Beyond {
        let Self { shape, lattice, .. } = *self;
        let [west, east] = [column, column + 1].map(|column| lattice.across.border(column));
        let [south, north] = [row, row + 1].map(|row| lattice.up.border(row));
        let start = self.listings.len();
        self.listings
            .extend(touches.iter().map(|&touch| touch as u32));
        let numbers = &self.listings[start..];
        let backdrop = winding - shape.winding_at(numbers, [west, south], east);
        let beyond = Beyond {
            east: backdrop + shape.winding_at(numbers, [east, south], east),
            north: (column == 0).then(|| backdrop + shape.winding_at(numbers, [west, north], east)),
        };

        let rect = Rect::new(west, south, east, north);
        let mut cover = Cover::Cut;
        let mut finer = None;
        if shape.stays_inside(numbers, [west, south], winding) {
            cover = Cover::Whole;
        } else if let Some(grid) = shape.finer_grid(numbers, &rect, backdrop, self.level + 1) {
            cover = grid.raster.cover(grid.lattice.corners(&Rect::EVERYWHERE));
            finer = Some(self.finer.len() as u16);
            self.finer.push(grid);
            self.listings.truncate(start);
        }
        self.has_edges_inside |= cover == Cover::Whole;
        let cell = Cell {
            listings: start as u32..self.listings.len() as u32,
            backdrop,
            finer,
        };
        self.push(row, column, column + 1, cell, cover);
        beyond
    }

    #[inline]
    fn push(&mut self, row: u32, first: u32, end: u32, cell: Cell, cover: Cover) {
        let tag = Tag::new(self.cells.len(), cover);
        self.tags
            .extend(std::iter::repeat_n(tag, (end - first) as usize));
        self.cells.push(cell);
        self.bands[row as usize].mark(columns(first, end), cover);
    }
}

/// The winding numbers at which a cell's neighbours begin. Only the first of a row is asked for the one to its north.
struct Beyond {
    east: i32,
    north: Option<i32>,
}
