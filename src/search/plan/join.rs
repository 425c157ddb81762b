//! Lines up each trajectory's pieces across the steps, and drops what their times alone rule out.

use std::borrow::Cow;

use super::Context;
use super::piece::Piece;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::probe::Probe;
use crate::segment::{Part, Segment};

/// Trajectories that may match, in byte order of name.
pub(super) struct Candidates<'a> {
    /// For each trajectory, one slice of pieces a step. None is empty.
    slices: Vec<&'a [Piece]>,
    steps: usize,
}

impl<'a> Candidates<'a> {
    pub fn len(&self) -> usize {
        self.slices.len() / self.steps
    }

    pub fn get(&self, index: usize) -> &[&'a [Piece]] {
        &self.slices[index * self.steps..][..self.steps]
    }

    pub fn piece_count(&self) -> usize {
        self.slices.iter().map(|pieces| pieces.len()).sum()
    }
}

/// `pieces` has those of each step, and `trajectories` ascend.
pub(super) fn join<'a>(
    context: Context<'_>,
    probes: &[Probe],
    pieces: &'a [Cow<'_, [Piece]>],
    trajectories: &[TrajectoryId],
) -> Result<Candidates<'a>> {
    let steps = pieces.len();
    let mut unseen: Vec<&[Piece]> = pieces.iter().map(|own| &**own).collect();
    let mut slices = Vec::with_capacity(trajectories.len() * steps);
    for &trajectory in trajectories {
        let start = slices.len();
        for pieces in &mut unseen {
            *pieces = &pieces[pieces
                .iter()
                .take_while(|piece| piece.trajectory < trajectory)
                .count()..];
            let own;
            (own, *pieces) = pieces.split_at(
                pieces
                    .iter()
                    .take_while(|piece| piece.trajectory == trajectory)
                    .count(),
            );
            slices.push(own);
        }
        if narrow(&mut slices[start..], probes).is_none() {
            slices.truncate(start);
        }
    }
    order_by_name(context, Candidates { slices, steps })
}

/// Trims one trajectory's steps as the descent trims their windows. `None` if a step is left with nothing.
#[inline(always)]
fn narrow(steps: &mut [&[Piece]], probes: &[Probe]) -> Option<()> {
    let mut earliest = steps[0].first()?.t_min;
    for (pieces, probe) in steps.iter_mut().zip(probes).skip(1) {
        let trimmed = &pieces[pieces.partition_point(|piece| piece.t_max <= earliest)..];
        earliest = earliest.max(trimmed.first()?.t_min);
        *pieces = if probe.needs_whole_stays {
            pieces
        } else {
            trimmed
        };
    }
    let (last, others) = steps.split_last_mut()?;
    let mut latest = last.last()?.t_max;
    for (pieces, probe) in others.iter_mut().zip(probes).rev() {
        let trimmed = &pieces[..pieces.partition_point(|piece| piece.t_min < latest)];
        latest = latest.min(trimmed.last()?.t_max);
        *pieces = if probe.needs_whole_stays {
            pieces
        } else {
            trimmed
        };
    }
    Some(())
}

/// The part that a piece belongs to, with its number and its segment.
#[inline]
pub(super) fn part_of<'a>(
    context: Context<'a>,
    piece: &Piece,
) -> Result<(&'a Segment, u32, &'a Part)> {
    let segment = &context.segments[usize::from(piece.segment)];
    let number = segment.part_of(piece.trajectory)?;
    let number = number
        .ok_or_else(|| segment.damaged("the tree has a trajectory that the directory lacks"))?;
    Ok((segment, number, segment.part(number)?))
}

fn order_by_name<'a>(context: Context<'_>, candidates: Candidates<'a>) -> Result<Candidates<'a>> {
    if candidates.len() < 2 || context.ids_follow_names() {
        return Ok(candidates);
    }
    let mut named = Vec::with_capacity(candidates.len());
    for index in 0..candidates.len() {
        let piece = &candidates.get(index)[0][0];
        let (segment, number, part) = part_of(context, piece)?;
        named.push((
            u64::from(piece.segment) << 32 | u64::from(number),
            segment.name(part)?,
            index,
        ));
    }
    // Within a segment numbers sort as names do, which leaves the sort by text only a merge.
    named.sort_unstable_by_key(|&(place, ..)| place);
    named.sort_by_key(|&(_, name, _)| name);
    let slices = named
        .iter()
        .flat_map(|&(.., index)| candidates.get(index))
        .copied()
        .collect();
    Ok(Candidates {
        slices,
        steps: candidates.steps,
    })
}
