//! Coarse boxes of listed spells, in one byte an edge, so that vector code tests 32 spells at once.
//!
//! In the tree, a labelled step must fetch a leaf and a payload for each mixed run that has its label. These boxes tell
//! most of those spells apart where they lie, side by side.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::Zeroable;

use super::contents;
use super::layout::{CellBlock, GridLine, LANES};
use super::reader::Segment;
use crate::model::Bounds;
use crate::runtime::{Result, bits_of_flags};
use crate::storage::{PagedWriter, Spool};

const MOST_LINES: usize = u8::MAX as usize;

/// The first cell of a box in t, x and y, and then its last.
pub(super) type CellBox = [u8; 6];

/// Lines that leave about as many spells in each cell, so that stray fixes do not make the others coarse.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a>(pub &'a [GridLine]);

impl Grid<'_> {
    /// From a sample of boxes, which is not empty.
    pub fn lines_for(sample: &[Bounds]) -> Vec<GridLine> {
        /// A small segment gets fewer lines.
        const BOXES_A_LINE: usize = 8;
        let mut times: Vec<_> = sample.iter().map(|bounds| bounds.t_min).collect();
        times.sort_unstable();
        let sorted = |edge: fn(&Bounds) -> f32| {
            let mut edges: Vec<_> = sample.iter().map(edge).collect();
            edges.sort_unstable_by(f32::total_cmp);
            edges
        };
        let xs = sorted(|bounds| bounds.x_min);
        let ys = sorted(|bounds| bounds.y_min);
        let count = sample.len().div_ceil(BOXES_A_LINE).min(MOST_LINES);
        let line = |number: usize| {
            let place = number * sample.len() / (count + 1);
            GridLine {
                t: times[place],
                x: xs[place],
                y: ys[place],
            }
        };
        (1..=count).map(line).collect()
    }

    #[inline]
    pub fn cells_of(self, bounds: &Bounds) -> CellBox {
        let passed = |cells: [usize; 6]| {
            let lines = cells.map(|cell| &self.0[cell]);
            [
                lines[0].t <= bounds.t_min,
                lines[1].x <= bounds.x_min,
                lines[2].y <= bounds.y_min,
                lines[3].t <= bounds.t_max,
                lines[4].x <= bounds.x_max,
                lines[5].y <= bounds.y_max,
            ]
        };
        // Six binary searches go in step and without a branch, so that the processor runs them at once.
        let mut cells = [0; 6];
        let mut choices = self.0.len() + 1;
        while choices > 1 {
            let half = choices / 2;
            let passed = passed(cells.map(|cell| cell + half - 1));
            for (cell, is_passed) in cells.iter_mut().zip(passed) {
                *cell = select_unpredictable(is_passed, *cell + half, *cell);
            }
            choices -= half;
        }
        cells.map(|cell| cell as u8)
    }

    /// Draws in the place of some bounds, to the cells that it is known to lie in.
    #[inline(always)]
    fn tighten(self, bounds: &mut Bounds, [_, west, south, _, east, north]: CellBox) {
        let before = |cell: u8| self.0.get(usize::from(cell).wrapping_sub(1));
        let after = |cell: u8| self.0.get(usize::from(cell));
        bounds.x_min = before(west).map_or(bounds.x_min, |line| line.x.max(bounds.x_min));
        bounds.y_min = before(south).map_or(bounds.y_min, |line| line.y.max(bounds.y_min));
        bounds.x_max = after(east).map_or(bounds.x_max, |line| line.x.min(bounds.x_max));
        bounds.y_max = after(north).map_or(bounds.y_max, |line| line.y.min(bounds.y_max));
    }
}

/// A bit for each box of a block that meets the query.
#[inline(always)]
fn meeting(block: &CellBlock, query: CellBox) -> u32 {
    let mut distances = [0u8; LANES];
    for axis in 0..3 {
        for lane in 0..LANES {
            distances[lane] |= block[axis][lane].saturating_sub(query[3 + axis])
                | query[axis].saturating_sub(block[3 + axis][lane]);
        }
    }
    // Most blocks have none.
    if distances.iter().fold(u8::MAX, |least, &own| least.min(own)) > 0 {
        return 0;
    }
    bits_of_flags(&distances.map(|distance| u8::from(distance == 0))) as u32
}

/// A bit for each lane of a block whose item is among these.
#[inline(always)]
fn lanes_among(block: u32, items: &Range<u32>) -> u32 {
    let before =
        |item: u32| (1u64 << item.saturating_sub(block * LANES as u32).min(LANES as u32)) - 1;
    (before(items.end) & !before(items.start)) as u32
}

fn blocks_of(items: &Range<u32>) -> Range<u32> {
    items.start / LANES as u32..items.end.div_ceil(LANES as u32)
}

#[inline(always)]
fn each_bit(mut bits: u32, mut visit: impl FnMut(u32) -> Result<()>) -> Result<()> {
    while bits != 0 {
        visit(bits.trailing_zeros())?;
        bits &= bits - 1;
    }
    Ok(())
}

/// Finds the spells that may meet a box.
#[derive(Clone, Copy)]
pub(super) struct CellSearch<'a> {
    segment: &'a Segment,
    grid: Grid<'a>,
    query: CellBox,
}

impl<'a> CellSearch<'a> {
    /// `None` if the segment has no cells, or if the box covers them all.
    pub fn new(segment: &'a Segment, query: &Bounds) -> Result<Option<Self>> {
        let grid = Grid(segment.file.all(segment.contents.grid)?);
        let query = grid.cells_of(query);
        let last = grid.0.len() as u8;
        let search = Self {
            segment,
            grid,
            query,
        };
        Ok((query != [0, 0, 0, last, last, last]).then_some(search))
    }

    /// About what share of all spells it finds.
    pub fn share(&self) -> f64 {
        let cells =
            |axis: usize| f64::from(self.query[3 + axis].saturating_sub(self.query[axis])) + 1.0;
        (0..3)
            .map(|axis| cells(axis) / (self.grid.0.len() + 1) as f64)
            .product()
    }

    /// Reports, in order, those of some spells' numbers, each with its cells.
    #[inline(always)]
    pub fn each_among(
        &self,
        spells: Range<u32>,
        mut visit: impl FnMut(u32, CellBox) -> Result<()>,
    ) -> Result<()> {
        let Segment { file, contents } = self.segment;
        let blocks = blocks_of(&spells);
        for group in blocks_of(&blocks) {
            let near = meeting(file.item(contents.block_cells, group)?, self.query);
            let near = near & lanes_among(group, &blocks);
            let Some(last) = near.checked_ilog2() else {
                continue;
            };
            let first = group * LANES as u32;
            let own = file.slice(
                contents.spell_cells,
                first.into()..u64::from(first + last) + 1,
            )?;
            each_bit(
                near,
                #[inline(always)]
                |lane| {
                    let block = &own[lane as usize];
                    let found = meeting(block, self.query);
                    if found == 0 {
                        return Ok(());
                    }
                    let number = first + lane;
                    each_bit(
                        found & lanes_among(number, &spells),
                        #[inline(always)]
                        |lane| {
                            let cells = block.map(|column| column[lane as usize]);
                            visit(number * LANES as u32 + lane, cells)
                        },
                    )
                },
            )?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn tighten(&self, bounds: &mut Bounds, cells: CellBox) {
        self.grid.tighten(bounds, cells);
    }
}

impl Segment {
    /// Whether the spell with this number would be found by a search for these bounds, and its box then hold them.
    pub(super) fn has_cells_around(&self, spell: u32, bounds: &Bounds) -> Result<bool> {
        let grid = Grid(self.file.all(self.contents.grid)?);
        if grid.0.is_empty() {
            return Ok(true);
        }
        let own = grid.cells_of(bounds);
        let mut holds = true;
        let places = [
            (self.contents.spell_cells, spell),
            (self.contents.block_cells, spell / LANES as u32),
        ];
        for (section, item) in places {
            let block = self.file.item(section, item / LANES as u32)?;
            let cells = block.map(|column| column[item as usize % LANES]);
            holds &= union(cells, own) == cells;
        }
        Ok(holds)
    }

    pub(super) fn has_ordered_grid(&self) -> Result<bool> {
        let lines = self.file.all(self.contents.grid)?;
        Ok(lines.len() <= MOST_LINES
            && lines.is_sorted_by(|a, b| a.t <= b.t && a.x <= b.x && a.y <= b.y))
    }
}

const NO_CELLS: CellBox = [u8::MAX, u8::MAX, u8::MAX, 0, 0, 0];

#[inline]
fn union(a: CellBox, b: CellBox) -> CellBox {
    std::array::from_fn(|edge| {
        if edge < 3 {
            a[edge].min(b[edge])
        } else {
            a[edge].max(b[edge])
        }
    })
}

/// Lays boxes out in blocks.
struct BlockWriter {
    blocks: Spool,
    open: CellBlock,
    lanes: usize,
    all: CellBox,
}

impl BlockWriter {
    /// Returns the box of a block that this has filled.
    #[inline]
    fn push(&mut self, cells: CellBox) -> Result<Option<CellBox>> {
        for (column, cell) in self.open.iter_mut().zip(cells) {
            column[self.lanes] = cell;
        }
        self.all = union(self.all, cells);
        self.lanes += 1;
        if self.lanes == LANES {
            self.close()
        } else {
            Ok(None)
        }
    }

    fn close(&mut self) -> Result<Option<CellBox>> {
        if std::mem::take(&mut self.lanes) == 0 {
            return Ok(None);
        }
        self.blocks.append(&[std::mem::take(&mut self.open)])?;
        Ok(Some(std::mem::replace(&mut self.all, NO_CELLS)))
    }
}

/// Takes the cells of all spells, in the order of their lists.
pub(super) struct CellWriter {
    spells: BlockWriter,
    blocks: BlockWriter,
}

impl CellWriter {
    pub fn new(new_spool: impl Fn() -> Spool) -> Self {
        let new = || BlockWriter {
            blocks: new_spool(),
            open: CellBlock::zeroed(),
            lanes: 0,
            all: NO_CELLS,
        };
        Self {
            spells: new(),
            blocks: new(),
        }
    }

    #[inline]
    pub fn push(&mut self, cells: CellBox) -> Result<()> {
        if let Some(block) = self.spells.push(cells)? {
            self.blocks.push(block)?;
        }
        Ok(())
    }

    pub fn finish(mut self, file: &mut PagedWriter, grid: Grid<'_>) -> Result<()> {
        if let Some(block) = self.spells.close()? {
            self.blocks.push(block)?;
        }
        self.blocks.close()?;
        file.section_from(contents::SPELL_CELLS, self.spells.blocks)?;
        file.section_from(contents::BLOCK_CELLS, self.blocks.blocks)?;
        file.section(contents::GRID, grid.0)
    }
}
