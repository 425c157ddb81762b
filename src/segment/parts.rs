//! Takes the parts of a new segment in order of name, and cuts their fixes into jobs for the threads that pack them.

use super::columns::RowQueue;
use super::live_part::Joint;
use super::stored::Stored;
use crate::model::{FixChunk, FixRecord, TrajectoryId};
use crate::runtime::{Error, Result};

/// The weight of the fixes for one thread to pack at a time.
pub(super) const JOB_FIXES: usize = 1 << 14;
/// The most fixes of one trajectory. Their numbers must fit 32 bits.
const MOST_FIXES: usize = 4_000_000_000;

/// How a part begins.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    pub name: String,
    pub trajectory: TrajectoryId,
    /// The fixes that earlier segments hold.
    pub fixes_before: u32,
    /// Whether the first fix given is the last of those again, because it is joined to the next.
    pub repeats_last: bool,
    /// Whether that fix had a motionless unit.
    pub supersedes: bool,
    /// Whether the earlier fixes have expired, so that it begins the trajectory.
    pub follows_expiry: bool,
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
            follows_expiry: false,
        }
    }

    /// The opening of a part that goes on from a joint of a stored trajectory.
    pub fn at(joint: Joint, stored: &Stored<'_>) -> Self {
        Self {
            fixes_before: joint.fix,
            repeats_last: joint.unit < joint.fix,
            ..Self::whole(stored.name, stored.id())
        }
    }

    /// The opening of a part that takes the place of these parts, which may follow others.
    pub fn in_place_of(stored: &Stored<'_>) -> Result<Self> {
        let first = &stored.parts[0];
        let fixes_before = stored.first_fix();
        Ok(Self {
            fixes_before,
            repeats_last: stored.first_stretch()?.first_unit < fixes_before,
            supersedes: first.supersedes(),
            follows_expiry: fixes_before > 0 && first.begins_trajectory(),
            ..Self::whole(stored.name, stored.id())
        })
    }
}

/// Consecutive fixes of one trajectory, at least one.
pub(super) struct FixSeries {
    pub trajectory: TrajectoryId,
    /// The number of the first fix.
    pub first_fix: u32,
    /// Whether the first fix is the last of the series or the part before.
    pub repeats_first: bool,
    /// Whether the last fix gets no motionless unit, since the next series or part may go on from it.
    pub continues: bool,
    pub fixes: Vec<FixRecord>,
}

#[derive(Default)]
pub(super) struct Job {
    /// The parts that begin in this job.
    pub openings: Vec<Opening>,
    pub series: Vec<FixSeries>,
    /// The values of whole blocks of rows, which need not be those of the series. Only the last job has a short block.
    pub rows: RowQueue,
    weight: usize,
}

/// Takes each part's opening, and then its fixes in order of time, with their links decided.
pub(crate) struct PartWriter<'a> {
    send: &'a mut dyn FnMut(Job) -> Result<()>,
    /// Waits for its first fix, since a part without fixes is not written.
    opening: Option<Opening>,
    job: &'a mut Job,
}

impl PartWriter<'_> {
    /// Hands all that `produce` writes to `send`.
    pub(super) fn run<T>(
        produce: impl FnOnce(PartWriter<'_>) -> Result<T>,
        mut send: impl FnMut(Job) -> Result<()>,
    ) -> Result<T> {
        let mut job = Job::default();
        let produced = produce(PartWriter {
            send: &mut send,
            opening: None,
            job: &mut job,
        })?;
        send(job)?;
        Ok(produced)
    }

    pub fn begin(&mut self, opening: Opening) {
        self.opening = Some(opening);
    }

    /// Adds the next fixes of the part that was begun.
    pub fn push(&mut self, chunk: FixChunk) -> Result<()> {
        let weight = chunk.weight();
        if weight > 2 * JOB_FIXES && chunk.len() > 1 {
            for some in chunk.portions(0..chunk.len(), JOB_FIXES) {
                self.push(chunk.slice(some))?;
            }
            return Ok(());
        }
        if chunk.is_empty() {
            return Ok(());
        }
        let rows = 0..chunk.len();
        self.push_records(chunk.records)?;
        self.job.rows.push(&chunk.values, rows);
        self.job.weight += weight;
        Ok(())
    }

    /// Ends the part, which has a fix, as these stored parts end: without a motionless unit, unless they have one.
    pub fn end_like(&mut self, stored: &Stored<'_>) -> Result<()> {
        let open = self.job.series.last_mut().expect("the part has a fix");
        open.continues = !stored.ends_motionless()?;
        Ok(())
    }

    fn push_records(&mut self, fixes: Vec<FixRecord>) -> Result<()> {
        if let Some(opening) = self.opening.take() {
            let series = FixSeries {
                trajectory: opening.trajectory,
                first_fix: opening.fixes_before - u32::from(opening.repeats_last),
                repeats_first: opening.repeats_last,
                continues: false,
                fixes,
            };
            self.add_series(series)?;
            self.job.openings.push(opening);
            return Ok(());
        }
        let open = self.job.series.last_mut().expect("a part was begun");
        // A repeated fix makes no unit without the next one.
        if self.job.weight < JOB_FIXES || open.fixes.len() == 1 {
            open.fixes.extend(fixes);
            return open.check_length();
        }
        let next = open.followed_by(fixes);
        self.add_series(next)
    }

    fn add_series(&mut self, series: FixSeries) -> Result<()> {
        series.check_length()?;
        if self.job.weight >= JOB_FIXES {
            let mut full = std::mem::take(self.job);
            let blocks = full.rows.take_blocks();
            self.job.rows = std::mem::replace(&mut full.rows, blocks);
            (self.send)(full)?;
        }
        self.job.series.push(series);
        Ok(())
    }
}

impl FixSeries {
    /// Ends this series, and begins the next with `fixes`.
    fn followed_by(&mut self, mut fixes: Vec<FixRecord>) -> Self {
        self.continues = !fixes[0].link.is_break();
        if self.continues {
            fixes.insert(0, self.fixes[self.fixes.len() - 1]);
        }
        Self {
            trajectory: self.trajectory,
            first_fix: self.first_fix + self.fixes.len() as u32 - u32::from(self.continues),
            repeats_first: self.continues,
            continues: false,
            fixes,
        }
    }

    fn check_length(&self) -> Result<()> {
        if self.first_fix as usize + self.fixes.len() > MOST_FIXES {
            return Err(Error::Limit(format!(
                "a trajectory can hold at most {MOST_FIXES} fixes"
            )));
        }
        Ok(())
    }
}
