//! Shares the gathering of one step's pieces out among threads, and stops it when they outgrow their memory.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::lists::{List, Lists};
use super::piece::Piece;
use crate::runtime::{Result, keep_freed_blocks, pool};
use crate::search::context::{Context, Reads};

/// A way looks at its memory after about so many pieces.
pub(super) const PIECES_A_TURN: usize = 1 << 13;

/// Adds the pieces of a range of items.
pub(super) type Push<'a> =
    &'a (dyn Fn(Range<usize>, &mut Vec<Piece>, &mut Reads) -> Result<()> + Sync);

/// What a way has to go through.
pub(super) struct Work {
    pub items: usize,
    pub nanoseconds: f64,
    /// About how many pieces they give.
    pub pieces: usize,
    /// How many items may give a turn's pieces.
    pub items_a_turn: usize,
    /// Whether the items give their pieces in order.
    pub is_in_order: bool,
}

impl Work {
    /// Runs `push` on all the items: in shares on several threads, if the work pays for them.
    ///
    /// `None` if there are more pieces than the most.
    pub fn collect(
        &self,
        context: Context<'_>,
        most_pieces: usize,
        reads: &mut Reads,
        push: Push<'_>,
    ) -> Result<Option<Lists>> {
        let (threads, mut shares) = context.options.shares_for(self.nanoseconds as usize);
        if self.is_in_order {
            // Lists of whole ranges of trajectories need no merging.
            shares = threads;
        }
        if context.options.resident_bytes.is_none() {
            keep_freed_blocks();
        }
        let items_a_turn = self.items_a_turn.max(1);
        // A thread that begins early takes more than an even part.
        let capacity = (self.pieces * 3 / 2 / threads)
            .min(self.pieces)
            .min(most_pieces);
        let held = AtomicUsize::new(0);
        let is_full = || held.load(Relaxed) > most_pieces;
        let collected = pool::share_out(threads, self.items, shares, |shares| {
            let mut pieces = Vec::with_capacity(capacity);
            let mut reads = Reads::default();
            for share in shares {
                for start in share
                    .clone()
                    .step_by(items_a_turn)
                    .take_while(|_| !is_full())
                {
                    let before = pieces.len();
                    push(
                        start..share.end.min(start.saturating_add(items_a_turn)),
                        &mut pieces,
                        &mut reads,
                    )?;
                    held.fetch_add(pieces.len() - before, Relaxed);
                }
            }
            if is_full() {
                pieces.clear();
            }
            Ok((List::new(pieces), reads))
        })?;
        for &(_, own_reads) in &collected {
            *reads += own_reads;
        }
        Ok((!is_full()).then(|| Lists(collected.into_iter().map(|(list, _)| list).collect())))
    }
}
