//! Builds a segment: packs the fixes that it is given, then writes their tree and their directory.

use std::path::PathBuf;
use std::sync::mpsc::sync_channel;

use super::columns::EncodedBlocks;
use super::dictionary::LabelNames;
use super::directory_writer::DirectoryWriter;
use super::pack::{Packed, Packer};
use super::parts::{JOB_FIXES, Job, Opening, PartWriter};
use super::reader::Segment;
use crate::build::{TreeBuilder, TreeOptions, Workspace};
use crate::model::{Columns, FixRecord, Kind, LabelId};
use crate::runtime::parallel;
use crate::runtime::{Error, Result};
use crate::storage::{Disk, PagedWriter};
use crate::tree::TreeWriter;

pub(crate) struct SegmentWriter<'a> {
    options: &'a TreeOptions,
    workspace: Workspace<'a>,
    packer: Packer,
    column_count: usize,
    tree: TreeBuilder<'a>,
    directory: DirectoryWriter,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(
        kind: Kind,
        empty_label: LabelId,
        columns: &Columns,
        options: &'a TreeOptions,
        workspace: Workspace<'a>,
    ) -> Self {
        let packer = Packer {
            kind,
            empty_label,
            run_length: options.run_length,
        };
        Self {
            options,
            workspace,
            packer,
            column_count: columns.len(),
            tree: TreeBuilder::new(options, workspace),
            directory: DirectoryWriter::new(columns, workspace),
        }
    }

    /// Takes what `produce` writes, which is about `fixes` fixes. If they are many, other threads pack meanwhile.
    pub fn fill<T>(
        &mut self,
        fixes: u64,
        produce: impl FnOnce(PartWriter<'_>) -> Result<T>,
    ) -> Result<T> {
        /// The write's memory is divided by this.
        const JOBS_SHARE: usize = 16;
        /// With fewer, a thread is not worth starting. So many also wait in the channel.
        const JOBS_A_THREAD: usize = 2;
        /// A thread holds a job, and has others waiting.
        const BYTES_A_THREAD: usize = (1 + JOBS_A_THREAD) * JOB_FIXES * size_of::<FixRecord>();
        let packer = self.packer;
        let Workspace {
            threads,
            memory,
            directory,
            ..
        } = self.workspace;
        let threads = threads
            .min(memory / JOBS_SHARE / BYTES_A_THREAD)
            .min((fixes / (JOBS_A_THREAD * JOB_FIXES) as u64) as usize);
        let column_count = self.column_count;
        let pack = |job: Job| {
            let blocks = job.rows.encode(column_count)?;
            Ok((packer.pack(&job.series), job.openings, blocks))
        };
        if threads <= 1 {
            return PartWriter::run(produce, |job| self.absorb(pack(job)?));
        }
        let (sender, jobs) = sync_channel(JOBS_A_THREAD * threads);
        let pack_all = || {
            parallel::pipeline(threads, jobs.into_iter().map(Ok), pack, |packed| {
                self.absorb(packed)
            })
        };
        // Sending fails only after packing has, and then that error is the one to report.
        let send = move |job| sender.send(job).map_err(|_| Error::Cancelled);
        parallel::beside(directory, pack_all, || PartWriter::run(produce, send))
    }

    fn absorb(
        &mut self,
        (packed, openings, blocks): (Packed, Vec<Opening>, EncodedBlocks),
    ) -> Result<()> {
        self.workspace.control.check()?;
        self.directory.columns.push(blocks)?;
        let mut openings = openings.iter().peekable();
        let mut links = packed.links.iter().peekable();
        for (stretch, spells) in packed.stretches() {
            if let Some(opening) =
                openings.next_if(|opening| opening.trajectory == stretch.trajectory)
            {
                self.directory.begin(opening)?;
            }
            while let Some(&run) = links.next_if(|run| run.trajectory == stretch.trajectory) {
                self.directory.push_link(run)?;
            }
            self.directory.push(stretch, spells)?;
        }
        for run in packed.runs() {
            self.tree.push(run)?;
        }
        Ok(())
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
            workspace,
            ..
        } = self;
        if directory.is_empty() {
            return Ok(None);
        }
        let mut file = PagedWriter::create(disk, path.clone())?;
        let mut writer =
            TreeWriter::new(&mut file, options.lambda).with_summary(options.id_summary);
        let root = directory.place_all(workspace, |place| tree.finish(&mut writer, place))?;
        let seal = directory.finish(file, &root, options, labels)?;
        Segment::open(path, seal).map(Some)
    }
}
