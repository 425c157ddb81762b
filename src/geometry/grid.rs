//! A grid over a shape, whose cells list the edges that touch them. A crowded cell has a finer grid of its own.
//!
//! A cell also knows what all other edges add to the winding number in it, so no question looks beyond the cells that it
//! is about. An edge is listed in every cell that it comes within rounding of.

use std::ops::Range;

use super::edge::Edge;
use super::lattice::{Lattice, Place};
use super::plane::{Cover, Move, Point};
use super::raster::{Raster, columns};
use crate::model::Rect;

pub(super) struct Grid {
    pub lattice: Lattice,
    pub columns: u32,
    pub raster: Raster,
    /// Row by row.
    pub tags: Vec<Tag>,
    /// Neighbours without edges share one.
    pub cells: Vec<Cell>,
    /// The numbers of the edges, cell by cell.
    pub listings: Vec<u32>,
    pub finer: Vec<Grid>,
    /// Whether edges run through a cell that is wholly inside, as where parts overlap.
    pub has_edges_inside: bool,
}

/// How much of a cell is in the shape, and its index among the [`Cell`]s.
#[derive(Clone, Copy)]
pub(super) struct Tag(u16);

impl Tag {
    const NEAR_INSIDE: u16 = 1;
    const NEAR_OUTSIDE: u16 = 2;
    const FLAGS: u32 = 2;
    pub const MOST_CELLS: u32 = 1 << (u16::BITS - Self::FLAGS);

    #[inline]
    pub fn new(cell: usize, cover: Cover) -> Self {
        let flags = match cover {
            Cover::Nothing => Self::NEAR_OUTSIDE,
            Cover::Cut => Self::NEAR_INSIDE | Self::NEAR_OUTSIDE,
            Cover::Whole => Self::NEAR_INSIDE,
        };
        Self((cell as u16) << Self::FLAGS | flags)
    }

    #[inline(always)]
    fn index(self) -> usize {
        usize::from(self.0 >> Self::FLAGS)
    }

    /// Whether the cell may have a point in the shape.
    #[inline(always)]
    pub fn is_near_inside(self) -> bool {
        self.0 & Self::NEAR_INSIDE != 0
    }

    /// Whether it may have one that is not in the shape's interior.
    #[inline(always)]
    pub fn is_near_outside(self) -> bool {
        self.0 & Self::NEAR_OUTSIDE != 0
    }
}

pub(super) struct Cell {
    /// They begin where those of the cell before end.
    pub listings: Range<u32>,
    /// What the edges that it does not list give as [`Edge::winding_in_cell`], which is the same all over it.
    pub backdrop: i32,
    /// The index of its finer grid, which then lists the edges in its stead.
    pub finer: Option<u16>,
}

impl Grid {
    #[inline(always)]
    pub fn tag(&self, [column, row]: Place) -> Tag {
        self.tags[(row * self.columns + column) as usize]
    }

    #[inline(always)]
    fn cell(&self, tag: Tag) -> &Cell {
        &self.cells[tag.index()]
    }

    #[inline(always)]
    fn listed(&self, listings: &Range<u32>) -> &[u32] {
        &self.listings[listings.start as usize..listings.end as usize]
    }

    #[inline(always)]
    fn finer_in(&self, cell: &Cell) -> Option<&Self> {
        Some(&self.finer[usize::from(cell.finer?)])
    }

    /// Whether the cell has a finer grid.
    #[inline(always)]
    pub fn is_crowded(&self, place: Place) -> bool {
        !self.finer.is_empty() && self.cell(self.tag(place)).finer.is_some()
    }

    /// The finest grid that can answer for all of the box.
    #[inline(always)]
    pub fn finest_around(&self, rect: &Rect) -> &Self {
        let mut grid = self;
        while !grid.finer.is_empty() {
            let [low, high] = grid.lattice.corners(rect);
            match grid.finer_in(grid.cell(grid.tag(low))) {
                Some(finer) if low == high => grid = finer,
                _ => break,
            }
        }
        grid
    }

    /// The finest grid at a point, and the point's place in it.
    #[inline(always)]
    fn finest_at(&self, point: Point) -> (&Self, Place) {
        let mut grid = self;
        loop {
            let place = grid.lattice.place(point);
            match grid.finer_in(grid.cell(grid.tag(place))) {
                Some(finer) => grid = finer,
                None => return (grid, place),
            }
        }
    }

    /// Whether the point's whole cell is in the shape's interior.
    pub fn is_deep_inside(&self, point: Point) -> bool {
        let (grid, place) = self.finest_at(point);
        !grid.tag(place).is_near_outside()
    }

    /// The winding number a hair before the start of a move, and a finer hair to its left.
    pub fn winding_before(&self, edges: &[Edge], way: Move) -> i32 {
        let (grid, place) = self.finest_at(way[0]);
        let cell = grid.cell(grid.tag(place));
        let east = grid.lattice.across.border(place[0] + 1);
        let mut winding = cell.backdrop;
        for &number in grid.listed(&cell.listings) {
            winding += edges[number as usize].winding_in_cell(way, east);
        }
        winding
    }

    /// Whether `test` holds for the number of an edge that may be a border in the box. It stops at the first.
    /// Edges that lie deep inside other parts are passed over.
    pub fn any_border_in(&self, rect: &Rect, test: &mut impl FnMut(u32) -> bool) -> bool {
        let [[west, south], [east, north]] = self.lattice.corners(rect);
        let spanned = columns(west, east + 1);
        for row in south..north + 1 {
            let mut cut = self.raster.cut_in(row) & spanned;
            while cut != 0 {
                let cell = self.cell(self.tag([cut.trailing_zeros(), row]));
                let is_found = match self.finer_in(cell) {
                    Some(finer) => finer.any_border_in(rect, test),
                    None => self
                        .listed(&cell.listings)
                        .iter()
                        .any(|&number| test(number)),
                };
                if is_found {
                    return true;
                }
                cut &= cut - 1;
            }
        }
        false
    }

    /// Reports the numbers of all edges that the move may touch, some of them several times. `rounding` is that of the
    /// move and the edges together.
    pub fn each_along(&self, way: Move, rounding: f64, visit: &mut impl FnMut(u32)) {
        let mut each_in = |row: u32, west: u32, east: u32| {
            let [first, last] = [west, east].map(|column| self.tag([column, row]).index());
            let listings = self.cells[first].listings.start..self.cells[last].listings.end;
            for &number in self.listed(&listings) {
                visit(number);
            }
            if !self.finer.is_empty() {
                let cells = self.cells[first..=last].iter();
                for finer in cells.filter_map(|cell| self.finer_in(cell)) {
                    finer.each_along(way, rounding, visit);
                }
            }
        };
        let [[west, south], [east, north]] = block_of(way.map(|end| self.lattice.place(end)));
        if north - south < 2 {
            for row in south..north + 1 {
                each_in(row, west, east);
            }
            return;
        }
        // A long move passes by most cells of its box, and finds no edge in most of its own.
        const ROWS_AT_ONCE: u32 = 6;
        let trace = self.lattice.trace(way, rounding);
        let rows = trace.rows();
        for south in rows.clone().step_by(ROWS_AT_ONCE as usize) {
            let end = rows.end.min(south + ROWS_AT_ONCE);
            let [west, east] = trace.columns(south, end - 1);
            if self.may_list_edges([[west, south], [east, end - 1]]) {
                for row in south..end {
                    let [west, east] = trace.columns(row, row);
                    each_in(row, west, east);
                }
            }
        }
    }

    #[inline(always)]
    fn may_list_edges(&self, block: [Place; 2]) -> bool {
        match self.raster.cover(block) {
            Cover::Nothing => false,
            Cover::Cut => true,
            Cover::Whole => self.has_edges_inside,
        }
    }
}

/// The south-west and the north-east corner of the least block that holds two places.
#[inline(always)]
pub(super) fn block_of([a, b]: [Place; 2]) -> [Place; 2] {
    [
        [a[0].min(b[0]), a[1].min(b[1])],
        [a[0].max(b[0]), a[1].max(b[1])],
    ]
}
