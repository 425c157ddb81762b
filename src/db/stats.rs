//! Figures of one version.

use foldhash::HashSet;
use roaring::RoaringBitmap;

use super::manifest::Manifest;
use super::shard::Shard;
use super::snapshot::{Layout, Snapshot};
use crate::model::{Bounds, Breaks, Rect, Timestamp};
use crate::runtime::Result;
use crate::segment::{LevelQuality, LivePart, Stored, label_name, tree_quality};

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
    /// The number of different labels. The empty label is one, if a fix or a unit has it.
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
        let segments: Vec<_> = self.segments().cloned().collect();
        self.reading(|| tree_quality(&segments))
    }

    /// Counts what this version holds, from the segments' directories alone.
    pub fn stats(&self) -> Result<Stats> {
        let (bounds, labels) = self.reading(|| self.bounds_and_label_count())?;
        let bounds = (bounds != Bounds::EMPTY).then_some(bounds);
        let counts = self.counts();
        Ok(Stats {
            trajectories: counts.trajectories,
            fixes: counts.fixes,
            units: counts.units,
            labels,
            segments: self.segments().count() as u64,
            bytes: self.bytes(),
            time_span: bounds.map(|bounds| {
                (
                    Timestamp::from_micros(bounds.t_min),
                    Timestamp::from_micros(bounds.t_max),
                )
            }),
            extent: bounds.map(|bounds| bounds.rect()),
        })
    }

    /// Counts where consecutive fixes are not joined. It reads every trajectory's directory.
    pub fn breaks(&self) -> Result<Breaks> {
        self.reading(|| {
            let mut breaks = Breaks::default();
            for shard in self.shards() {
                for stored in Stored::all(&shard.segments) {
                    breaks += stored?.breaks()?;
                }
            }
            Ok(breaks)
        })
    }

    fn bounds_and_label_count(&self) -> Result<(Bounds, u64)> {
        if let [only] = self.shards() {
            let (bounds, labels) = only.bounds_and_labels()?;
            return Ok((bounds, labels.len()));
        }
        // Each shard numbers its labels in its own way.
        let mut names = HashSet::default();
        let mut all_bounds = Bounds::EMPTY;
        for shard in self.shards() {
            let (bounds, labels) = shard.bounds_and_labels()?;
            all_bounds = all_bounds.union(bounds);
            for label in labels {
                names.insert(label_name(&shard.segments, label)?);
            }
        }
        Ok((all_bounds, names.len() as u64))
    }

    fn bytes(&self) -> u64 {
        let mut manifests = match &self.0 {
            Layout::Ordinary(_) => 0,
            Layout::Sharded(root) => root.bytes.len(),
        };
        for shard in self.shards() {
            manifests += Manifest::new(&shard.head, &shard.segments).encode().len();
        }
        let segments: u64 = self.segments().map(|segment| segment.file_bytes()).sum();
        manifests as u64 + segments
    }
}

impl Shard {
    /// The box and the labels of what has not been deleted.
    fn bounds_and_labels(&self) -> Result<(Bounds, RoaringBitmap)> {
        let mut labels = RoaringBitmap::new();
        let mut bounds = Bounds::EMPTY;
        for (index, segment) in self.segments.iter().enumerate() {
            if segment.is_intact() {
                bounds = bounds.union(segment.bounds());
                labels.extend(segment.label_ids()?);
                continue;
            }
            for part in LivePart::all_from(&self.segments, index, 0) {
                let part = part?;
                for stretch in part.stretches(&|_| false)? {
                    let Bounds { t_min, t_max, .. } = stretch.bounds;
                    if !segment.may_be_cut(stretch.trajectory, t_min, t_max) {
                        bounds = bounds.union(stretch.bounds);
                    } else if !bounds.contains(&stretch.bounds) {
                        bounds = bounds.union(segment.bounds_of_runs(&stretch)?);
                    }
                    labels.insert(stretch.end_label);
                    segment.each_spell(&stretch, |spell| labels.extend([spell.label]))?;
                }
                labels.extend(part.links()?.filter_map(|run| run.hidden_label()));
            }
        }
        Ok((bounds, labels))
    }
}
