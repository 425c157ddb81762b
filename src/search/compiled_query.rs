//! A query made ready for a database.

use super::candidates::Gathered;
use super::clauses::{TrimmedStep, compile_for_each};
use super::pattern::Pattern;
use super::probe::Probe;
use super::sequence::Sequence;
use super::shards::Shards;
use super::warning::Warnings;
use crate::model::TrajectoryId;
use crate::query::Query;
use crate::runtime::Result;

pub(super) enum CompiledQuery {
    /// One step after another and no more, for each shard. One pass over each two steps decides it.
    Sequence(Vec<Sequence>),
    Pattern(Box<Pattern>),
}

impl CompiledQuery {
    pub fn new(shards: &Shards, query: &Query) -> Result<(Self, Warnings)> {
        query.validate()?;
        if !query.is_plain() {
            let (pattern, warnings) = Pattern::new(shards, query)?;
            return Ok((Self::Pattern(pattern.into()), warnings));
        }
        let (sequences, warnings) = compile_for_each(shards, |shard, warnings| {
            Sequence::new(query, shard, warnings)
        })?;
        Ok((Self::Sequence(sequences), warnings))
    }

    /// The steps that find the candidates in a shard.
    pub fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        match self {
            Self::Sequence(sequences) => sequences[shard].untrimmed(),
            Self::Pattern(pattern) => pattern.guide_steps(shard),
        }
    }

    /// One for each step whose stays bear on a trajectory's occurrences.
    pub fn probes(&self, shard: usize) -> Vec<Probe<'_>> {
        match self {
            Self::Sequence(sequences) => sequences[shard].probes(),
            Self::Pattern(pattern) => pattern.probes(shard),
        }
    }

    /// The step of the query that one of the [`steps`](Self::steps) stands for.
    pub fn written_step(&self, step: usize) -> usize {
        match self {
            Self::Sequence(_) => step,
            Self::Pattern(pattern) => pattern.step_of_guide(step),
        }
    }

    pub fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        match self {
            Self::Sequence(sequences) => sequences[shard].scope.as_deref(),
            Self::Pattern(pattern) => pattern.scope(shard),
        }
    }

    pub fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        match self {
            Self::Sequence(_) => gathered.cost_a_trajectory(),
            Self::Pattern(pattern) => pattern.cost_a_trajectory(gathered),
        }
    }
}
