//! A task's side of a write: one attempt at one shard.

use super::plan::ShardPlan;
use crate::db::database::Database;
use crate::db::root::{Attempt, PinnedSegment, ShardPin, random, shard_of};
use crate::db::shard::Shard;
use crate::db::snapshot::Snapshot;
use crate::model::{Bounds, Settings, TripRules};
use crate::runtime::{Error, Result};
use crate::search::Synopsis;
use crate::segment::LiveSegment;

impl ShardPlan {
    /// Begins an attempt: a private copy of the shard, to be changed like any database and then [pinned](Self::pin).
    pub fn fork(&self, shard: u32) -> Result<Database> {
        if !self.root.is_dir() {
            return Err(self.out_of_sight());
        }
        let attempt = Attempt {
            shard,
            version: self.base.version + 1,
            write: self.write,
            attempt: random(),
        };
        let target = self.folder().at(&attempt.path(&self.root))?;
        let Some((base, pin)) = self.open_shard(shard)?.zip(self.pin_of(shard)) else {
            return Database::create(&target.path, self.settings());
        };
        if let Some(settings) = &self.new_settings {
            self.require_same_shard(shard, &base, &settings.into())?;
        }
        base.fork(&target, |number| pin.path_of(&self.root, number))?;
        Database::open_in(target)
    }

    /// An id that looks like a trip's comes to stand for its mover, who may belong in another shard.
    fn require_same_shard(&self, number: u32, shard: &Shard, new: &Settings) -> Result<()> {
        let old = self.settings();
        if TripRules::of(&old) == TripRules::of(new) {
            return Ok(());
        }
        for id in Snapshot::of_shard(shard.clone()).trajectories() {
            let id = id?;
            let mover = new.mover_of(old.mover_of(id));
            if shard_of(mover, self.shard_count()) != number {
                return Err(Error::InvalidOption(format!(
                    "{id:?} would become a trip of {mover:?}, who belongs in another shard; \
                     write the fixes to a new database with these rules"
                )));
            }
        }
        Ok(())
    }

    /// Ends an attempt. The coordinator needs the result of exactly one attempt for each shard that changes.
    pub fn pin(&self, fork: &Database) -> Result<ShardPin> {
        let name = fork.path().file_name().unwrap_or_default();
        let folder = Attempt::try_from(name.to_string_lossy().into_owned())
            .map_err(|cause| Error::InvalidOption(cause.into()))?;
        // The root lets go of the version before, so this one must be durable.
        if Shard::open(fork.folder(), &[])?.shard.head.unsynced {
            fork.begin()?.commit()?;
        }
        let snapshot = fork.snapshot()?;
        let segments = snapshot.segments();
        let pin = ShardPin {
            folder,
            version: snapshot.version(),
            segments: segments.map(|own| self.pinned(folder.shard, own)).collect(),
            synopsis: Some(synopsis_of(&snapshot)?),
            states_joins: snapshot.states_joins()?,
            columns: snapshot.columns().to_vec(),
        };
        fork.folder().pin()?;
        Ok(pin)
    }

    /// In an object store, a segment that the shard had before stays where it is.
    fn pinned(&self, shard: u32, segment: &LiveSegment) -> PinnedSegment {
        let number = segment.number;
        let seal = segment.seal();
        let had_it = |base: &&ShardPin| base.segment(number).is_some_and(|old| old.seal == seal);
        let base = self.pin_of(shard).filter(|_| self.is_remote).filter(had_it);
        PinnedSegment {
            number,
            seal,
            lender: base.map(|base| base.holder_of(number)),
        }
    }
}

fn synopsis_of(shard: &Snapshot) -> Result<Synopsis> {
    let stats = shard.stats()?;
    let bounds = (stats.extent.zip(stats.time_span))
        .map(|(rect, (first, last))| Bounds::around(rect, first.as_micros(), last.as_micros()));
    shard.reading(|| Synopsis::new(&shard.shards()[0].segments, bounds))
}
