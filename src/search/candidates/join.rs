//! Lines up each trajectory's pieces across the steps, and drops what their times alone rule out.

use std::borrow::Cow;

use super::lists::List;
use super::piece::Piece;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::clauses::TrimmedStep;
use crate::search::context::Context;

/// Trajectories that may match.
pub(crate) struct Candidates<'a> {
    /// For each trajectory, one slice of pieces a step. None is empty.
    slices: Vec<&'a [Piece]>,
    steps: usize,
}

impl<'a> Candidates<'a> {
    pub fn len(&self) -> usize {
        self.slices.len() / self.steps
    }

    /// The pieces of one trajectory, for each step.
    #[inline]
    pub fn get(&self, index: usize) -> &[&'a [Piece]] {
        &self.slices[index * self.steps..][..self.steps]
    }

    #[inline(always)]
    pub fn name<'c>(&self, context: Context<'c>, index: usize) -> Result<&'c str> {
        let piece = &self.get(index)[0][0];
        context.name_of(piece.segment, piece.trajectory)
    }

    pub fn piece_count(&self) -> usize {
        self.slices.iter().map(|pieces| pieces.len()).sum()
    }

    pub fn sort_by_name(&mut self, context: Context<'_>) -> Result<()> {
        let mut named = Vec::with_capacity(self.len());
        for index in 0..self.len() {
            named.push((self.name(context, index)?, index));
        }
        // A commit numbers its trajectories in order of name. This sort finds those runs, and only merges them.
        named.sort_by_key(|&(name, _)| name);
        self.slices = named
            .iter()
            .flat_map(|&(_, index)| self.get(index))
            .copied()
            .collect();
        Ok(())
    }
}

/// The candidates in order of id. The `trajectories` ascend, and each has pieces in the list of every step.
pub(crate) fn join<'a>(
    steps: &[TrimmedStep<'_>],
    lists: &'a [Cow<'_, List>],
    trajectories: &[TrajectoryId],
) -> Candidates<'a> {
    let count = steps.len();
    let ids = trajectories[0]..=trajectories[trajectories.len() - 1];
    let mut slices = vec![&[][..]; trajectories.len() * count];
    for (step, list) in lists.iter().enumerate() {
        let mut wanted = 0;
        // Which are wanted cannot be predicted, so each is written, and the others are overwritten.
        for (trajectory, pieces) in list.by_trajectory(&ids) {
            slices[wanted * count + step] = pieces;
            wanted += usize::from(trajectory == trajectories[wanted]);
        }
    }
    if count > 1 {
        keep_ordered(&mut slices, steps);
    }
    Candidates {
        slices,
        steps: count,
    }
}

/// Trims the slices of each trajectory, and drops it if a step is left with nothing.
fn keep_ordered(slices: &mut Vec<&[Piece]>, steps: &[TrimmedStep<'_>]) {
    let count = steps.len();
    let mut kept = 0;
    for start in (0..slices.len()).step_by(count) {
        let is_kept = trim(&mut slices[start..start + count], steps).is_some();
        for step in 0..count {
            slices[kept + step] = slices[start + step];
        }
        kept += count * usize::from(is_kept);
    }
    slices.truncate(kept);
}

/// Trims one trajectory's steps as the descent trims their windows. `None` if a step is left with nothing.
#[inline]
fn trim(pieces: &mut [&[Piece]], steps: &[TrimmedStep<'_>]) -> Option<()> {
    let mut earliest = pieces[0].first()?.t_min;
    for (own, step) in pieces.iter_mut().zip(steps).skip(1) {
        let trimmed = &own[own.partition_point(|piece| step.latest_end(piece.t_max) <= earliest)..];
        earliest = earliest.max(trimmed.first()?.t_min);
        if !step.needs_whole_stays {
            *own = trimmed;
        }
    }
    let (last, others) = pieces.split_last_mut()?;
    let mut latest = steps.last()?.latest_end(last.last()?.t_max);
    for (own, step) in others.iter_mut().zip(steps).rev() {
        let trimmed = &own[..own.partition_point(|piece| piece.t_min < latest)];
        latest = latest.min(step.latest_end(trimmed.last()?.t_max));
        if !step.needs_whole_stays {
            *own = trimmed;
        }
    }
    Some(())
}
