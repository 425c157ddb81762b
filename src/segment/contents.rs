//! The sections of a segment, and where an open one has them.

use bytemuck::{Pod, Zeroable};

use super::layout::{CellBlock, Counts, GridLine, LabelEntry, LinkRun, ListedSpell, Part, Stretch};
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::storage::{MappedFile, Section, SectionKind};
use crate::tree::RunPlace;

// A number is never given out twice.
pub(super) const SUMMARY: SectionKind<Summary> = SectionKind::required(1);
pub(super) const OPTIONS: SectionKind<u8> = SectionKind::required(2);
pub(super) const PARTS: SectionKind<Part> = SectionKind::required(3);
pub(super) const PART_NAMES: SectionKind<u8> = SectionKind::required(4);
pub(super) const PART_BY_ID: SectionKind<[u32; 2]> = SectionKind::required(5);
pub(super) const STRETCHES: SectionKind<Stretch> = SectionKind::required(6);
pub(super) const RUNS: SectionKind<RunPlace> = SectionKind::required(7);
pub(super) const LABELS: SectionKind<LabelEntry> = SectionKind::required(8);
pub(super) const LABEL_NAMES: SectionKind<u8> = SectionKind::required(9);
pub(super) const LABEL_LISTS: SectionKind<u32> = SectionKind::required(10);
pub(super) const LABEL_FST: SectionKind<u8> = SectionKind::required(11);
pub(super) const LINKS: SectionKind<LinkRun> = SectionKind::required(12);
pub(super) const COLUMN_NAMES: SectionKind<u8> = SectionKind::required(13);
pub(super) const PART_ROWS: SectionKind<u64> = SectionKind::required(14);
pub(super) const BAND_ENDS: SectionKind<u64> = SectionKind::required(15);
pub(super) const STRIP_STARTS: SectionKind<u64> = SectionKind::required(16);
pub(super) const STRIPS: SectionKind<u8> = SectionKind::required(17);
pub(super) const SPELLS: SectionKind<ListedSpell> = SectionKind::required(18);
pub(super) const SPELL_ENDS: SectionKind<u32> = SectionKind::required(19);
pub(super) const PART_TIMES: SectionKind<[i64; 2]> = SectionKind::required(20);
pub(super) const GROUP_TIMES: SectionKind<[i64; 2]> = SectionKind::required(21);
pub(super) const PART_LABELS: SectionKind<u32> = SectionKind::required(22);
pub(super) const GRID: SectionKind<GridLine> = SectionKind::required(23);
pub(super) const SPELL_CELLS: SectionKind<CellBlock> = SectionKind::required(24);
pub(super) const BLOCK_CELLS: SectionKind<CellBlock> = SectionKind::required(25);

/// Far more than any tree needs, and few enough for any stack.
const MOST_LEVELS: u32 = 128;

/// The way into the tree, and the figures of the whole segment.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Summary {
    pub root: u64,
    pub root_level: u32,
    /// The id of the first part, if `part_by_id` is empty because the ids count up from it.
    pub first_trajectory: TrajectoryId,
    pub bounds: Bounds,
    pub counts: Counts,
}

pub(super) struct Contents {
    pub summary: Summary,
    /// The options that the tree was built with, as JSON.
    pub options: Section<u8>,
    /// In byte order of their names.
    pub parts: Section<Part>,
    pub part_names: Section<u8>,
    /// The first and last time of each part, and of each group of parts. Both are empty in format 1.
    pub part_times: Section<[i64; 2]>,
    pub group_times: Section<[i64; 2]>,
    /// For each part, a bit at the remainder of each of its units' labels. Empty in format 1.
    pub part_labels: Section<u32>,
    /// Pairs of an id and its part's number, in order of id.
    pub part_by_id: Section<[u32; 2]>,
    /// In order of part and time.
    pub stretches: Section<Stretch>,
    /// In order of part and time.
    pub runs: Section<RunPlace>,
    /// In order of part and time.
    pub links: Section<LinkRun>,
    /// In order of id.
    pub labels: Section<LabelEntry>,
    pub label_names: Section<u8>,
    /// For each label, the numbers of its stretches in ascending order.
    pub label_lists: Section<u32>,
    /// For each label, its spells in mixed stretches, in order of part and time.
    pub spells: Section<ListedSpell>,
    /// For each label, where those end. Empty if no stretch is mixed.
    pub spell_ends: Section<u32>,
    /// Empty if the spells have no cells.
    pub grid: Section<GridLine>,
    pub spell_cells: Section<CellBlock>,
    /// Those around each block of `spell_cells`.
    pub block_cells: Section<CellBlock>,
    /// An FST from a label's text to its id.
    pub label_fst: Section<u8>,
    pub column_names: Vec<String>,
    /// For each part, the row that its trajectory's fix 0 would have. It may wrap.
    pub part_rows: Section<u64>,
    /// For each band, the blocks of a column up to its end.
    pub band_ends: Section<u64>,
    /// For each band, where each column's strip starts.
    pub strip_starts: Section<u64>,
    pub strips: Section<u8>,
}

impl Contents {
    pub fn read(file: &MappedFile) -> Result<Self> {
        let mut table = file.section_table()?;
        let summary = table.take(SUMMARY)?;
        let contents = Self {
            options: table.take(OPTIONS)?,
            parts: table.take(PARTS)?,
            part_names: table.take(PART_NAMES)?,
            part_times: table.take(PART_TIMES)?,
            group_times: table.take(GROUP_TIMES)?,
            part_labels: table.take(PART_LABELS)?,
            part_by_id: table.take(PART_BY_ID)?,
            stretches: table.take(STRETCHES)?,
            runs: table.take(RUNS)?,
            links: table.take(LINKS)?,
            labels: table.take(LABELS)?,
            label_names: table.take(LABEL_NAMES)?,
            label_lists: table.take(LABEL_LISTS)?,
            spells: table.take(SPELLS)?,
            spell_ends: table.take(SPELL_ENDS)?,
            grid: table.take(GRID)?,
            spell_cells: table.take(SPELL_CELLS)?,
            block_cells: table.take(BLOCK_CELLS)?,
            label_fst: table.take(LABEL_FST)?,
            column_names: match file.all(table.take(COLUMN_NAMES)?)? {
                [] => Vec::new(),
                names => serde_json::from_slice(names)
                    .map_err(|_| file.damaged("its columns' names are malformed"))?,
            },
            part_rows: table.take(PART_ROWS)?,
            band_ends: table.take(BAND_ENDS)?,
            strip_starts: table.take(STRIP_STARTS)?,
            strips: table.take(STRIPS)?,
            summary: match table.refuse_unknown().and_then(|()| file.all(summary))? {
                [summary] => *summary,
                _ => return Err(file.damaged("it has no summary")),
            },
        };
        let counts = [
            contents.parts.len,
            contents.stretches.len,
            contents.runs.len,
            contents.labels.len,
        ];
        let is_possible = |count: &u64| (1..=u32::MAX.into()).contains(count);
        if !(1..=MOST_LEVELS).contains(&contents.summary.root_level)
            || !counts.iter().all(is_possible)
        {
            return Err(file.damaged("its table of sections is malformed"));
        }
        Ok(contents)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Error;
    use crate::storage::{PagedWriter, SystemDisk};

    const NOVELTY: SectionKind<u8> = SectionKind::required(9999);

    /// Reads the least of segments, with a section of a later release if that is not empty.
    fn read_with(novelty: &[u8]) -> Result<Contents> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("segment");
        let mut file = PagedWriter::create(&SystemDisk, path.clone())?;
        let summary = Summary {
            root_level: 1,
            ..Summary::zeroed()
        };
        file.section(SUMMARY, &[summary])?;
        file.section(PARTS, &[Part::zeroed()])?;
        file.section(STRETCHES, &[Stretch::zeroed(); 3])?;
        file.section(RUNS, &[RunPlace::zeroed()])?;
        file.section(LABELS, &[LabelEntry::zeroed()])?;
        file.section(NOVELTY, novelty)?;
        Contents::read(&MappedFile::open(path, file.finish()?)?)
    }

    #[test]
    fn a_required_section_that_this_build_lacks_is_too_new() {
        assert_eq!(read_with(&[]).unwrap().stretches.len, 3);
        assert!(matches!(read_with(&[1]), Err(Error::UnknownFeature { .. })));
    }
}
