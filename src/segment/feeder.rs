//! Takes trajectories in order of name, each with its fixes in order of time, and cuts them into jobs for the packer.

use super::Stored;
use super::pack::{Packer, Piece};
use crate::model::{Sample, TrajectoryId};
use crate::runtime::{Error, Result};

/// Fixes for one thread to pack at a time.
pub(super) const JOB_FIXES: usize = 1 << 14;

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
        Self {
            name: name.to_owned(),
            trajectory,
            fixes_before: 0,
            repeats_last: false,
            supersedes: false,
        }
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
pub(super) struct Job {
    /// The parts that begin in this job.
    pub openings: Vec<Opening>,
    pub pieces: Vec<Piece>,
    fixes: usize,
}

pub(crate) struct Feeder<'a> {
    packer: Packer,
    send: &'a mut dyn FnMut(Job) -> Result<()>,
    /// Waits for its first fix, since a part without fixes is not written.
    opening: Option<Opening>,
    job: Job,
}

impl Feeder<'_> {
    /// Hands all that `produce` feeds to `send`.
    pub(super) fn run<T>(
        packer: Packer,
        produce: impl FnOnce(&mut Feeder<'_>) -> Result<T>,
        mut send: impl FnMut(Job) -> Result<()>,
    ) -> Result<T> {
        let mut feeder = Feeder {
            packer,
            send: &mut send,
            opening: None,
            job: Job::default(),
        };
        let produced = produce(&mut feeder)?;
        (feeder.send)(feeder.job).map(|()| produced)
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
            return fixes
                .chunks(JOB_FIXES)
                .try_for_each(|some| self.push(some.to_vec()));
        }
        let Some(first) = fixes.first() else {
            return Ok(());
        };
        let (opening, job) = (self.opening.take(), &mut self.job);
        let piece = match (&opening, job.pieces.last_mut()) {
            (Some(opening), _) => {
                let first_fix = opening
                    .fixes_before
                    .saturating_sub(opening.repeats_last.into());
                Piece {
                    trajectory: opening.trajectory,
                    first_fix,
                    starts_joined: false,
                    fixes,
                }
            }
            (None, Some(before)) if job.fixes < JOB_FIXES => {
                job.fixes += fixes.len();
                before.fixes.extend(fixes);
                return check_length(before);
            }
            (None, Some(before)) => {
                let first_fix = before.first_fix + before.fixes.len() as u32;
                let starts_joined = before
                    .fixes
                    .last()
                    .is_some_and(|last| self.packer.joins(last, first));
                before.fixes.extend(starts_joined.then_some(*first));
                Piece {
                    trajectory: before.trajectory,
                    first_fix,
                    starts_joined,
                    fixes,
                }
            }
            (None, None) => unreachable!("fixes belong to a trajectory that was begun"),
        };
        check_length(&piece)?;
        if job.fixes >= JOB_FIXES {
            (self.send)(std::mem::take(job))?;
        }
        job.fixes += piece.fixes.len();
        job.openings.extend(opening);
        job.pieces.push(piece);
        Ok(())
    }
}

fn check_length(piece: &Piece) -> Result<()> {
    const MOST_FIXES: usize = 4_000_000_000;
    if piece.first_fix as usize + piece.fixes.len() > MOST_FIXES {
        return Err(Error::Limit(format!(
            "a trajectory can hold at most {MOST_FIXES} fixes"
        )));
    }
    Ok(())
}
