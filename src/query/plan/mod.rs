//! The planner. It touches geometry last:
//!
//! 1. `descent`: all steps go down the trees together, and prune each other by time and by id.
//! 2. `gather`: from the cheapest step on, each collects its pieces, for the trajectories that are still possible.
//! 3. `join`: trajectories whose pieces cannot be in order are dropped, by the pieces' times alone.
//! 4. `solve`: only now are runs decoded, where a region's edge or a time bound cuts them.

mod descent;
mod gather;
mod ids;
mod join;
mod piece;
mod solve;

use std::sync::Arc;

use super::answer::{Found, Reads};
use super::probe::Probe;
use super::{Answer, Query, QueryOptions};
use crate::error::Result;
use crate::model::Kind;
use crate::segment::LiveSegment;

/// What every stage of one query can see.
#[derive(Clone, Copy)]
struct Context<'a> {
    segments: &'a [LiveSegment],
    kind: Kind,
    options: &'a QueryOptions,
}

impl Context<'_> {
    /// A figure of the whole database, as an estimate for costs.
    fn total(&self, figure: impl Fn(&LiveSegment) -> u64) -> f64 {
        self.segments.iter().map(|segment| figure(segment) as f64).sum::<f64>().max(1.0)
    }
}

pub(crate) fn run(segments: &Arc<[LiveSegment]>, kind: Kind, query: &Query, options: &QueryOptions) -> Result<Answer> {
    let (mut concerns, mut reads) = (Vec::new(), Reads::default());
    let mut probes = Probe::all(query, segments, kind, &mut concerns)?;
    let found = search(Context { segments, kind, options }, &mut probes, &mut reads)?;
    Answer::new(found.unwrap_or_default(), probes.len(), reads, concerns, segments, kind)
}

/// `None` as soon as nothing can match.
fn search(context: Context<'_>, probes: &mut [Probe], reads: &mut Reads) -> Result<Option<Found>> {
    let Some(frontiers) = descent::descend(context, probes, reads)? else { return Ok(None) };
    let Some(gathered) = gather::gather(context, probes, frontiers, reads)? else { return Ok(None) };
    let candidates = join::join(context, &gathered)?;
    solve::solve(context, probes, &gathered, &candidates, reads).map(Some)
}
