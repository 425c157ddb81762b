//! Segments: immutable files that each hold a tree, a directory of trajectories and a dictionary of labels.
//!
//! A segment names every trajectory and label that it uses, so it stands alone. Their numbers are global, so id sets
//! from different segments can be intersected, and leaves can move between segments as they are.

mod cells;
mod columns;
mod contents;
mod dictionary;
mod directory;
mod directory_writer;
mod fixes;
mod graft;
mod joints;
mod label_lists;
mod layout;
mod live;
mod live_part;
mod nodes;
mod pack;
mod page_budget;
mod part_summaries;
mod parts;
mod places;
mod quality;
mod reader;
mod spell_writer;
mod spells;
mod stored;
mod stretch_set;
mod unchanged;
mod verify;
mod writer;

pub(crate) use columns::{
    BLOCK_ROWS, Block, BlockSummary, Decimals, StoredColumn, TextFilter, ValueReader,
};
pub(crate) use dictionary::LabelNames;
pub(crate) use graft::graft;
pub(crate) use joints::Kept;
pub(crate) use label_lists::{LabelLists, ListSizes};
pub(crate) use layout::{Counts, LinkRun, ListedSpell, Part, Stretch};
pub(crate) use live::{Cuts, LiveSegment};
pub(crate) use live_part::{Joint, LivePart, is_live_run, live_stretch, newest_time};
pub(crate) use page_budget::PageBudget;
pub(crate) use part_summaries::{LabelBits, label_bit};
pub(crate) use parts::{Opening, PartWriter};
pub use quality::LevelQuality;
#[cfg(feature = "view")]
pub(crate) use quality::overlap;
pub(crate) use quality::tree_quality;
pub(crate) use reader::Segment;
pub(crate) use spells::Spell;
pub(crate) use stored::{Stored, label_id, label_name};
pub(crate) use stretch_set::StretchSet;
pub(crate) use unchanged::{read_one_of_many, read_unchanged, stream_unchanged};
pub(crate) use writer::SegmentWriter;
