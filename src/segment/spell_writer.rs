//! Writes the spells of mixed stretches into their labels' lists, with their cells.

use std::path::PathBuf;

use bytemuck::{Pod, Zeroable};

use super::cells::{CellBox, CellWriter, Grid};
use super::contents;
use super::layout::{GridLine, ListedSpell, Stretch};
use super::spells::PlacedSpell;
use crate::build::Workspace;
use crate::model::{Bounds, LabelId};
use crate::runtime::{EvenSample, Result, parallel, radix};
use crate::storage::{PagedWriter, Sorter, Spool};

// The write's memory is divided by these.
const SPOOL_SHARE: usize = 256;
const SORTER_SHARE: usize = 28;
const BLOCK_SHARE: usize = 2048;

/// The grid is drawn from at least half as many spells, if there are as many.
const MOST_SAMPLES: usize = 8192;
/// Where labels change at nearly every fix, cells would cost more than the fixes. They are then left out.
const LEAST_UNITS_A_SPELL: u64 = 2;
/// The cells of so few spells cost nothing to speak of.
const FEW_SPELLS: u64 = 4096;
const MANY_SPELLS: u64 = 50_000;

/// A spell that waits for the grid to be known.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WaitingSpell {
    bounds: Bounds,
    label: LabelId,
    spell: ListedSpell,
}

impl WaitingSpell {
    #[inline]
    fn in_grid(&self, grid: Grid<'_>) -> SortedSpell {
        SortedSpell {
            label: self.label,
            spell: self.spell,
            cells: grid.cells_of(&self.bounds),
            padding: 0,
        }
    }
}

/// A spell on its way into its label's list.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
struct SortedSpell {
    label: LabelId,
    spell: ListedSpell,
    cells: CellBox,
    padding: u16,
}

impl Ord for SortedSpell {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let key = |own: &Self| u128::from(own.label) << u64::BITS | u128::from(own.spell.rank());
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for SortedSpell {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// Spells come in order of part and time, so their labels are all that is left to sort by.
fn sort_by_label(spells: &mut Vec<SortedSpell>) {
    radix::sort_by_key(spells, |spell| spell.label.into());
}

pub(super) struct SpellWriter {
    directory: PathBuf,
    memory: usize,
    threads: usize,
    waiting: Spool,
    /// Of those that are waiting.
    count: u64,
    sample: EvenSample<Bounds>,
    /// Empty until the spells are sorted, and if they get no cells.
    lines: Vec<GridLine>,
    sorter: Sorter<SortedSpell>,
}

impl SpellWriter {
    pub fn new(
        Workspace {
            directory,
            memory,
            threads,
            ..
        }: Workspace<'_>,
    ) -> Self {
        Self {
            directory: directory.to_owned(),
            memory,
            threads,
            waiting: Spool::new(directory, memory / SPOOL_SHARE),
            count: 0,
            sample: EvenSample::new(MOST_SAMPLES),
            lines: Vec::new(),
            sorter: Sorter::with_sort(directory, memory / SORTER_SHARE, sort_by_label),
        }
    }

    /// The stretch has this number.
    #[inline]
    pub fn push(
        &mut self,
        (spell, bounds): &PlacedSpell,
        stretch: &Stretch,
        number: u32,
    ) -> Result<()> {
        self.sample.show(*bounds, 1);
        self.count += 1;
        self.waiting.append(&[WaitingSpell {
            bounds: *bounds,
            label: spell.label,
            spell: ListedSpell::new(spell, stretch, number),
        }])
    }

    /// Whether there are enough to be worth a thread for [`sort`](Self::sort).
    pub fn has_many(&self) -> bool {
        self.count > MANY_SPELLS
    }

    /// Takes all that have been pushed, unless that is done already. The segment has so many `units`.
    pub fn sort(&mut self, units: u64) -> Result<()> {
        /// Finding cells takes about as long as sorting, which is done on one thread.
        const MOST_THREADS: usize = 2;
        if self.count == 0 {
            return Ok(());
        }
        let threads = if self.has_many() {
            self.threads.min(MOST_THREADS)
        } else {
            1
        };
        let has_cells = self.count <= FEW_SPELLS.max(units / LEAST_UNITS_A_SPELL);
        if has_cells {
            self.lines = Grid::lines_for(self.sample.items());
        }
        self.count = 0;
        let grid = Grid(&self.lines);
        let waiting = std::mem::replace(&mut self.waiting, Spool::new(&self.directory, 0));
        let block_spells = self.memory / BLOCK_SHARE / size_of::<WaitingSpell>();
        let blocks = waiting.into_reader()?.into_blocks(block_spells);
        let with_cells = |block: Vec<WaitingSpell>| {
            Ok(Vec::from_iter(block.iter().map(|own| own.in_grid(grid))))
        };
        parallel::pipeline(threads, blocks, with_cells, |block| {
            block.into_iter().try_for_each(|own| self.sorter.push(own))
        })
    }

    /// Returns each label that has spells, in order, with where they end.
    pub fn finish(mut self, file: &mut PagedWriter, units: u64) -> Result<Vec<(LabelId, u32)>> {
        self.sort(units)?;
        let has_cells = !self.lines.is_empty();
        let mut ends: Vec<(LabelId, u32)> = Vec::new();
        let mut cells = CellWriter::new(|| Spool::new(&self.directory, self.memory / SPOOL_SHARE));
        let mut count = 0;
        file.section_with(contents::SPELLS, |file| {
            self.sorter.drain(|own| {
                count += 1;
                match ends.last_mut() {
                    Some((last, end)) if *last == own.label => *end = count,
                    _ => ends.push((own.label, count)),
                }
                if has_cells {
                    cells.push(own.cells)?;
                }
                file.append(bytemuck::bytes_of(&own.spell))
            })
        })?;
        cells.finish(file, Grid(&self.lines))?;
        Ok(ends)
    }
}
