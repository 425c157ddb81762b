//! The question that a query is: for each step, the units that are part of some whole valid sequence.

use super::in_order::InOrder;
use super::row::{EpisodeRow, StepRows};
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::candidates::{Gathered, Piece};
use crate::search::clauses::TrimmedStep;
use crate::search::compiled_query::CompiledQuery;
use crate::search::context::Reads;
use crate::search::matcher::{Gate, Stay, bound_backward, bound_forward};
use crate::search::pattern::PatternEpisodes;
use crate::search::question::{Decider, QueryDecider, Question, Task};
use crate::search::sequence::SequenceStays;

pub(super) struct Episodes(pub CompiledQuery);

impl Question for Episodes {
    type Row = EpisodeRow;

    const LIMITS_RESULTS: bool = false;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        self.0.steps(shard)
    }

    fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.0.scope(shard)
    }

    fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        self.0.cost_a_trajectory(gathered)
    }

    fn usual_rows(&self, gathered: &Gathered, trajectories: usize) -> usize {
        gathered.spans_a_trajectory() * trajectories
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = EpisodeRow> {
        match &self.0 {
            CompiledQuery::Sequence(sequences) => QueryDecider::Sequence(EpisodeFinder::new(
                SequenceStays::new(&sequences[task.shard], task),
            )),
            CompiledQuery::Pattern(pattern) => {
                QueryDecider::Pattern(Box::new(PatternFinder(PatternEpisodes::new(pattern, task))))
            }
        }
    }
}

struct PatternFinder<'a>(PatternEpisodes<'a>);

impl Decider for PatternFinder<'_> {
    type Row = EpisodeRow;

    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<EpisodeRow>) -> Result<u64> {
        let mut first_row = rows.len();
        let mut last_step = 0;
        let matches = self.0.find(pieces, |step, episodes| {
            if std::mem::replace(&mut last_step, step) != step {
                first_row = rows.len();
            }
            let mut own = StepRows::since(first_row, rows, step);
            for (index, &span) in episodes.iter().enumerate() {
                own.push_episode(index == 0, span);
            }
        })?;
        Ok(matches.into())
    }

    fn reads(&self) -> Reads {
        self.0.reads()
    }
}

struct EpisodeFinder<'a> {
    found: SequenceStays<'a>,
    /// Set if the query asks for nothing but order.
    in_order: Option<InOrder>,
}

impl Decider for EpisodeFinder<'_> {
    type Row = EpisodeRow;

    /// A matching trajectory is one result.
    #[inline(always)]
    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<EpisodeRow>) -> Result<u64> {
        let SequenceStays { task, finder, .. } = &mut self.found;
        let matches = match &mut self.in_order {
            Some(in_order) => in_order.decide(task, finder, pieces, rows),
            None => self.decide_by_stays(pieces, rows),
        };
        matches.map(u64::from)
    }

    fn reads(&self) -> Reads {
        self.found.finder.reads
    }
}

impl<'a> EpisodeFinder<'a> {
    fn new(found: SequenceStays<'a>) -> Self {
        let steps = found.task.steps;
        let asks_only_order = steps.iter().all(|step| step.stays.counts_all())
            && found.gates[1..].iter().all(Gate::is_open);
        Self {
            in_order: asks_only_order.then(|| InOrder::new(steps.len())),
            found,
        }
    }

    fn decide_by_stays(&mut self, pieces: &[&[Piece]], rows: &mut Vec<EpisodeRow>) -> Result<bool> {
        let Task {
            steps, wants_rows, ..
        } = self.found.task;
        if !self.found.find(pieces)? {
            return Ok(false);
        }
        bound_forward(&mut self.found.steps, &self.found.gates);
        let matches = self.found.steps[steps.len() - 1]
            .stays
            .iter()
            .any(Stay::is_reached);
        if matches && wants_rows {
            bound_backward(&mut self.found.steps, &self.found.gates);
            for (step, pieces) in pieces.iter().enumerate() {
                self.push_episodes(step, pieces, rows)?;
            }
        }
        Ok(matches)
    }

    /// Adds a row for what is left of each span between its stay's `prev` and `next`.
    #[inline]
    fn push_episodes(
        &mut self,
        step: usize,
        pieces: &[Piece],
        rows: &mut Vec<EpisodeRow>,
    ) -> Result<()> {
        let SequenceStays { finder, steps, .. } = &mut self.found;
        let own = &steps[step];
        let mut rows = StepRows::new(rows, step);
        for stay in own.stays.iter().filter(|stay| stay.prev < stay.next) {
            let mut opens_stay = true;
            for &span in &own.spans[stay.spans.clone()] {
                if span.end <= stay.prev || span.start >= stay.next {
                    continue;
                }
                let span = finder.cut_between(span, pieces, stay.prev, stay.next)?;
                rows.push_episode(std::mem::take(&mut opens_stay), span);
            }
        }
        Ok(())
    }
}
