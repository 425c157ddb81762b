//! Decides a sequence that asks for nothing but order, as most do.
//!
//! All stays of a step then have the same bounds: the earliest time that the steps before leave it, and the latest that
//! those after do. So spans become rows at once, and no stay is looked at.

use smallvec::SmallVec;

use super::row::{EpisodeRow, StepRows};
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::matcher::StayFinder;
use crate::search::question::Task;

pub(super) struct InOrder {
    steps: SmallVec<[StepEpisodes; 4]>,
}

#[derive(Default)]
struct StepEpisodes {
    rows: Vec<EpisodeRow>,
    /// Its times count only if they are strictly between these.
    prev: f64,
    next: f64,
}

impl InOrder {
    pub fn new(steps: usize) -> Self {
        Self {
            steps: (0..steps).map(|_| StepEpisodes::default()).collect(),
        }
    }

    /// Whether the trajectory that has these pieces matches.
    #[inline(always)]
    pub fn decide(
        &mut self,
        task: &Task<'_>,
        finder: &mut StayFinder<'_>,
        pieces: &[&[Piece]],
        rows: &mut Vec<EpisodeRow>,
    ) -> Result<bool> {
        let ([step], [pieces]) = (task.steps, pieces) else {
            return self.decide_sequence(task, finder, pieces, rows);
        };
        if !task.wants_rows {
            return finder.any(pieces, step);
        }
        let mut own = StepRows::new(rows, 0);
        finder.push_pieces(pieces, step, &mut own)?;
        Ok(!own.is_empty())
    }

    fn decide_sequence(
        &mut self,
        task: &Task<'_>,
        finder: &mut StayFinder<'_>,
        pieces: &[&[Piece]],
        rows: &mut Vec<EpisodeRow>,
    ) -> Result<bool> {
        let steps = &mut self.steps[..];
        for &step in task.order {
            steps[step].rows.clear();
            let mut own = StepRows::new(&mut steps[step].rows, step);
            finder.push_pieces(pieces[step], &task.steps[step], &mut own)?;
            if own.is_empty() {
                return Ok(false);
            }
        }
        let mut prev = f64::NEG_INFINITY;
        for step in &mut *steps {
            let Some(first) = step.rows.iter().find(|row| row.end > prev) else {
                return Ok(false);
            };
            step.prev = prev;
            prev = prev.max(first.start);
        }
        if !task.wants_rows {
            return Ok(true);
        }
        let mut next = f64::INFINITY;
        for step in steps.iter_mut().rev() {
            step.next = next;
            let last = step.rows.iter().rfind(|row| row.start < next);
            next = last.map_or(f64::NEG_INFINITY, |last| next.min(last.end));
        }
        for (step, pieces) in steps.iter().zip(pieces) {
            step.push_between(finder, pieces, rows)?;
        }
        Ok(true)
    }
}

impl StepEpisodes {
    /// Adds what is left of its rows between `prev` and `next`.
    #[inline(always)]
    fn push_between(
        &self,
        finder: &mut StayFinder<'_>,
        pieces: &[Piece],
        rows: &mut Vec<EpisodeRow>,
    ) -> Result<()> {
        let Self { prev, next, .. } = *self;
        let mut is_first = true;
        for row in self
            .rows
            .iter()
            .filter(|row| row.end > prev && row.start < next)
        {
            let mut row = *row;
            row.opens_step = std::mem::take(&mut is_first);
            row.opens_stay |= row.opens_step;
            if row.start <= prev || row.end >= next {
                row.set_span(finder.cut_between(row.span(), pieces, prev, next)?);
            }
            rows.push(row);
        }
        Ok(())
    }
}
