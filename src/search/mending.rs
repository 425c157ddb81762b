//! Makes stays whole again that the trimming of a step's window may have cut into.
//!
//! Few trajectories have a piece right at the cut. Those have the step read again, from the directory.

use super::candidates::{Piece, pieces_of};
use super::clauses::TrimmedStep;
use super::context::{Context, Reads};
use crate::runtime::Result;

/// The first and the last time that were left to a step whose stays must be whole.
pub(super) struct TrimmedEnds {
    step: usize,
    since: Option<i64>,
    until: Option<i64>,
}

impl TrimmedEnds {
    #[inline]
    fn touches(&self, pieces: &[&[Piece]]) -> bool {
        let own = pieces[self.step];
        self.since.is_some_and(|since| own[0].t_min <= since)
            || self
                .until
                .is_some_and(|until| own[own.len() - 1].t_max >= until)
    }
}

/// Gives the steps whose stays must be whole their own windows back, once their pieces have been gathered.
pub(super) fn untrim(steps: &mut [TrimmedStep<'_>]) -> Vec<TrimmedEnds> {
    let mut cuts = Vec::new();
    for (step, own) in steps.iter_mut().enumerate() {
        if own.needs_whole_stays
            && let Some([since, until]) = own.untrim_times()
        {
            cuts.push(TrimmedEnds { step, since, until });
        }
    }
    cuts
}

#[derive(Default)]
pub(super) struct Mender {
    /// For each cut.
    pieces: Vec<Vec<Piece>>,
    pub reads: Reads,
}

impl Mender {
    /// Whether one of a trajectory's stays may have been cut into.
    #[inline]
    pub fn is_needed(cuts: &[TrimmedEnds], pieces: &[&[Piece]]) -> bool {
        cuts.iter().any(|cut| cut.touches(pieces))
    }

    /// One trajectory's pieces for each step, with all stays whole.
    pub fn mend<'p>(
        &'p mut self,
        context: Context<'_>,
        steps: &[TrimmedStep<'_>],
        cuts: &[TrimmedEnds],
        pieces: &[&'p [Piece]],
    ) -> Result<Vec<&'p [Piece]>> {
        let trajectory = pieces[0][0].trajectory;
        let mut mended = pieces.to_vec();
        self.pieces.resize_with(cuts.len(), Vec::new);
        for (cut, own) in cuts.iter().zip(&mut self.pieces) {
            if cut.touches(pieces) {
                pieces_of(context, &steps[cut.step], trajectory, own, &mut self.reads)?;
                // Only in a damaged file does the directory lack what the tree has.
                if !own.is_empty() {
                    mended[cut.step] = own;
                }
            }
        }
        Ok(mended)
    }
}
