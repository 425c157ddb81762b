//! One batch of a question: the candidates in one range of trajectories are found and decided, in every shard.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::candidates::{Gathered, Outcome, Piece, Recorder, gather, join, retain_common};
use super::context::{Context, Reads};
use super::explain::{Detail, Phase, PlanRow};
use super::found::{Chunk, FoundRow};
use super::mending::{Mender, untrim};
use super::options::QueryOptions;
use super::question::{Decider, Question, Task};
use super::range::NameRange;
use super::shards::Shards;
use crate::model::TrajectoryId;
use crate::runtime::{Result, parallel, pool};
use crate::segment::PageBudget;

/// The next trajectory's runs that are fetched while this one is decided.
const MOST_PREFETCHED: usize = 96;
/// A thread tells the others of its rows once they take this fraction of what all may hold.
const UNTOLD_FRACTION: usize = 64;
/// Stops need the fixes of whole chains, which takes about this many times as long as to gather pieces into stays.
const COST_OF_STOPS: usize = 50;

pub(super) struct Batch<'a, Q> {
    pub shards: &'a Shards,
    pub question: &'a Q,
    pub options: &'a QueryOptions,
    pub pages: Option<&'a PageBudget<'a>>,
    /// `None` for all trajectories.
    pub range: Option<&'a NameRange>,
    pub most_pieces: usize,
    /// No trajectory is begun once the rows take more.
    pub most_row_bytes: usize,
    pub row_bytes: AtomicUsize,
    /// What is left of the question's limit.
    pub limit: u64,
    pub wants_rows: bool,
    /// Set if the planner's work is to be recorded.
    pub detail: Option<Detail>,
}

/// What the search of one shard has given.
pub(super) struct Searched<R: FoundRow> {
    /// `None` if there were too many pieces.
    pub chunks: Option<Vec<Chunk<R>>>,
    pub pieces: usize,
    pub reads: Reads,
    pub plan: Vec<PlanRow>,
}

impl<Q: Question> Batch<'_, Q> {
    pub fn search_shards(&self) -> Result<Vec<Searched<Q::Row>>> {
        if self.shards.len() == 1 {
            return Ok(vec![self.search(0, self.options, self.most_pieces)?]);
        }
        // Ids are spread evenly, so the first shard tells whether the rest are worth threads.
        let start = Instant::now();
        let mut searched = vec![self.search(0, self.options, self.most_pieces)?];
        let rest = self.shards.len() - 1;
        let nanoseconds = (start.elapsed().as_nanos() as usize).saturating_mul(rest);
        let threads = if self.detail.is_some() {
            1
        } else {
            self.options.threads_for(nanoseconds).min(rest)
        };
        let options = self
            .options
            .clone()
            .threads(parallel::thread_count(self.options.threads) / threads);
        searched.extend(pool::map_shares(threads, rest, rest, |share| {
            self.search(1 + share.start, &options, self.most_pieces / threads)
        })?);
        Ok(searched)
    }

    fn search(
        &self,
        shard: usize,
        options: &QueryOptions,
        most_pieces: usize,
    ) -> Result<Searched<Q::Row>> {
        let segments = self.shards.get(shard).segments;
        let context = Context {
            segments,
            options,
            pages: self.pages,
        };
        let mut recorder = match self.detail {
            Some(detail) => Recorder::new(segments, detail)?,
            None => Recorder::OFF,
        };
        let mut steps = self.question.steps(shard);
        let mut reads = Reads::default();
        let mut pieces = 0;
        let chunks = match gather(
            context,
            &mut steps,
            self.scope(shard)?,
            most_pieces,
            &mut reads,
            &mut recorder,
        )? {
            Outcome::Nothing => Some(Vec::new()),
            Outcome::TooMany => None,
            Outcome::Found(gathered) => {
                pieces = gathered.piece_count();
                let cuts = untrim(&mut steps);
                let task = Task {
                    shard,
                    context,
                    steps: &steps,
                    cuts: &cuts,
                    order: &gathered.order,
                    wants_rows: self.wants_rows,
                };
                Some(self.decide_all(task, &gathered, &mut recorder)?)
            }
        };
        for chunk in chunks.iter().flatten() {
            reads += chunk.reads;
        }
        Ok(Searched {
            chunks,
            pieces,
            reads,
            plan: recorder.into_rows(),
        })
    }

    /// The trajectories that are both in the range and in the question's own scope.
    fn scope(&self, shard: usize) -> Result<Option<Vec<TrajectoryId>>> {
        if (self.shards.asked.as_ref()).is_some_and(|asked| asked.get(shard) != Some(&true)) {
            return Ok(Some(Vec::new()));
        }
        let own = self.question.scope(shard);
        let Some(range) = self.range else {
            return Ok(own.map(<[_]>::to_vec));
        };
        let mut ids = range.trajectories(self.shards.get(shard).segments)?;
        if let Some(own) = own {
            retain_common(&mut ids, own);
        }
        Ok(Some(ids))
    }

    fn decide_all(
        &self,
        task: Task<'_>,
        gathered: &Gathered,
        recorder: &mut Recorder<'_>,
    ) -> Result<Vec<Chunk<Q::Row>>> {
        let ids = &gathered.trajectories;
        let mut cost = self.question.cost_a_trajectory(gathered);
        if task.steps.iter().any(|step| step.head.is_some()) {
            cost = cost.saturating_mul(COST_OF_STOPS);
        }
        let nanoseconds = ids.len().saturating_mul(cost);
        let (threads, shares) = task.context.options.shares_for(nanoseconds);
        // A limit must meet the trajectories in order of name, and an explanation times each stage apart.
        if threads == 1 || self.limit < ids.len() as u64 || self.detail.is_some() {
            return Ok(vec![self.decide(task, gathered, ids, recorder)?]);
        }
        pool::map_shares(threads, ids.len(), shares, |share| {
            let mut unwatched = Recorder::OFF;
            self.decide(task, gathered, &ids[share], &mut unwatched)
        })
    }

    /// Decides some of the gathered trajectories, at least one, in order of name.
    fn decide(
        &self,
        task: Task<'_>,
        gathered: &Gathered,
        ids: &[TrajectoryId],
        recorder: &mut Recorder<'_>,
    ) -> Result<Chunk<Q::Row>> {
        let context = task.context;
        let lists = gathered.lists_between(ids[0], ids[ids.len() - 1]);
        let mut candidates = join(task.steps, &lists, ids);
        if candidates.len() > 1 && !self.shards.get(task.shard).ids_follow_names() {
            candidates.sort_by_name(context)?;
        }
        recorder.passed(Phase::Join, || candidates.piece_count(), candidates.len());

        let most_found = usize::try_from(self.limit).unwrap_or(usize::MAX);
        let trajectories = candidates.len().min(most_found);
        let rows = if task.wants_rows && trajectories == candidates.len() {
            let most_rows = self.most_row_bytes / size_of::<Q::Row>().max(1);
            self.question.usual_rows(gathered, ids.len()).min(most_rows)
        } else {
            0
        };
        let mut chunk = Chunk::with_capacity(task.shard, trajectories, rows);
        let mut decider = self.question.decider(task);
        let needs_payloads = gathered.needs_payloads(task.order[0]);
        let mut mender = Mender::default();
        let mut counted = 0;
        let mut untold_bytes = 0;
        for index in 0..candidates.len() {
            if counted >= self.limit || self.row_bytes.load(Relaxed) > self.most_row_bytes {
                chunk.stopped_at = Some(candidates.name(context, index)?.to_owned());
                break;
            }
            context.options.control.check()?;
            if needs_payloads && index + 1 < candidates.len() {
                prefetch(context, candidates.get(index + 1)[task.order[0]]);
            }
            let mut pieces = candidates.get(index);
            let mended;
            if Mender::is_needed(task.cuts, pieces) {
                mended = mender.mend(context, task.steps, task.cuts, pieces)?;
                pieces = &mended;
            }
            let results = decider.decide(pieces, &mut chunk.rows)?;
            if results == 0 {
                continue;
            }
            counted += if Q::LIMITS_RESULTS { results } else { 1 };
            untold_bytes += chunk.close(
                pieces[0][0].trajectory,
                candidates.name(context, index)?,
                results,
            );
            if untold_bytes > self.most_row_bytes / UNTOLD_FRACTION {
                self.row_bytes
                    .fetch_add(std::mem::take(&mut untold_bytes), Relaxed);
            }
        }
        self.row_bytes.fetch_add(untold_bytes, Relaxed);
        chunk.totals = Q::Row::totals(&chunk);
        chunk.reads = decider.reads();
        chunk.reads += mender.reads;
        recorder.passed(Phase::Solve, || chunk.rows.len(), chunk.len());
        Ok(chunk)
    }
}

/// Starts to fetch the first runs among these that will be decoded.
#[inline]
fn prefetch(context: Context<'_>, pieces: &[Piece]) {
    for piece in pieces.iter().take(MOST_PREFETCHED) {
        if !(piece.is_stretch() || piece.is_whole() && piece.label().is_some()) {
            piece.prefetch(context);
        }
    }
}
