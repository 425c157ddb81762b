//! A query's sequence of steps, and the stays that one trajectory has for them.

use super::candidates::Piece;
use super::clauses::{CompiledStep, TrimmedStep, compile_for_each, trajectories_in};
use super::matcher::{Gap, Gate, StayFinder, Stays};
use super::question::Task;
use super::shards::{Shard, Shards};
use super::warning::Warnings;
use crate::model::TrajectoryId;
use crate::query::Query;
use crate::query::spec::in_step;
use crate::runtime::Result;

/// A query, compiled for one shard.
pub(super) struct Sequence {
    steps: Vec<SequenceStep>,
    /// The only trajectories that it asks about, in ascending order.
    pub scope: Option<Vec<TrajectoryId>>,
}

struct SequenceStep {
    step: CompiledStep,
    gap: Gap,
    without: Vec<CompiledStep>,
}

impl Sequence {
    pub fn for_each(shards: &Shards, query: &Query) -> Result<(Vec<Self>, Warnings)> {
        query.validate()?;
        let has_tags = query.all_steps().iter().any(|step| step.has_tagged_stays());
        if !query.is_sequence() || query.never.is_some() || query.overall.is_some() || has_tags {
            return crate::runtime::invalid("this build cannot answer patterns");
        }
        compile_for_each(shards, |shard, warnings| Self::new(query, shard, warnings))
    }

    fn new(query: &Query, shard: Shard<'_>, warnings: &mut Warnings) -> Result<Self> {
        let mut steps = Vec::with_capacity(query.steps.len());
        for (index, step) in query.steps.iter().enumerate() {
            let mut compile =
                |step| CompiledStep::new(step, shard, warnings).map_err(in_step(index));
            steps.push(SequenceStep {
                step: compile(step)?,
                gap: Gap::before(step, query.steps[..index].last()),
                without: step
                    .limits
                    .without
                    .iter()
                    .map(compile)
                    .collect::<Result<_>>()?,
            });
        }
        let scope = query
            .scope
            .as_ref()
            .map(|scope| trajectories_in(scope, shard.segments, warnings));
        Ok(Self {
            steps,
            scope: scope.transpose()?,
        })
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn untrimmed(&self) -> Vec<TrimmedStep<'_>> {
        self.steps.iter().map(|own| own.step.untrimmed()).collect()
    }
}

/// The stays of one trajectory after another.
pub(super) struct SequenceStays<'a> {
    sequence: &'a Sequence,
    pub task: Task<'a>,
    pub finder: StayFinder<'a>,
    pub steps: Vec<Stays>,
    /// `gates[k]` stands before step k.
    pub gates: Vec<Gate>,
}

impl<'a> SequenceStays<'a> {
    pub fn new(sequence: &'a Sequence, task: Task<'a>) -> Self {
        let gate = |own: &SequenceStep| Gate {
            gap: own.gap,
            forbidden: own.without.iter().map(|_| Stays::default()).collect(),
        };
        Self {
            sequence,
            task,
            finder: StayFinder::new(task.context),
            steps: sequence.steps.iter().map(|_| Stays::default()).collect(),
            gates: sequence.steps.iter().map(gate).collect(),
        }
    }

    /// Finds the stays of the trajectory that has these pieces, unless it misses a step.
    #[inline(always)]
    pub fn find(&mut self, pieces: &[&[Piece]]) -> Result<bool> {
        for &step in self.task.order {
            self.finder
                .find(pieces[step], &self.task.steps[step], &mut self.steps[step])?;
            if self.steps[step].stays.is_empty() {
                return Ok(false);
            }
        }
        for (own, gate) in self.sequence.steps.iter().zip(&mut self.gates) {
            for (step, stays) in own.without.iter().zip(&mut gate.forbidden) {
                self.finder.find_in(pieces[0][0].trajectory, step, stays)?;
            }
        }
        Ok(true)
    }
}
