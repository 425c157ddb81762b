//! The planner. It touches geometry last:
//!
//! 1. `descent`: all steps go down the trees together, and prune each other by time and by id.
//! 2. `gather`: from the cheapest step on, each collects its pieces, for the trajectories that are still possible.
//! 3. `join`: trajectories whose pieces cannot be in order are dropped, by the pieces' times alone.
//! 4. `solve`: only now are runs decoded, where a region's edge or a time bound cuts them.
//!
//! A large query shares each stage among threads. The last two run in lanes: ranges of trajectories.

mod cost;
mod descent;
mod gather;
mod gatherer;
mod ids;
mod join;
mod lists;
mod piece;
mod record;
mod solve;
mod tester;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

pub(super) use piece::Piece;
pub(super) use tester::Tester;

use self::gather::Gathered;
use self::record::Recorder;
use super::answer::{Found, Lane, Reads};
use super::dictionary::trajectories_in;
use super::probe::Probe;
use super::warning::Concerns;
use super::{Answer, Detail, Explanation, Phase, QueryOptions, Store};
use crate::model::TrajectoryId;
use crate::query::Query;
use crate::runtime::Result;
use crate::runtime::{parallel, pool};
use crate::segment::LiveSegment;

/// What every stage of one query can see.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub segments: &'a [LiveSegment],
    pub options: &'a QueryOptions,
    recorder: Option<&'a Mutex<Recorder>>,
}

impl<'a> Context<'a> {
    pub fn new(store: Store<'a>, options: &'a QueryOptions) -> Self {
        Self {
            segments: store.segments,
            options,
            recorder: None,
        }
    }

    /// A figure of the whole database, as an estimate for costs.
    fn total(&self, figure: impl Fn(&LiveSegment) -> u64) -> f64 {
        self.segments
            .iter()
            .map(|segment| figure(segment) as f64)
            .sum::<f64>()
            .max(1.0)
    }

    /// Whether the order of ids is the byte order of their names.
    fn ids_follow_names(&self) -> bool {
        matches!(self.segments, [only] if only.ids_follow_names())
    }

    /// Tells the recorder, if there is one, with its clock stopped.
    #[inline(always)]
    fn record<T>(&self, note: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
        let recorder = &mut *parallel::lock(self.recorder?);
        let noted = note(recorder);
        recorder.resumed = Instant::now();
        Some(noted)
    }
}

pub(crate) fn run(store: Store<'_>, query: &Query, options: &QueryOptions) -> Result<Answer> {
    answer(store, Context::new(store, options), query)
}

pub(crate) fn explain(
    store: Store<'_>,
    query: &Query,
    options: &QueryOptions,
    detail: Detail,
) -> Result<Explanation> {
    let recorder = Mutex::new(Recorder::new(store.segments, detail)?);
    let answer = answer(
        store,
        Context {
            recorder: Some(&recorder),
            ..Context::new(store, options)
        },
        query,
    )?;
    Ok(Explanation {
        rows: recorder
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .rows,
        trajectories: answer.trajectories().len() as u64,
        episodes: answer.episode_count() as u64,
        nodes_read: answer.nodes_read(),
    })
}

fn answer(store: Store<'_>, context: Context<'_>, query: &Query) -> Result<Answer> {
    let (mut concerns, mut reads) = (Concerns::default(), Reads::default());
    let mut probes = Probe::all(query, store, &mut concerns)?;
    probes
        .iter_mut()
        .for_each(|probe| probe.needs_whole_stays |= context.options.occurrences);
    let scope = query
        .scope
        .as_ref()
        .map(|scope| trajectories_in(scope, store.segments, &mut concerns))
        .transpose()?;
    let found = search(context, &mut probes, scope, &mut reads)?.unwrap_or_default();
    concerns.doubt_regions(&query.steps, found.len() == 0);
    Answer::new(found, probes.len(), reads, concerns, store)
}

/// `None` as soon as nothing can match.
fn search(
    context: Context<'_>,
    probes: &mut [Probe],
    scope: Option<Vec<TrajectoryId>>,
    reads: &mut Reads,
) -> Result<Option<Found>> {
    if context.options.limit == 0 {
        return Ok(None);
    }
    let Some(frontiers) = descent::descend(context, probes, scope.as_deref(), reads)? else {
        return Ok(None);
    };
    let Some(gathered) = gather::gather(context, probes, frontiers, scope, reads)? else {
        return Ok(None);
    };
    let count = gathered.trajectories.len();
    let cost_each = 20
        + gathered
            .pieces
            .iter()
            .map(lists::Lists::cost_a_trajectory)
            .sum::<usize>();
    // A limit must meet the trajectories in order of name, and an explanation times each stage apart.
    let is_serial = context.options.limit < count || context.recorder.is_some();
    let (threads, lanes) =
        context
            .options
            .shares_for(if is_serial { 0 } else { count * cost_each });
    let decide =
        |lane: Range<usize>| decide(context, probes, &gathered, &gathered.trajectories[lane]);
    let lanes = if threads == 1 {
        vec![decide(0..count)?]
    } else {
        pool::map_shares(threads, count, lanes, decide)?
    };
    lanes.iter().for_each(|lane| *reads += lane.reads);
    Ok(Some(Found::new(lanes, context.ids_follow_names())))
}

/// Joins and solves some of the gathered trajectories, at least one.
fn decide(
    context: Context<'_>,
    probes: &[Probe],
    gathered: &Gathered,
    ids: &[TrajectoryId],
) -> Result<Lane> {
    let pieces: Vec<_> = gathered
        .pieces
        .iter()
        .map(|lists| lists.of(ids[0]..=ids[ids.len() - 1]))
        .collect();
    let candidates = join::join(context, probes, &pieces, ids)?;
    context.record(|recorder| {
        _ = recorder.push(
            Phase::Join,
            None,
            candidates.piece_count(),
            candidates.len(),
        )
    });
    let lane = solve::solve(context, probes, &gathered.order, &candidates)?;
    context.record(|recorder| _ = recorder.push(Phase::Solve, None, lane.rows.len(), lane.len()));
    Ok(lane)
}

/// All that may meet one step, in order of trajectory and time.
pub(super) fn pieces(context: Context<'_>, probe: &mut Probe) -> Result<Vec<Piece>> {
    let (probes, reads) = (std::slice::from_mut(probe), &mut Reads::default());
    let Some(frontiers) = descent::descend(context, probes, None, reads)? else {
        return Ok(Vec::new());
    };
    let gathered = gather::gather(context, probes, frontiers, None, reads)?;
    Ok(gathered
        .and_then(|mut gathered| gathered.pieces.pop())
        .unwrap_or_default()
        .into_one())
}
