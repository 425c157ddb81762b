//! What it takes to be a question that is answered one trajectory at a time.

use super::candidates::{Gathered, Piece};
use super::clauses::TrimmedStep;
use super::context::{Context, Reads};
use super::found::FoundRow;
use super::mending::TrimmedEnds;
use super::shards::Shards;
use crate::model::TrajectoryId;
use crate::runtime::Result;

/// A question, compiled for each shard. It names the steps that find its candidates, and decides each of those.
pub(super) trait Question: Send + Sync + 'static {
    type Row: FoundRow;

    /// Whether a limit counts its results, and not the trajectories that have any.
    const LIMITS_RESULTS: bool;

    /// The steps that every trajectory with a result meets, in this order. There is at least one.
    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>>;

    /// The only trajectories that it asks about, in ascending order.
    fn scope(&self, _shard: usize) -> Option<&[TrajectoryId]> {
        None
    }

    /// A second database that deciding reads.
    fn other_shards(&self) -> Option<&Shards> {
        None
    }

    /// About how many nanoseconds it takes to decide one trajectory.
    fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        gathered.cost_a_trajectory()
    }

    /// About how many rows so many of the gathered trajectories give. Too few cost a copy, and too many cost nothing.
    fn usual_rows(&self, _gathered: &Gathered, trajectories: usize) -> usize {
        2 * trajectories
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = Self::Row>;
}

/// What one thread decides its candidates with.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub shard: usize,
    pub context: Context<'a>,
    /// The question's steps, as the search for candidates has left them.
    pub steps: &'a [TrimmedStep<'a>],
    /// Where trimming may have cut into their stays.
    pub cuts: &'a [TrimmedEnds],
    /// Their numbers, most selective first.
    pub order: &'a [usize],
    /// Unless it is set, the results are only counted.
    pub wants_rows: bool,
}

pub(super) trait Decider {
    type Row;

    /// Adds the rows of the trajectory that has these pieces for each step, and returns the number of its results.
    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<Self::Row>) -> Result<u64>;

    fn reads(&self) -> Reads;
}

/// The decider of a plain sequence, or that of a pattern.
pub(super) enum QueryDecider<S, P> {
    Sequence(S),
    Pattern(Box<P>),
}

impl<S: Decider, P: Decider<Row = S::Row>> Decider for QueryDecider<S, P> {
    type Row = S::Row;

    #[inline]
    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<S::Row>) -> Result<u64> {
        match self {
            Self::Sequence(own) => own.decide(pieces, rows),
            Self::Pattern(own) => own.decide(pieces, rows),
        }
    }

    fn reads(&self) -> Reads {
        match self {
            Self::Sequence(own) => own.reads(),
            Self::Pattern(own) => own.reads(),
        }
    }
}
