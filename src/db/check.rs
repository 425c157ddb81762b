//! Verifies each segment, and that the segments and the manifest agree with one another.

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::root::shard_of;
use super::shard::Shard;
use super::snapshot::{Layout, Snapshot};
use crate::model::Sample;
use crate::runtime::parallel;
use crate::runtime::{Error, Result};
use crate::segment::{Counts, LiveSegment, Stored};

impl Snapshot {
    pub(super) fn check(&self) -> Result<()> {
        self.reading(|| {
            for shard in self.shards() {
                shard.check()?;
            }
            self.check_routing()
        })
    }

    fn check_routing(&self) -> Result<()> {
        let Layout::Sharded(root) = &self.0 else {
            return Ok(());
        };
        for (shard, &number) in root.shards.iter().zip(&root.numbers) {
            for stored in Stored::all(&shard.segments) {
                let id = stored?.name;
                if shard_of(root.settings.mover_of(id), root.manifest.shard_count()) != number {
                    let cause = format!("it holds {id:?}, which is another shard's");
                    return Err(Error::damaged(&shard.folder.path, cause));
                }
            }
        }
        Ok(())
    }
}

impl Shard {
    fn check(&self) -> Result<()> {
        parallel::map(parallel::thread_count(0), self.segments.iter(), |segment| {
            segment.verify(&self.head.settings)?;
            let is_listed = |name: &String| self.head.columns.find(name, 0).is_some();
            self.require(
                segment.column_names().iter().all(is_listed),
                "it lacks a column of a segment",
            )?;
            self.check_counts(segment)
        })?;
        self.check_labels()?;
        let mut ids = RoaringBitmap::new();
        for stored in Stored::all(&self.segments) {
            let stored = stored?;
            self.require(
                ids.insert(stored.id()),
                "it lets two trajectories share a number",
            )?;
            self.check_joints(&stored)?;
        }
        Ok(())
    }

    fn check_counts(&self, segment: &LiveSegment) -> Result<()> {
        let mut live = Counts::default();
        let mut deleted = 0;
        for number in 0..segment.part_count() {
            let part = segment.part(number)?;
            self.require(
                part.trajectory < self.head.next_trajectory,
                "it would give out a trajectory's number again",
            )?;
            if segment.is_deleted(part.trajectory) {
                deleted += 1
            } else {
                live = live + part.counts()
            }
        }
        self.require(
            deleted == segment.deleted.len(),
            "it deletes a trajectory that its segment lacks",
        )?;
        self.require(live == segment.live, "its counts disagree with a segment")
    }

    fn check_labels(&self) -> Result<()> {
        let mut names = HashMap::default();
        let mut ids = HashMap::default();
        for segment in self.segments.iter() {
            for entry in segment.labels()? {
                let (id, name) = entry?;
                self.require(
                    id < self.head.next_label,
                    "it would give out a label's number again",
                )?;
                if *names.entry(id).or_insert(name) != name || *ids.entry(name).or_insert(id) != id
                {
                    return Err(segment.damaged(format!(
                        "it numbers the label {name:?} unlike an earlier segment"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Each part must go on where the one before it ends.
    fn check_joints(&self, stored: &Stored<'_>) -> Result<()> {
        let mut fixes = 0;
        let mut last = None::<Sample>;
        let mut was_lone = false;
        for &(segment, part) in &stored.parts {
            let stretches = segment.stretches(part)?;
            let mut opening = Vec::new();
            segment.read_fixes(&stretches[0], 0, &mut opening)?;
            let first = opening[0];
            let repeats = stretches[0].first_unit < fixes;
            let follows = match last {
                // A unit may lack the label of its first fix.
                Some(last) if repeats => {
                    Sample {
                        label: first.label,
                        ..last
                    } == first
                }
                Some(last) => last.time <= first.time,
                None => true,
            };
            let expected = (stored.id(), fixes, repeats && was_lone);
            if !follows || (part.trajectory, part.fixes_before, part.supersedes != 0) != expected {
                return Err(segment.damaged(format!(
                    "its part of {:?} does not follow the one before",
                    stored.name
                )));
            }
            let end = &stretches[stretches.len() - 1];
            fixes = part.fixes_after;
            last = Some(segment.last_fix(end)?);
            was_lone = end.lone != 0;
        }
        Ok(())
    }

    fn require(&self, holds: bool, fault: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(Error::damaged(&self.folder.manifest_path(), fault))
        }
    }
}
