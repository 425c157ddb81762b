//! What a manifest says, apart from its segments.

use std::time::Duration;

use super::change_log::ChangeLog;
use crate::build::TreeOptions;
use crate::model::{Changes, Columns, LabelId, Settings, TrajectoryId};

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
    /// The standing expiry.
    pub retention: Option<Retention>,
    pub change_log: ChangeLog,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Retention {
    /// How long fixes are kept.
    pub keep: Duration,
    /// No fix is earlier than this.
    pub expired_before: i64,
}

impl Head {
    /// What has changed since an earlier version, unless that is no longer known, or may be anything.
    pub fn changes_since(&self, earlier: &Self) -> Option<Changes> {
        let origin = self.change_log.origin.as_ref()?;
        // Stored values are read as the type that their column has now.
        if earlier.change_log.origin.as_ref() != Some(origin) || earlier.columns != self.columns {
            return None;
        }
        let commits = self.version.checked_sub(earlier.version)?;
        self.change_log.of_last(commits)
    }
}
