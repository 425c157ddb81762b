//! The question that a query is: for each step, the units that are part of some whole valid sequence.

use crate::model::{LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::search::candidates::{Gathered, Piece};
use crate::search::clauses::TrimmedStep;
use crate::search::compiled_query::CompiledQuery;
use crate::search::context::Reads;
use crate::search::found::{Chunk, FoundRow};
use crate::search::matcher::{Span, Stay, Stays, bound_backward, bound_forward};
use crate::search::pattern::PatternEpisodes;
use crate::search::question::{Decider, QueryDecider, Question, Task};
use crate::search::sequence::SequenceStays;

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

        let mut units = Vec::new();
        for rows in chunk.row_groups() {
            match (rows, units.first_mut()) {
                ([only], Some(first_step)) if only.step == 0 => {
                    *first_step += u64::from(only.last_unit.wrapping_sub(only.first_unit)) + 1;
                }
                _ => add_units(rows, &mut units),
            }
        }
        EpisodeTotals {
            units,
            labels: labels.collect(),
        }
    }
}

/// A unit that leaves a region and returns is in two episodes, but counts once.
#[inline]
fn add_units(rows: &[EpisodeRow], units: &mut Vec<u64>) {
    for own in rows.chunk_by(|a, b| a.step == b.step) {
        let step = usize::from(own[0].step);
        if units.len() <= step {
            units.resize(step + 1, 0);
        }
        // Only stays in several zones, or with several partners, overlap.
        units[step] += distinct_units(own).unwrap_or_else(|| {
            let mut sorted = own.to_vec();
            sorted.sort_by_key(|row| row.first_unit);
            distinct_units(&sorted).expect("the rows are sorted")
        });
    }
}

/// `None` unless the rows are in order of their first units.
#[inline]
fn distinct_units(rows: &[EpisodeRow]) -> Option<u64> {
    let mut count = 0;
    let mut uncounted = 0;
    let mut last_first = 0;
    for row in rows {
        if row.first_unit < last_first {
            return None;
        }
        last_first = row.first_unit;
        let end = u64::from(row.last_unit) + 1;
        count += end.saturating_sub(uncounted.max(row.first_unit.into()));
        uncounted = uncounted.max(end);
    }
    Some(count)
}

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

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = EpisodeRow> {
        match &self.0 {
            CompiledQuery::Sequence(sequences) => QueryDecider::Sequence(EpisodeFinder(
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
        let matches = self.0.find(pieces, |step, episodes| {
            for (index, &span) in episodes.iter().enumerate() {
                rows.push(EpisodeRow::new(step, index == 0, span));
            }
        })?;
        Ok(matches.into())
    }

    fn reads(&self) -> Reads {
        self.0.reads()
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
        // Most trajectories of a large answer are this simple.
        if is_unordered
            && let [only] = pieces[0]
            && only.is_whole()
            && let Some(label) = only.label()
        {
            rows.push(EpisodeRow::new(0, true, Span::of(only, label)));
            return Ok(1);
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
            for &span in &own.spans[stay.spans.clone()] {
                if span.end <= stay.prev || span.start >= stay.next {
                    continue;
                }
                let span = finder.cut_between(span, pieces, stay.prev, stay.next)?;
                rows.push(EpisodeRow::new(step, rows.len() == first_row, span));
            }
        }
        Ok(())
    }
}
