//! Builds a segment from trajectories that arrive in order of name, each with its fixes in order of time.

use std::path::PathBuf;

use super::directory_writer::DirectoryWriter;
use super::pack::{Packer, Piece};
use super::{Segment, Stored};
use crate::build::{TreeBuilder, TreeOptions, Workspace};
use crate::error::{Error, Result};
use crate::model::{LabelId, Sample, Settings, TrajectoryId};
use crate::parallel;
use crate::storage::{Disk, PagedWriter};
use crate::tree::TreeWriter;

/// Gives the text of any label that was written.
pub(crate) type LabelNames<'a> = &'a dyn Fn(LabelId) -> Result<&'a str>;

/// Fixes for one thread to pack at a time.
const JOB_FIXES: usize = 1 << 15;

/// How a part begins.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    pub name: String,
    pub trajectory: TrajectoryId,
    /// The fixes that earlier segments hold.
    pub fixes_before: u32,
    /// Whether the first fix given is the last of those again, to join it to the new ones.
    pub repeats_last: bool,
    /// Whether that fix was lone.
    pub supersedes: bool,
}

impl Opening {
    /// The opening of a part that is a whole trajectory.
    pub fn whole(name: &str, trajectory: TrajectoryId) -> Self {
        Self { name: name.to_owned(), trajectory, fixes_before: 0, repeats_last: false, supersedes: false }
    }

    /// The opening of a part that takes the place of these parts, which may follow others.
    pub fn in_place_of(stored: &Stored<'_>) -> Result<Self> {
        let (_, first) = stored.parts[0];
        Ok(Self {
            fixes_before: first.fixes_before,
            repeats_last: stored.first_stretch()?.first_unit < first.fixes_before,
            supersedes: first.supersedes != 0,
            ..Self::whole(stored.name, first.trajectory)
        })
    }
}

#[derive(Default)]
struct Job {
    /// The parts that begin in this job.
    openings: Vec<Opening>,
    pieces: Vec<Piece>,
    fixes: usize,
}

pub(crate) struct SegmentWriter<'a> {
    options: &'a TreeOptions,
    workspace: Workspace<'a>,
    packer: Packer,
    tree: TreeBuilder<'a>,
    directory: DirectoryWriter,
    /// Waits for its first fix, since a part without fixes is not written.
    opening: Option<Opening>,
    jobs: Vec<Job>,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(settings: &Settings, options: &'a TreeOptions, workspace: Workspace<'a>) -> Self {
        let packer =
            Packer { kind: settings.kind, longest_unit: settings.longest_unit(), run_length: options.run_length };
        let (tree, directory) = (TreeBuilder::new(options, workspace), DirectoryWriter::new(workspace));
        Self { options, workspace, packer, tree, directory, opening: None, jobs: vec![Job::default()] }
    }

    pub fn joins(&self, from: &Sample, to: &Sample) -> bool {
        self.packer.joins(from, to)
    }

    pub fn begin(&mut self, opening: Opening) {
        self.opening = Some(opening);
    }

    /// Adds the next fixes of the trajectory that was begun.
    pub fn push(&mut self, fixes: Vec<Sample>) -> Result<()> {
        if fixes.len() > 2 * JOB_FIXES {
            return fixes.chunks(JOB_FIXES).try_for_each(|some| self.push(some.to_vec()));
        }
        let Some(first) = fixes.first() else { return Ok(()) };
        let opening = self.opening.take();
        let job = self.jobs.last_mut().expect("a job is open");
        let piece = match (&opening, job.pieces.last_mut()) {
            (Some(opening), _) => {
                let first_fix = opening.fixes_before - u32::from(opening.repeats_last);
                Piece { trajectory: opening.trajectory, first_fix, starts_joined: false, fixes }
            }
            (None, Some(before)) if job.fixes < JOB_FIXES => {
                job.fixes += fixes.len();
                before.fixes.extend(fixes);
                return check_length(before);
            }
            (None, Some(before)) => {
                let first_fix = before.first_fix + before.fixes.len() as u32;
                let starts_joined = before.fixes.last().is_some_and(|last| self.packer.joins(last, first));
                before.fixes.extend(starts_joined.then_some(*first));
                Piece { trajectory: before.trajectory, first_fix, starts_joined, fixes }
            }
            (None, None) => unreachable!("fixes belong to a trajectory that was begun"),
        };
        check_length(&piece)?;
        if job.fixes >= JOB_FIXES {
            let job_bytes = 2 * JOB_FIXES * size_of::<Sample>();
            if self.jobs.len() >= (8 * self.workspace.threads).min(self.workspace.memory / 16 / job_bytes) {
                self.pack()?;
            }
            self.jobs.push(Job::default());
        }
        let job = self.jobs.last_mut().expect("a job is open");
        job.fixes += piece.fixes.len();
        job.openings.extend(opening);
        job.pieces.push(piece);
        Ok(())
    }

    fn pack(&mut self) -> Result<()> {
        let Self { packer, tree, directory, jobs, workspace, .. } = self;
        workspace.control.check()?;
        let pack = |job: Job| Ok((packer.pack(&job.pieces), job.openings));
        parallel::pipeline(workspace.threads, jobs.drain(..).map(Ok), pack, |(packed, openings)| {
            let mut openings = openings.iter().peekable();
            for &stretch in &packed.stretches {
                if let Some(opening) = openings.next_if(|opening| opening.trajectory == stretch.trajectory) {
                    directory.begin(opening)?;
                }
                directory.push(stretch)?;
            }
            packed.runs().try_for_each(|run| tree.push(run))
        })
    }

    /// Writes the file and opens it, unless there was no fix.
    pub fn finish(mut self, disk: &dyn Disk, path: PathBuf, labels: LabelNames<'_>) -> Result<Option<Segment>> {
        self.pack()?;
        let Self { tree, mut directory, options, .. } = self;
        if directory.is_empty() {
            return Ok(None);
        }
        let mut file = PagedWriter::create(disk, path.clone())?;
        let mut writer = TreeWriter::new(&mut file, options.lambda).with_summary(options.id_summary);
        let root = tree.finish(&mut writer, &mut |run, at| directory.place(run, at))?;
        let seal = directory.finish(file, &root, options, labels)?;
        Segment::open(path, seal).map(Some)
    }
}

fn check_length(piece: &Piece) -> Result<()> {
    const MOST_FIXES: usize = 4_000_000_000;
    if piece.first_fix as usize + piece.fixes.len() > MOST_FIXES {
        return Err(Error::Limit(format!("a trajectory can hold at most {MOST_FIXES} fixes")));
    }
    Ok(())
}
