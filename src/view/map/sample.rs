//! An even sample of the runs that a search finds.

use super::run::DrawnRun;

pub struct Sample<'a> {
    most: usize,
    runs: Vec<DrawnRun<'a>>,
    /// How often it has been halved.
    halvings: u32,
}

impl<'a> Sample<'a> {
    pub fn new(most: usize) -> Self {
        Self {
            most,
            runs: Vec::new(),
            halvings: 0,
        }
    }

    pub fn add(&mut self, run: DrawnRun<'a>) {
        if self.runs.len() >= self.most {
            self.halvings += 1;
            self.runs.retain(|run| survives(run, self.halvings));
        }
        if survives(&run, self.halvings) {
            self.runs.push(run);
        }
    }

    /// It has one run in so many.
    pub fn rate(&self) -> u64 {
        2u64.saturating_pow(self.halvings)
    }

    pub fn into_runs(self) -> Vec<DrawnRun<'a>> {
        self.runs
    }

    /// In the order in which columns are stored, so that each of their blocks is decoded once.
    pub fn into_ordered_runs(mut self) -> Vec<DrawnRun<'a>> {
        self.runs
            .sort_unstable_by_key(|run| (run.shard.as_ptr(), run.trajectory, run.first_unit));
        self.runs
    }
}

/// Decided by the run alone, so that the picture holds still while the map moves.
fn survives(run: &DrawnRun<'_>, halvings: u32) -> bool {
    let key = u64::from(run.trajectory) << 32 | u64::from(run.first_unit);
    halvings == 0 || fastrand::Rng::with_seed(key).u64(..).leading_zeros() >= halvings
}
