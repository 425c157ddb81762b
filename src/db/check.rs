//! Verifies each segment, and that the segments and the manifest agree with one another.

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::root::shard_of;
use super::shard::Shard;
use super::snapshot::{Layout, Snapshot};
use crate::model::Sample;
use crate::runtime::parallel;
use crate::runtime::{Error, Result};
use crate::segment::{Counts, LivePart, Stored, Stretch};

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
        let segments = self.segments.iter().enumerate();
        parallel::map(parallel::thread_count(0), segments, |(index, segment)| {
            segment.verify(&self.head.settings)?;
            let is_listed = |name: &String| self.head.columns.find(name, 0).is_some();
            self.require(
                segment.column_names().iter().all(is_listed),
                "it lacks a column of a segment",
            )?;
            self.check_counts(index)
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

    fn check_counts(&self, index: usize) -> Result<()> {
        let segment = &self.segments[index];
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
                live = live + LivePart::new(&self.segments, index, part)?.counts()?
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
        let mut fixes = stored.first_fix();
        let mut last = None::<Sample>;
        let mut was_lone = false;
        for part in &stored.parts {
            let segment = part.segment;
            let start = part.first_stretch()?;
            let end = part.last_stretch()?;
            self.check_cuts(part, &start, &end)?;
            let first = segment.read_fixes(&start, 0..u32::MAX)?[0];
            let repeats = start.first_unit < fixes;
            let follows = match last {
                // A unit may lack the label of its first fix.
                Some(last) if repeats => {
                    Sample {
                        label: first.label,
                        ..last
                    } == first
                }
                Some(last) => last.time <= first.time,
                None => fixes == 0 || self.segments[part.index].is_front,
            };
            let expected = (stored.id(), fixes, repeats && was_lone, last.is_none());
            let found = (
                part.part.trajectory,
                part.start.fix,
                part.supersedes(),
                part.begins_trajectory(),
            );
            if !follows || found != expected || start.first_unit > fixes {
                return Err(segment.damaged(format!(
                    "its part of {:?} does not follow the one before",
                    stored.name
                )));
            }
            fixes = end.fixes_after();
            last = Some(segment.last_fix(&end)?);
            was_lone = end.lone != 0;
        }
        Ok(())
    }

    /// A search must know to look for a cut in all that it hides. The stretches are the part's first and last live one.
    fn check_cuts(&self, live: &LivePart<'_>, start: &Stretch, end: &Stretch) -> Result<()> {
        let Some(cuts) = &self.segments[live.index].cuts else {
            return Ok(());
        };
        let whole = LivePart::whole(live.segment, live.index, live.part);
        let mut is_announced = true;
        for listed in whole.stretches(&|_| false)? {
            let units = listed.unit_numbers();
            if units.start < live.start.unit {
                is_announced &= listed.bounds.t_min <= cuts.latest_start;
            }
            if units.end > live.end.unit {
                is_announced &= listed.bounds.t_max >= cuts.earliest_end;
            }
        }
        let is_between_runs = start.first_unit.saturating_add(1) >= live.start.fix
            && end.fixes_after() == live.end.fix;
        self.require(is_announced && is_between_runs, "it misplaces a cut")
    }

    fn require(&self, holds: bool, fault: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(Error::damaged(&self.folder.manifest_path(), fault))
        }
    }
}
