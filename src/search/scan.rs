//! A question's batches, one range of trajectories after another, each sized to fit the memory.
//!
//! The first batch tries all trajectories, and for most questions it is the only one. If its pieces are too many, it is
//! given up for smaller ranges. If its rows are, it ends at the first trajectory that was left undecided. Between
//! batches, nothing is kept but the name to go on from.

use std::sync::atomic::AtomicUsize;

use super::batch::{Batch, Searched};
use super::candidates::Piece;
use super::context::{Reads, with_page_bound};
use super::explain::{Detail, PlanRow};
use super::found::Found;
use super::options::QueryOptions;
use super::question::Question;
use super::range::NameRange;
use super::shards::Shards;
use crate::runtime::Result;
use crate::segment::LiveSegment;

/// With a limit, the first batch gathers no more pieces than this, as the first trajectories may be all that is needed.
const PIECES_BEFORE_A_LIMIT: usize = 1 << 14;
/// A range is at most this many times as large as the last, or as small.
const GROWTH: u64 = 4;

enum Position {
    Start,
    /// The next range begins at this name, and holds about so many runs.
    At {
        from: String,
        runs: u64,
    },
    End,
}

pub(super) struct Scan<Q> {
    pub shards: Shards,
    pub question: Q,
    pub options: QueryOptions,
    position: Position,
    /// What is left of the limit.
    limit: u64,
    pub wants_rows: bool,
    pub reads: Reads,
    /// Set if the planner's work is to be recorded in `plan`.
    pub detail: Option<Detail>,
    pub plan: Vec<PlanRow>,
}

/// A batch that was not given up.
struct Attempt<Q: Question> {
    found: Found<Q::Row>,
    /// The first trajectory that was left undecided.
    stopped_at: Option<String>,
    /// How many times its pieces and its rows would have fitted.
    headroom: u64,
}

impl<Q: Question> Scan<Q> {
    pub fn new(shards: Shards, question: Q, options: &QueryOptions) -> Self {
        Self {
            shards,
            question,
            options: options.clone(),
            position: Position::Start,
            limit: options.limit as u64,
            wants_rows: true,
            reads: Reads::default(),
            detail: None,
            plan: Vec::new(),
        }
    }

    pub fn has_ended(&self) -> bool {
        self.limit == 0 || matches!(self.position, Position::End)
    }

    /// All that it may read.
    pub fn segments(&self) -> Vec<LiveSegment> {
        let databases = std::iter::once(&self.shards).chain(self.question.other_shards());
        databases.flat_map(Shards::all_segments).cloned().collect()
    }

    /// The next trajectories that have a result, at least one. The last may have more results than the limit leaves.
    pub fn next_batch(&mut self) -> Result<Option<Found<Q::Row>>> {
        while !self.has_ended() {
            let mut found = self.advance()?;
            self.apply_limit(&mut found);
            if found.len() > 0 {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Counts the results that are still to come, without making their rows.
    pub fn count_rest(&mut self) -> Result<u64> {
        let most = if Q::LIMITS_RESULTS {
            self.limit
        } else {
            u64::MAX
        };
        self.wants_rows = false;
        let mut count = 0;
        while let Some(found) = self.next_batch()? {
            count += found.iter().map(|hit| hit.results).sum::<u64>();
        }
        Ok(count.min(most))
    }

    /// Searches the next range, and sets the position by how that went.
    fn advance(&mut self) -> Result<Found<Q::Row>> {
        let mut most_pieces = self.options.piece_bytes / size_of::<Piece>();
        let (range, runs) = match std::mem::replace(&mut self.position, Position::End) {
            Position::At { from, runs } => {
                (Some(NameRange::holding(&self.shards, from, runs)?), runs)
            }
            Position::Start | Position::End => {
                if self.options.limit < usize::MAX {
                    most_pieces = most_pieces.min(PIECES_BEFORE_A_LIMIT);
                }
                (None, most_pieces as u64)
            }
        };
        let is_smallest = range.is_some() && runs == 0;
        let attempt = self.attempt(
            range.as_ref(),
            if is_smallest { usize::MAX } else { most_pieces },
        )?;
        let NameRange { from, to } = range.unwrap_or(NameRange {
            from: String::new(),
            to: None,
        });
        let Some(Attempt {
            found,
            stopped_at,
            headroom,
        }) = attempt
        else {
            self.position = Position::At {
                from,
                runs: runs / GROWTH,
            };
            return Ok(Found::default());
        };
        if let Some(next) = stopped_at {
            let decided = NameRange {
                from,
                to: Some(next.clone()),
            };
            self.position = Position::At {
                from: next,
                runs: decided.runs(&self.shards)?,
            };
        } else if let Some(next) = to {
            self.position = Position::At {
                from: next,
                runs: runs.max(1).saturating_mul(headroom.clamp(1, GROWTH)),
            };
        }
        Ok(found)
    }

    /// `None` if the range has too many pieces.
    fn attempt(
        &mut self,
        range: Option<&NameRange>,
        most_pieces: usize,
    ) -> Result<Option<Attempt<Q>>> {
        let Self {
            shards,
            question,
            options,
            ..
        } = &*self;
        let mapped = std::iter::once(shards).chain(question.other_shards());
        let (searched, row_bytes) = with_page_bound(mapped, options, |pages| {
            let batch = Batch {
                shards,
                question,
                options,
                pages,
                range,
                most_pieces,
                most_row_bytes: options.row_bytes,
                row_bytes: AtomicUsize::new(0),
                limit: self.limit,
                wants_rows: self.wants_rows,
                detail: self.detail,
            };
            batch
                .search_shards()
                .map(|searched| (searched, batch.row_bytes.into_inner()))
        })?;
        for shard in &searched {
            self.reads += shard.reads;
        }
        if searched.iter().any(|shard| shard.chunks.is_none()) {
            return Ok(None);
        }
        let mut all_chunks = Vec::new();
        let mut most_held = 1;
        for Searched {
            chunks,
            pieces,
            plan,
            ..
        } in searched
        {
            all_chunks.extend(chunks.into_iter().flatten());
            most_held = most_held.max(pieces);
            self.plan.extend(plan);
        }
        let stopped_at = all_chunks
            .iter_mut()
            .filter_map(|chunk| chunk.stopped_at.take())
            .min();
        let mut found = Found::new(all_chunks, self.shards.ids_follow_names());
        if let Some(undecided) = &stopped_at {
            found.truncate(
                found
                    .iter()
                    .take_while(|hit| hit.name < undecided.as_str())
                    .count(),
            );
        }
        let headroom = (self.options.piece_bytes / size_of::<Piece>() / most_held)
            .min(self.options.row_bytes / row_bytes.max(1));
        Ok(Some(Attempt {
            found,
            stopped_at,
            headroom: headroom as u64,
        }))
    }

    fn apply_limit(&mut self, found: &mut Found<Q::Row>) {
        if self.options.limit == usize::MAX {
            return;
        }
        let mut kept = 0;
        while kept < found.len() && self.limit > 0 {
            let counted = if Q::LIMITS_RESULTS {
                found.get(kept).results
            } else {
                1
            };
            self.limit = self.limit.saturating_sub(counted);
            kept += 1;
        }
        found.truncate(kept);
    }
}
