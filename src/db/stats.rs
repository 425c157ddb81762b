//! Figures of one version.

use roaring::RoaringBitmap;

use super::{Snapshot, manifest};
use crate::model::{Bounds, Rect, Timestamp};
use crate::runtime::Result;
use crate::segment::{LevelQuality, tree_quality};

/// What a database holds. Deleted trajectories count only in `bytes`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The number of trajectories.
    pub trajectories: u64,
    /// The number of fixes.
    pub fixes: u64,
    /// The number of units.
    pub units: u64,
    /// The number of different labels on the fixes. The empty label is one, if a fix has it.
    pub labels: u64,
    /// The number of segment files.
    pub segments: u64,
    /// The size of the segments and the manifest.
    pub bytes: u64,
    /// The first and the last time, if there is a fix.
    pub time_span: Option<(Timestamp, Timestamp)>,
    /// A box around all units, rounded outward to single precision.
    pub extent: Option<Rect>,
}

impl Snapshot {
    /// Measures each level of the trees, from the leaves up. It reads all inner nodes, and a sample of the leaves.
    pub fn tree_quality(&self) -> Result<Vec<LevelQuality>> {
        tree_quality(&self.segments)
    }

    /// Counts what this version holds, from the segments' directories alone.
    pub fn stats(&self) -> Result<Stats> {
        self.stats_and_labels().map(|(stats, _)| stats)
    }

    pub(crate) fn stats_and_labels(&self) -> Result<(Stats, RoaringBitmap)> {
        let (mut labels, mut bounds) = (RoaringBitmap::new(), Bounds::EMPTY);
        let mut bytes = manifest::encode(&self.head, &self.segments).len() as u64;
        for segment in self.segments.iter() {
            bytes += segment.file.seal().file_bytes();
            if segment.deleted.is_empty() {
                bounds = bounds.union(segment.footer.bounds);
                labels.extend(
                    segment
                        .file
                        .all(segment.footer.labels)?
                        .iter()
                        .map(|row| row.label),
                );
                continue;
            }
            let stretches = segment.file.all(segment.footer.stretches)?;
            for stretch in stretches
                .iter()
                .filter(|stretch| !segment.is_deleted(stretch.trajectory))
            {
                bounds = bounds.union(stretch.bounds);
                labels.extend([stretch.label, stretch.end_label]);
            }
        }
        let (counts, bounds) = (
            self.counts(),
            Some(bounds).filter(|bounds| *bounds != Bounds::EMPTY),
        );
        let stats = Stats {
            trajectories: counts.trajectories,
            fixes: counts.fixes,
            units: counts.units,
            labels: labels.len(),
            segments: self.segments.len() as u64,
            bytes,
            time_span: bounds.map(|bounds| {
                (
                    Timestamp::from_micros(bounds.t_min),
                    Timestamp::from_micros(bounds.t_max),
                )
            }),
            extent: bounds.map(|bounds| bounds.rect()),
        };
        Ok((stats, labels))
    }
}
