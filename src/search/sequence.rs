//! A query's sequence of steps, and the stays that one trajectory has for them.

use std::time::Duration;

use super::candidates::Piece;
use super::clauses::{CompiledStep, TrimmedStep, trajectories_in};
use super::matcher::{Gap, Gate, StayFinder, Stays};
use super::probe::Probe;
use super::question::Task;
use super::shards::Shard;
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
    within: Option<Duration>,
    without: Vec<CompiledStep>,
}

impl Sequence {
    /// The query must be a valid plain sequence.
    pub fn new(query: &Query, shard: Shard<'_>, warnings: &mut Warnings) -> Result<Self> {
        let mut steps = Vec::with_capacity(query.steps.len());
        for (index, step) in query.steps.iter().enumerate() {
            let mut compile =
                |step| CompiledStep::new(step, shard, warnings).map_err(in_step(index));
            steps.push(SequenceStep {
                step: compile(step)?,
                gap: Gap::before(step, query.steps[..index].last()),
                within: step.limits.within,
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

    pub fn probes(&self) -> Vec<Probe<'_>> {
        let mut probes = Vec::with_capacity(self.steps.len());
        for (index, own) in self.steps.iter().enumerate() {
            probes.push(Probe::of(&own.step, index + 1 == self.steps.len()));
            probes.extend(own.without.iter().map(|step| Probe::of(step, false)));
        }
        probes
    }

    pub fn untrimmed(&self) -> Vec<TrimmedStep<'_>> {
        let mut steps = Vec::with_capacity(self.steps.len());
        for own in &self.steps {
            let mut step = own.step.untrimmed();
            step.within = own.within;
            steps.push(step);
        }
        steps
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
    /// For each step, whether its stays are found after those of the step before, and of the one after, and a limit on
    /// that gap may spare it some decoding.
    narrowing: Vec<[bool; 2]>,
    narrowed: Vec<Piece>,
}

impl<'a> SequenceStays<'a> {
    pub fn new(sequence: &'a Sequence, task: Task<'a>) -> Self {
        let gate = |own: &SequenceStep| Gate {
            gap: own.gap,
            forbidden: own.without.iter().map(|_| Stays::default()).collect(),
        };
        let narrowing = |step: usize| {
            let found_sooner = task.order.iter().take_while(|&&own| own != step);
            let narrows = |neighbour: usize, gate: usize| {
                let has_limit =
                    |own: &SequenceStep| own.within.is_some() || !own.without.is_empty();
                found_sooner.clone().any(|&own| own == neighbour)
                    && has_limit(&sequence.steps[gate])
            };
            let own = &task.steps[step];
            let is_costly = own.head.is_none() && !own.is_anywhere();
            // Which stay two occurrences share is judged on all stays of the first step.
            let keeps_all = step == 0 && own.needs_whole_stays;
            [
                is_costly && step > 0 && narrows(step - 1, step),
                is_costly && !keeps_all && narrows(step + 1, step + 1),
            ]
        };
        Self {
            narrowing: (0..sequence.steps.len()).map(narrowing).collect(),
            narrowed: Vec::new(),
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
        let trajectory = pieces[0][0].trajectory;
        for &step in self.task.order {
            let mut own = pieces[step];
            if self.narrowing[step] != [false; 2] {
                self.narrow(step, own)?;
                own = &self.narrowed;
                if own.is_empty() {
                    return Ok(false);
                }
            }
            self.finder
                .find(own, &self.task.steps[step], &mut self.steps[step])?;
            if self.steps[step].stays.is_empty() {
                return Ok(false);
            }
        }
        for gate in 1..self.gates.len() {
            if !self.narrowing[gate][0] && !self.narrowing[gate - 1][1] {
                self.find_forbidden(gate, trajectory)?;
            }
        }
        Ok(true)
    }

    #[inline]
    fn find_forbidden(&mut self, gate: usize, trajectory: TrajectoryId) -> Result<()> {
        let steps = self.sequence.steps[gate].without.iter();
        for (step, stays) in steps.zip(&mut self.gates[gate].forbidden) {
            self.finder.find_in(trajectory, step, stays)?;
        }
        Ok(())
    }

    /// Keeps the pieces that may hold a stay which is near enough to a stay of each neighbour.
    fn narrow(&mut self, step: usize, pieces: &[Piece]) -> Result<()> {
        let [by_earlier, by_later] = self.narrowing[step];
        for (gate, is_used) in [(step, by_earlier), (step + 1, by_later)] {
            if is_used {
                self.find_forbidden(gate, pieces[0].trajectory)?;
            }
        }
        self.narrowed.clear();
        // Each stay lies within one series of pieces that touch.
        for touching in pieces.chunk_by(|a, b| b.t_min <= a.t_max) {
            let start = touching[0].t_min as f64;
            let end = touching[touching.len() - 1].t_max as f64;
            if (!by_earlier || self.gates[step].may_lead_into(&self.steps[step - 1], start, end))
                && (!by_later
                    || self.gates[step + 1].may_lead_from(start, end, &self.steps[step + 1]))
            {
                self.narrowed.extend_from_slice(touching);
            }
        }
        Ok(())
    }
}
