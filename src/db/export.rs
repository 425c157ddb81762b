//! Reading fixes back out.

use super::DEFAULT_MEMORY;
use super::selection::{ChosenFixes, Selection, trajectories_of};
use super::shard::Shard;
use super::snapshot::Snapshot;
use super::spikes::{Keep, sifted};
use crate::geometry::Metric;
use crate::model::{BatchRow, Columns, FixBatch, FixChunk, Link, Sample, Statement};
use crate::runtime::{Result, merge_by};
use crate::segment::{
    LinkRun, LivePart, PageBudget, Stored, ValueReader, label_name, read_unchanged,
    stream_unchanged,
};

/// What an export holds, and what it may use.
#[derive(Clone, Debug)]
#[must_use]
pub struct ExportOptions {
    pub(crate) memory: usize,
    selection: Selection,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self {
            memory: DEFAULT_MEMORY,
            selection: Selection::all(),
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
        Self { memory, ..self }
    }

    /// Only these fixes. The default is all.
    pub fn select(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }
}

impl Snapshot {
    /// Every fix, bit for bit as it was added, ordered by id and time. Each batch is part of one trajectory.
    pub fn export(&self) -> impl Iterator<Item = Result<FixBatch>> + Send {
        self.export_with(&ExportOptions::default())
    }

    /// [`export`](Self::export), with a choice of fixes and of memory. However long a trajectory is, it comes in small batches.
    pub fn export_with<'a>(
        &'a self,
        options: &ExportOptions,
    ) -> impl Iterator<Item = Result<FixBatch>> + Send + use<'a> {
        fn id(fixes: &FixBatch) -> Option<&str> {
            fixes.iter().next().map(|fix| fix.trajectory)
        }
        let memory = options.memory / self.shards().len().max(1);
        let selection = options.selection.clone();
        let shards = self
            .shards()
            .iter()
            .map(move |shard| shard.export(&selection, self.schema(), memory));
        merge_by(shards, |a, b| id(a).cmp(&id(b)))
    }

    /// The fixes of one trajectory in order of time, if there is one with this id.
    pub fn trajectory(&self, id: &str) -> Result<Option<FixBatch>> {
        match self.home_of(id) {
            Some(shard) => read_unchanged(shard.segments.iter(), || {
                shard.trajectory(id, self.schema())
            }),
            None => Ok(None),
        }
    }

    /// Whether any fix states that it is, or is not, joined to the one before.
    pub fn states_joins(&self) -> Result<bool> {
        self.reading(|| {
            let is_stated = |run: &LinkRun| run.stated != Statement::NONE;
            for Shard { segments, .. } in self.shards() {
                for (index, segment) in segments.iter().enumerate() {
                    if !segment.all_links()?.iter().any(is_stated) {
                        continue;
                    }
                    for part in LivePart::all_from(segments, index, 0) {
                        if part?.links()?.any(|run| is_stated(&run)) {
                            return Ok(true);
                        }
                    }
                }
            }
            Ok(false)
        })
    }

    /// Whether [`Selection::ids`] finds anything under this id: a trajectory, or a mover's trips.
    pub fn selects(&self, id: &str) -> Result<bool> {
        let Some(shard) = self.home_of(id) else {
            return Ok(false);
        };
        read_unchanged(shard.segments.iter(), || {
            Ok(!trajectories_of(id, &shard.segments, self.settings())?.is_empty())
        })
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

type Batches<'a> = Box<dyn Iterator<Item = Result<FixBatch>> + Send + 'a>;

fn or_failure(batches: Result<Batches<'_>>) -> Batches<'_> {
    batches.unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
}

impl Shard {
    fn export<'a>(
        &'a self,
        selection: &Selection,
        columns: &Columns,
        memory: usize,
    ) -> Batches<'a> {
        // The other half is left to whatever writes the fixes.
        let pages = PageBudget::new(&self.segments, memory / 2);
        let reader = ValueReader::new(columns, pages);
        let trajectories = selection.trajectories(&self.segments, &self.head.settings);
        let selection = selection.clone();
        let metric = Metric::of(&self.head.settings);
        let batches = trajectories.map(|trajectories| -> Batches<'a> {
            Box::new(trajectories.flat_map(move |stored| {
                or_failure(stored.and_then(|stored| {
                    let chosen = selection.fixes(&stored, metric, &reader.pages)?;
                    self.batches(&stored, chosen, &reader)
                }))
            }))
        });
        Box::new(stream_unchanged(&self.segments, or_failure(batches)))
    }

    fn batches<'a>(
        &'a self,
        stored: &Stored<'a>,
        ChosenFixes { span, listed }: ChosenFixes,
        reader: &ValueReader<'a>,
    ) -> Result<Batches<'a>> {
        let name = stored.name;
        let columns = reader.columns.clone();
        let chunks = reader.fixes_in(stored, span.clone())?;
        if let Some(listed) = listed {
            let chunks = sifted(chunks, span.start, listed, Keep::Listed);
            return Ok(Box::new(
                chunks.map(move |fixes| self.batch(name, fixes?, &columns)),
            ));
        }
        Ok(Box::new(chunks.enumerate().map(move |(number, fixes)| {
            let mut fixes = fixes?;
            if number == 0 {
                fixes[0].link = Link::JOINED;
            }
            self.batch(name, fixes, &columns)
        })))
    }

    fn trajectory(&self, id: &str, columns: &Columns) -> Result<Option<FixBatch>> {
        let Some(stored) = Stored::named(&self.segments, id)? else {
            return Ok(None);
        };
        let reader = ValueReader::new(columns, PageBudget::new(&[], usize::MAX));
        let mut fixes = FixChunk::default();
        for chunk in reader.fixes_from(&stored, 0)? {
            fixes.append(chunk?);
        }
        self.batch(id, fixes, columns).map(Some)
    }

    pub(super) fn batch(&self, name: &str, chunk: FixChunk, columns: &Columns) -> Result<FixBatch> {
        let fixes = chunk.records;
        let mut batch = FixBatch {
            columns: columns.clone(),
            values: chunk.values,
            ..FixBatch::default()
        };
        let trajectory = batch.trajectories.intern(name);
        batch.rows.reserve(fixes.len());
        for same in fixes.chunk_by(|a, b| a.label == b.label) {
            let label = label_name(&self.segments, same[0].label)?;
            let label = batch.labels.intern(label);
            batch.rows.extend(same.iter().map(|fix| BatchRow {
                trajectory,
                sample: Sample {
                    label,
                    ..fix.sample()
                },
                stated: fix.stated,
                after_break: fix.link.is_break(),
            }));
        }
        Ok(batch)
    }
}
