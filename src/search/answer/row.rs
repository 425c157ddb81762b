//! The rows of an answer as the search makes them, and their totals.

use crate::model::LabelId;
use crate::search::found::{Chunk, FoundRow};
use crate::search::matcher::{Span, SpanSink};

/// An episode as the search finds it. Times are unrounded.
#[derive(Clone, Copy, Debug)]
pub(super) struct EpisodeRow {
    pub step: u16,
    /// Whether it is the first row of its stay.
    pub opens_stay: bool,
    /// Whether it is the first of its trajectory and step.
    pub opens_step: bool,
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

impl EpisodeRow {
    #[inline(always)]
    pub fn span(&self) -> Span {
        Span {
            label: self.label,
            first_unit: self.first_unit,
            last_unit: self.last_unit,
            start: self.start,
            end: self.end,
        }
    }

    #[inline(always)]
    pub fn set_span(&mut self, span: Span) {
        *self = Self::new(self.step, self.opens_stay, self.opens_step, span);
    }

    #[inline(always)]
    fn new(step: u16, opens_stay: bool, opens_step: bool, span: Span) -> Self {
        Self {
            step,
            opens_stay,
            opens_step,
            label: span.label,
            first_unit: span.first_unit,
            last_unit: span.last_unit,
            start: span.start,
            end: span.end,
        }
    }
}

/// Appends the rows of one trajectory and step. As a sink, it joins spans into episodes and stays.
pub(super) struct StepRows<'a> {
    rows: &'a mut Vec<EpisodeRow>,
    first_row: usize,
    step: u16,
}

impl<'a> StepRows<'a> {
    #[inline(always)]
    pub fn new(rows: &'a mut Vec<EpisodeRow>, step: usize) -> Self {
        Self {
            first_row: rows.len(),
            rows,
            step: step as u16,
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.rows.len() == self.first_row
    }

    #[inline(always)]
    pub fn push_episode(&mut self, opens_stay: bool, span: Span) {
        let row = EpisodeRow::new(self.step, opens_stay, self.is_empty(), span);
        self.rows.push(row);
    }
}

impl SpanSink for StepRows<'_> {
    #[inline(always)]
    fn push(&mut self, span: Span) {
        let own = self.rows[self.first_row..].last_mut();
        let Some(last) = own.filter(|last| span.start <= last.end) else {
            return self.push_episode(true, span);
        };
        if last.label == span.label && span.first_unit <= last.last_unit.saturating_add(1) {
            last.last_unit = last.last_unit.max(span.last_unit);
            last.end = last.end.max(span.end);
        } else {
            self.push_next(span);
        }
    }

    #[inline(always)]
    fn push_next(&mut self, span: Span) {
        self.rows
            .push(EpisodeRow::new(self.step, false, false, span));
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

        // Only stays in several zones, or with several partners, are out of order.
        let units = distinct_units(&chunk.rows).unwrap_or_else(|| {
            let mut sorted = chunk.rows.clone();
            for own in sorted.chunk_by_mut(|_, next| !next.opens_step) {
                own[0].opens_step = false;
                own.sort_by_key(|row| row.first_unit);
                own[0].opens_step = true;
            }
            distinct_units(&sorted).expect("the rows are sorted")
        });
        EpisodeTotals {
            units,
            labels: labels.collect(),
        }
    }
}

/// For each step. A unit that leaves a region and returns is in two episodes, but counts once.
///
/// `None` unless the rows of each trajectory and step are in order of their first units.
fn distinct_units(rows: &[EpisodeRow]) -> Option<Vec<u64>> {
    let mut units = Vec::new();
    let mut uncounted = 0;
    let mut last_first = 0;
    let mut are_in_order = true;
    for row in rows {
        // Where a step ends cannot be predicted, so a mask takes the place of a branch.
        let goes_on = u64::from(row.opens_step).wrapping_sub(1);
        let first = u64::from(row.first_unit);
        let end = u64::from(row.last_unit) + 1;
        are_in_order &= std::mem::replace(&mut last_first, first) & goes_on <= first;
        uncounted &= goes_on;
        let step = usize::from(row.step);
        if units.len() <= step {
            units.resize(step + 1, 0);
        }
        units[step] += end.saturating_sub(uncounted.max(first));
        uncounted = uncounted.max(end);
    }
    are_in_order.then_some(units)
}
