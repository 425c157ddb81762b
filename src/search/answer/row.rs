//! The rows of an answer as the search makes them, and their totals.

use std::borrow::Cow;

use crate::model::LabelId;
use crate::search::found::{Chunk, FoundRow};
use crate::search::matcher::{Span, SpanSink};
use crate::tree::MIXED;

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
        Self::since(rows.len(), rows, step)
    }

    /// Goes on with a step whose rows begin at `first_row`.
    #[inline(always)]
    pub fn since(first_row: usize, rows: &'a mut Vec<EpisodeRow>, step: usize) -> Self {
        Self {
            first_row,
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
        let mut episode = last.span();
        if episode.absorb(&span) {
            last.set_span(episode);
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
        EpisodeTotals {
            units: units_of(&chunk.rows),
            labels: labels_of(&chunk.rows),
        }
    }
}

fn labels_of(rows: &[EpisodeRow]) -> Vec<LabelId> {
    // Most labels repeat, and this small cache drops nearly all repeats.
    const RECENT: usize = 128;
    let mut recent = [MIXED; RECENT];
    let mut labels = Vec::new();
    for &EpisodeRow { label, .. } in rows {
        if recent[label as usize % RECENT] != label {
            recent[label as usize % RECENT] = label;
            labels.push(label);
        }
    }
    labels
}

/// The distinct units of each step, and perhaps of further steps that have none.
fn units_of(rows: &[EpisodeRow]) -> Vec<u64> {
    let all_steps = rows.iter().fold(0, |all, row| all | row.step);
    let mut units = vec![0; usize::from(all_steps) + 1];
    let mut last_unit = 0;
    let mut may_repeat = false;
    for row in rows {
        units[usize::from(row.step)] += u64::from(row.last_unit.wrapping_sub(row.first_unit)) + 1;
        // Where a step ends cannot be predicted, so this has no branch.
        may_repeat |= !row.opens_step & (row.first_unit <= last_unit);
        last_unit = row.last_unit;
    }
    if may_repeat {
        units.fill(0);
        for own in rows.chunk_by(|_, next| !next.opens_step) {
            units[usize::from(own[0].step)] += distinct_units(own);
        }
    }
    units
}

/// Of one trajectory and step. A unit that leaves a region and returns is in two episodes, but counts once.
fn distinct_units(rows: &[EpisodeRow]) -> u64 {
    let mut rows = Cow::Borrowed(rows);
    // Only stays in several zones, or with several partners, are out of order.
    if !rows.is_sorted_by_key(|row| row.first_unit) {
        rows.to_mut().sort_unstable_by_key(|row| row.first_unit);
    }
    let mut units = 0;
    let mut uncounted = 0;
    for row in rows.iter() {
        let end = u64::from(row.last_unit) + 1;
        units += end.saturating_sub(uncounted.max(row.first_unit.into()));
        uncounted = uncounted.max(end);
    }
    units
}
