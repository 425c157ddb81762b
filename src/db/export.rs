//! Reading fixes back out.

use super::DEFAULT_MEMORY;
use super::shard::Shard;
use super::snapshot::Snapshot;
use crate::model::{BatchRow, FixBatch, Sample};
use crate::runtime::{Result, merge_by};
use crate::segment::{Residency, Stored, label_name, read_unchanged, stream_unchanged};

/// What an export may use.
#[derive(Clone, Debug)]
#[must_use]
pub struct ExportOptions {
    pub(crate) memory: usize,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self {
            memory: DEFAULT_MEMORY,
        }
    }
}

impl ExportOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// A bound in bytes on the pages of the database that stay resident. The default is 512 MiB.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory }
    }
}

impl Snapshot {
    /// Every fix, bit for bit as it was added, ordered by id and time. Each batch is part of one trajectory.
    pub fn export(&self) -> impl Iterator<Item = Result<FixBatch>> + Send {
        self.export_with(&ExportOptions::default())
    }

    /// [`export`](Self::export), with a choice of memory.
    pub fn export_with<'a>(
        &'a self,
        options: &ExportOptions,
    ) -> impl Iterator<Item = Result<FixBatch>> + Send + use<'a> {
        fn id(fixes: &FixBatch) -> Option<&str> {
            fixes.iter().next().map(|fix| fix.trajectory)
        }
        let memory = options.memory / self.shards().len().max(1);
        let shards = self.shards().iter().map(move |shard| shard.export(memory));
        merge_by(shards, |a, b| id(a).cmp(&id(b)))
    }

    /// The fixes of one trajectory in order of time, if there is one with this id.
    pub fn trajectory(&self, id: &str) -> Result<Option<FixBatch>> {
        match self.home_of(id) {
            Some(shard) => read_unchanged(shard.segments.iter(), || shard.trajectory(id)),
            None => Ok(None),
        }
    }

    /// Whether any fix states that it is, or is not, joined to the one before.
    pub fn states_joins(&self) -> Result<bool> {
        Ok(false)
    }

    /// The ids of all trajectories, in byte order.
    pub fn trajectories(&self) -> impl Iterator<Item = Result<&str>> + Send {
        let shards = self.shards().iter().map(|shard| {
            let ids = Stored::all(&shard.segments).map(|stored| Ok(stored?.name));
            stream_unchanged(&shard.segments, ids)
        });
        merge_by(shards, |a, b| a.cmp(b))
    }
}

impl Shard {
    fn export(&self, memory: usize) -> impl Iterator<Item = Result<FixBatch>> + Send {
        let residency = Residency::new(&self.segments, memory / 2);
        let batches = Stored::all(&self.segments).flat_map(move |stored| {
            let batches = stored.and_then(|stored| {
                let pieces = stored.fixes(i64::MIN, residency.clone())?;
                Ok(pieces.map(move |fixes| self.batch(stored.name, &fixes?)))
            });
            let (batches, error) =
                batches.map_or_else(|error| (None, Some(Err(error))), |all| (Some(all), None));
            batches.into_iter().flatten().chain(error)
        });
        stream_unchanged(&self.segments, batches)
    }

    fn trajectory(&self, id: &str) -> Result<Option<FixBatch>> {
        let Some(stored) = Stored::named(&self.segments, id)? else {
            return Ok(None);
        };
        let pieces = stored
            .fixes(i64::MIN, Residency::new(&[], usize::MAX))?
            .collect::<Result<Vec<_>>>()?;
        self.batch(id, &pieces.concat()).map(Some)
    }

    fn batch(&self, name: &str, fixes: &[Sample]) -> Result<FixBatch> {
        let mut batch = FixBatch::new();
        let trajectory = batch.trajectories.intern(name);
        batch.rows.reserve(fixes.len());
        for same in fixes.chunk_by(|a, b| a.label == b.label) {
            let label = batch
                .labels
                .intern(label_name(&self.segments, same[0].label)?);
            batch.rows.extend(
                same.iter()
                    .map(|&fix| BatchRow::new(trajectory, Sample { label, ..fix }, None)),
            );
        }
        Ok(batch)
    }
}
