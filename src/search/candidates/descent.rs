//! All steps go down the trees together, a level at a time, trimming each other's windows and intersecting their ids.

use super::cost::Sizes;
use super::frontier::Frontier;
use super::ids::{intersect_ids, retain_holding};
use super::recorder::Recorder;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::clauses::TrimmedStep;
use crate::search::context::{Context, Reads};
use crate::search::explain::Fate;
use crate::search::options::Optimization;
use crate::tree::ids::{Interval, IntervalSet};

/// Descends until every step has reached its leaves or is broad. `None` if nothing can match.
pub(super) fn descend<'a>(
    context: Context<'a>,
    sizes: &Sizes,
    steps: &mut [TrimmedStep<'_>],
    scope: Option<&[TrajectoryId]>,
    reads: &mut Reads,
    recorder: &mut Recorder<'_>,
) -> Result<Option<Vec<Frontier<'a>>>> {
    let trims_windows = steps.len() > 1 && context.options.uses(Optimization::WindowTrimming);
    let uses_ids = context.options.uses(Optimization::IdSets);
    let possible = scope.map(<[_]>::len);
    let scope = scope
        .filter(|_| uses_ids)
        .map(|ids| IntervalSet::covering(ids.iter().copied().map(Interval::single)));

    if trims_windows {
        narrow_by_gaps(steps);
    }
    let mut frontiers = Vec::with_capacity(steps.len());
    for (index, step) in steps.iter().enumerate() {
        let frontier = Frontier::at_roots(context, index, step)?;
        recorder.descended(&frontier, step, None)?;
        frontiers.push(frontier);
    }
    while frontiers
        .iter()
        .all(|frontier| !frontier.branches.is_empty())
    {
        if !frontiers.iter().any(Frontier::is_descending) {
            return Ok(Some(frontiers));
        }
        for (frontier, step) in frontiers.iter_mut().zip(&*steps) {
            if frontier.is_descending() {
                let parents = frontier.expand(context, sizes, step, reads)?;
                recorder.descended(frontier, step, Some(&parents))?;
                if frontier.branches.is_empty() {
                    return Ok(None);
                }
                frontier.weigh_directory(context, sizes, step, possible);
            }
        }
        if trims_windows {
            trim_windows(&mut frontiers, steps);
            recorder.pruned(&frontiers, steps, Fate::Window);
        }
        if let Some(scope) = &scope {
            for frontier in &mut frontiers {
                retain_holding(frontier, scope);
            }
        }
        if steps.len() > 1 && uses_ids {
            intersect_ids(&mut frontiers);
        }
        recorder.pruned(&frontiers, steps, Fate::Ids);
    }
    Ok(None)
}

/// A limit on a gap carries one step's window over to its neighbour.
///
/// The limit is on where the neighbour's stay begins or ends, and the rest of that stay is mended later.
fn narrow_by_gaps(steps: &mut [TrimmedStep<'_>]) {
    /// A narrowed step thus reaches past all times of the other, and [`trim_windows`] takes none of those for its sake.
    const MARGIN: i64 = 2;
    for index in 1..steps.len() {
        let Some(within) = steps[index].within else {
            continue;
        };
        let reach = within.as_micros() as i64 + MARGIN;
        let since = steps[index].window.since.saturating_sub(reach);
        let until = steps[index - 1].window.until.saturating_add(reach);
        narrow(&mut steps[index - 1], since, i64::MAX);
        narrow(&mut steps[index], i64::MIN, until);
    }
}

fn narrow(step: &mut TrimmedStep<'_>, since: i64, until: i64) {
    if step.may_be_trimmed && (step.window.since < since || until < step.window.until) {
        step.trim_times(since, until);
        step.needs_whole_stays = true;
    }
}

/// A step must go on after the one before it can begin, and begin before the next one can end.
///
/// This keeps gaps exact: a stay loses only units so early or late that its gap to every living neighbour is 0. Where
/// stays are measured, those that this cuts into are mended later.
fn trim_windows(frontiers: &mut [Frontier<'_>], steps: &mut [TrimmedStep<'_>]) {
    let mut earliest = i64::MIN;
    for (frontier, step) in frontiers.iter_mut().zip(&mut *steps) {
        if step.may_be_trimmed && earliest > i64::MIN {
            step.trim_times(earliest.saturating_add(1), i64::MAX);
            frontier
                .branches
                .retain(|branch| branch.bounds.t_max > earliest);
        }
        let begins = frontier
            .branches
            .iter()
            .map(|branch| branch.bounds.t_min)
            .min();
        earliest = earliest
            .max(begins.unwrap_or(i64::MAX))
            .max(step.window.since);
    }
    let mut latest = i64::MAX;
    for (frontier, step) in frontiers.iter_mut().zip(steps).rev() {
        if step.may_be_trimmed && latest < i64::MAX {
            step.trim_times(i64::MIN, latest.saturating_sub(1));
            frontier
                .branches
                .retain(|branch| branch.bounds.t_min < latest);
        }
        let ends = frontier
            .branches
            .iter()
            .map(|branch| step.latest_end(branch.bounds.t_max))
            .max();
        latest = latest.min(ends.unwrap_or(i64::MIN)).min(step.window.until);
    }
}
