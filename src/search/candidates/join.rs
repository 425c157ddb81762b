//! Lines up each trajectory's pieces across the steps, and drops what their times alone rule out.

use std::borrow::Cow;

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

/// The candidates in order of id. `pieces` has those of each step, and `trajectories` ascend.
pub(crate) fn join<'a>(
    steps: &[TrimmedStep<'_>],
    pieces: &'a [Cow<'_, [Piece]>],
    trajectories: &[TrajectoryId],
) -> Candidates<'a> {
    let mut unseen: Vec<&[Piece]> = pieces.iter().map(|own| &**own).collect();
    let mut slices = Vec::with_capacity(trajectories.len() * steps.len());
    for &trajectory in trajectories {
        let start = slices.len();
        for pieces in &mut unseen {
            let earlier = pieces
                .iter()
                .take_while(|piece| piece.trajectory < trajectory)
                .count();
            let from_own = &pieces[earlier..];
            let count = from_own
                .iter()
                .take_while(|piece| piece.trajectory == trajectory)
                .count();
            slices.push(&from_own[..count]);
            *pieces = &from_own[count..];
        }
        if trim(&mut slices[start..], steps).is_none() {
            slices.truncate(start);
        }
    }
    Candidates {
        slices,
        steps: steps.len(),
    }
}

/// Trims one trajectory's steps as the descent trims their windows. `None` if a step is left with nothing.
#[inline]
fn trim(pieces: &mut [&[Piece]], steps: &[TrimmedStep<'_>]) -> Option<()> {
    let mut earliest = pieces[0].first()?.t_min;
    if pieces.len() == 1 {
        return Some(());
    }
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
