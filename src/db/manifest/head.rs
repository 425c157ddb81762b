//! What a manifest says, apart from its segments.

use crate::build::TreeOptions;
use crate::model::{Columns, LabelId, Settings, TrajectoryId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Head {
    /// The number of commits so far.
    pub version: u64,
    pub settings: Settings,
    /// Whether the settings still wait for the first write.
    pub provisional: bool,
    pub tree: TreeOptions,
    pub columns: Columns,
    /// How earlier loads read their files, or null. Only the readers know its shape.
    pub reading_choices: serde_json::Value,
    /// Whether its commit did not wait for the disk.
    pub unsynced: bool,
    pub next_segment: u64,
    pub next_trajectory: TrajectoryId,
    pub next_label: LabelId,
}
