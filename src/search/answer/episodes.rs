//! The question that a query is: for each step, the units that are part of some whole valid sequence.

use crate::model::{LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::clauses::TrimmedStep;
use crate::search::context::Reads;
use crate::search::found::{Chunk, FoundRow};
use crate::search::matcher::{Span, Stay, Stays, bound_backward, bound_forward};
use crate::search::question::{Decider, Question, Task};
use crate::search::sequence::{Sequence, SequenceStays};

/// An episode as the search finds it. Times are unrounded.
#[derive(Clone, Copy, Debug)]
pub(super) struct EpisodeRow {
    pub step: u16,
    /// Whether it is the first row of its stay.
    pub opens_stay: bool,
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

impl EpisodeRow {
    #[inline]
    fn new(
        step: usize,
        opens_stay: bool,
        Span {
            label,
            first_unit,
            last_unit,
            start,
            end,
        }: Span,
    ) -> Self {
        Self {
            step: step as u16,
            opens_stay,
            label,
            first_unit,
            last_unit,
            start,
            end,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct EpisodeTotals {
    /// The distinct units of each step.
    pub units: Vec<u64>,
    /// Every label of the rows, some more than once.
    pub labels: Vec<LabelId>,
}

impl FoundRow for EpisodeRow {
    type Totals = EpisodeTotals;

    fn totals(chunk: &Chunk<Self>) -> EpisodeTotals {
        // Most labels repeat, and this small cache drops nearly all repeats.
        const RECENT: usize = 128;
        let mut recent = [None; RECENT];
        let labels = chunk.rows.iter().map(|row| row.label);
        let labels =
            labels.filter(|&label| recent[label as usize % RECENT].replace(label) != Some(label));

        // Every trajectory ends with a row of the last step.
        let steps = chunk.rows.last().map_or(0, |row| row.step as usize + 1);
        let mut units = vec![0; steps];
        for rows in chunk.row_groups() {
            add_units(rows, &mut units);
        }
        EpisodeTotals {
            units,
            labels: labels.collect(),
        }
    }
}

/// A unit that leaves a region and returns is in two episodes, but counts once.
#[inline]
fn add_units(rows: &[EpisodeRow], units: &mut [u64]) {
    let mut step = 0;
    let mut uncounted = 0;
    for row in rows {
        if row.step != step {
            step = row.step;
            uncounted = 0;
        }
        let first = uncounted.max(u64::from(row.first_unit));
        uncounted = u64::from(row.last_unit) + 1;
        if let Some(sum) = units.get_mut(step as usize) {
            *sum += uncounted.saturating_sub(first);
        }
    }
}

/// A query, compiled for each shard.
pub(super) struct Episodes(pub Vec<Sequence>);

impl Question for Episodes {
    type Row = EpisodeRow;

    const LIMITS_RESULTS: bool = false;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        self.0[shard].untrimmed()
    }

    fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.0[shard].scope.as_deref()
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = EpisodeRow> {
        EpisodeFinder(SequenceStays::new(&self.0[task.shard], task))
    }
}

struct EpisodeFinder<'a>(SequenceStays<'a>);

impl Decider for EpisodeFinder<'_> {
    type Row = EpisodeRow;

    /// A matching trajectory is one result.
    #[inline]
    fn decide(&mut self, pieces: &[&[Piece]], rows: &mut Vec<EpisodeRow>) -> Result<u64> {
        let Task {
            steps, wants_rows, ..
        } = self.0.task;
        // With no order to keep, every span is an episode. A rule that drops stays would leave their spans behind.
        let is_unordered = matches!(steps, [only] if only.stays.counts_all());
        if is_unordered && !wants_rows {
            return Ok(self.0.finder.any(pieces[0], &steps[0])?.into());
        }
        if !self.0.find(pieces)? {
            return Ok(0);
        }
        if is_unordered {
            let Stays { spans, stays, .. } = &self.0.steps[0];
            let first_row = rows.len();
            rows.extend(spans.iter().map(|&span| EpisodeRow::new(0, false, span)));
            for stay in stays {
                rows[first_row + stay.spans.start].opens_stay = true;
            }
            return Ok(1);
        }
        bound_forward(&mut self.0.steps, &self.0.gates);
        let matches = self.0.steps[steps.len() - 1]
            .stays
            .iter()
            .any(Stay::is_reached);
        if matches && wants_rows {
            bound_backward(&mut self.0.steps, &self.0.gates);
            for (step, pieces) in pieces.iter().enumerate() {
                self.push_episodes(step, pieces, rows)?;
            }
        }
        Ok(matches.into())
    }

    fn reads(&self) -> Reads {
        self.0.finder.reads
    }
}

impl EpisodeFinder<'_> {
    /// Adds a row for what is left of each span between its stay's `prev` and `next`.
    #[inline]
    fn push_episodes(
        &mut self,
        step: usize,
        pieces: &[Piece],
        rows: &mut Vec<EpisodeRow>,
    ) -> Result<()> {
        let SequenceStays { finder, steps, .. } = &mut self.0;
        let own = &steps[step];
        for stay in own.stays.iter().filter(|stay| stay.prev < stay.next) {
            let first_row = rows.len();
            for &(mut span) in &own.spans[stay.spans.clone()] {
                if span.end <= stay.prev || span.start >= stay.next {
                    continue;
                }
                let has_several_units = span.first_unit < span.last_unit;
                if has_several_units && span.start <= stay.prev {
                    let unit = finder.first_unit_to_end(pieces, |time| time as f64 > stay.prev)?;
                    span.first_unit = unit.number;
                    span.start = span.start.max(unit.start);
                }
                if has_several_units && span.end >= stay.next {
                    let unit = finder.first_unit_to_end(pieces, |time| time as f64 >= stay.next)?;
                    span.last_unit = unit.number;
                    span.end = span.end.min(unit.end);
                }
                rows.push(EpisodeRow::new(step, rows.len() == first_row, span));
            }
        }
        Ok(())
    }
}
