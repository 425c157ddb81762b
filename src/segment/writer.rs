//! Builds a segment: packs the fixes that it is fed, then writes their tree and their directory.

use std::path::PathBuf;
use std::sync::mpsc::sync_channel;

use super::dictionary::LabelNames;
use super::directory_writer::DirectoryWriter;
use super::feeder::{JOB_FIXES, Job};
use super::pack::{Packed, Packer};
use super::{Feeder, Opening, Segment};
use crate::build::{TreeBuilder, TreeOptions, Workspace};
use crate::model::{Sample, Settings};
use crate::runtime::parallel;
use crate::runtime::{AtPath, Error, Result};
use crate::storage::{Disk, PagedWriter};
use crate::tree::TreeWriter;

pub(crate) struct SegmentWriter<'a> {
    options: &'a TreeOptions,
    workspace: Workspace<'a>,
    packer: Packer,
    tree: TreeBuilder<'a>,
    directory: DirectoryWriter,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(settings: &Settings, options: &'a TreeOptions, workspace: Workspace<'a>) -> Self {
        let packer = Packer {
            kind: settings.kind,
            longest_unit: settings.longest_unit(),
            run_length: options.run_length,
        };
        let (tree, directory) = (
            TreeBuilder::new(options, workspace),
            DirectoryWriter::new(workspace),
        );
        Self {
            options,
            workspace,
            packer,
            tree,
            directory,
        }
    }

    /// Takes what `produce` feeds, which is at most `fixes` fixes. If they are many, other threads pack meanwhile.
    pub fn fill<T>(
        &mut self,
        fixes: u64,
        produce: impl FnOnce(&mut Feeder<'_>) -> Result<T>,
    ) -> Result<T> {
        const JOB_BYTES: usize = 3 * JOB_FIXES * size_of::<Sample>();
        let (
            packer,
            Workspace {
                threads,
                memory,
                directory,
                ..
            },
        ) = (self.packer, self.workspace);
        let threads = threads
            .min(memory / 16 / JOB_BYTES)
            .min((fixes / 2 / JOB_FIXES as u64) as usize);
        let pack = |job: Job| Ok((packer.pack(&job.pieces), job.openings));
        if threads <= 1 {
            return Feeder::run(packer, produce, |job| self.absorb(pack(job)?));
        }
        let (sender, jobs) = sync_channel(2 * threads);
        std::thread::scope(|scope| {
            let work = || {
                parallel::pipeline(threads, jobs.into_iter().map(Ok), pack, |packed| {
                    self.absorb(packed)
                })
            };
            let packing = std::thread::Builder::new()
                .spawn_scoped(scope, work)
                .at(directory)?;
            // Sending fails only after packing has, and then that error is the one to report.
            let produced = Feeder::run(packer, produce, move |job| {
                sender.send(job).map_err(|_| Error::Cancelled)
            });
            packing
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .and(produced)
        })
    }

    fn absorb(&mut self, (packed, openings): (Packed, Vec<Opening>)) -> Result<()> {
        self.workspace.control.check()?;
        let mut openings = openings.iter().peekable();
        for &stretch in &packed.stretches {
            if let Some(opening) =
                openings.next_if(|opening| opening.trajectory == stretch.trajectory)
            {
                self.directory.begin(opening)?;
            }
            self.directory.push(stretch)?;
        }
        packed.runs().try_for_each(|run| self.tree.push(run))
    }

    /// Writes the file and opens it, unless there was no fix.
    pub fn finish(
        self,
        disk: &dyn Disk,
        path: PathBuf,
        labels: LabelNames<'_>,
    ) -> Result<Option<Segment>> {
        let Self {
            tree,
            mut directory,
            options,
            ..
        } = self;
        if directory.is_empty() {
            return Ok(None);
        }
        let mut file = PagedWriter::create(disk, path.clone())?;
        let mut writer =
            TreeWriter::new(&mut file, options.lambda).with_summary(options.id_summary);
        let root = tree.finish(&mut writer, &mut |run, at| directory.place(run, at))?;
        let seal = directory.finish(file, &root, options, labels)?;
        Segment::open(path, seal).map(Some)
    }
}
