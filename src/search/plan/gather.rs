//! Chooses for each step the cheapest way to its pieces, given the trajectories that the steps before left possible.

use super::descent::Frontier;
use super::gatherer::Gatherer;
use super::lists::Lists;
use super::{Context, cost};
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::answer::Reads;
use crate::search::probe::Probe;
use crate::search::{Optimization, Phase};

pub(super) struct Gathered {
    /// For each step.
    pub pieces: Vec<Lists>,
    /// The trajectories that have a piece in every step, in ascending order.
    pub trajectories: Vec<TrajectoryId>,
    /// The steps, most selective first.
    pub order: Vec<usize>,
}

/// `None` if no trajectory has a piece in every step.
pub(super) fn gather<'a>(
    context: Context<'a>,
    probes: &[Probe],
    mut frontiers: Vec<Frontier<'a>>,
    scope: Option<Vec<TrajectoryId>>,
    reads: &mut Reads,
) -> Result<Option<Gathered>> {
    let runs = context.total(|segment| segment.run_count() as u64);
    let runs_a_unit = runs / context.total(|segment| segment.counts().units);
    let trajectories = context.total(|segment| segment.counts().trajectories);
    let stretches = context.total(|segment| segment.stretch_count() as u64);
    let tree_cost = |frontier: &Frontier<'_>| {
        let runs = frontier.units(|_| true) * runs_a_unit;
        // Of a leaf that the region cuts, a fair part is dropped by its box.
        frontier.branches.len() as f64 * cost::LEAF + runs * cost::RUN_FROM_LEAF / 2.0
    };
    let own_cost = |frontier| {
        if let &Frontier {
            broad: true,
            listed,
            ..
        } = frontier
        {
            listed as f64 * cost::STRETCH
        } else {
            tree_cost(frontier)
        }
    };
    let costs: Vec<_> = frontiers.iter().map(own_cost).collect();
    let mut order: Vec<_> = (0..probes.len()).collect();
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));

    let mut pieces: Vec<_> = probes.iter().map(|_| Lists::default()).collect();
    let mut possible = scope;
    for &step in &order {
        let frontier = &mut frontiers[step];
        let known = possible
            .as_deref()
            .filter(|_| context.options.uses(Optimization::IdSets));
        let gatherer = Gatherer::new(context, &probes[step], known);
        let cut_runs = if frontier.broad {
            0.0
        } else {
            runs * cost::RUN_FROM_STRETCH / 2.0
        };
        let cost_each = context.segments.len() as f64 * cost::PART
            + (stretches * cost::STRETCH + cut_runs) / trajectories;
        let few = known.filter(|known| known.len() as f64 * cost_each < costs[step]);
        let from_directory = match few.filter(|_| context.options.uses(Optimization::Directory)) {
            Some(few) => Some((
                Phase::Trajectories,
                gatherer.by_trajectory(few, few.len() as f64 * cost_each, reads)?,
            )),
            None if frontier.broad => {
                Some((Phase::Labels, gatherer.by_label(frontier.listed, reads)?))
            }
            None => None,
        };
        // The boxes of stretches are coarse. If the region cuts too many, the tree is the better way after all.
        let is_good = |(_, pieces): &(Phase, Lists)| {
            pieces.cut_units() as f64 * runs_a_unit * cost::RUN_FROM_STRETCH
                <= 2.0 * tree_cost(frontier)
        };
        let phase;
        (phase, pieces[step]) = match from_directory.filter(is_good) {
            Some(found) => found,
            None => (Phase::Leaves, gatherer.by_tree(frontier, reads)?),
        };
        let mut left = pieces[step].trajectories();
        possible
            .iter()
            .for_each(|possible| keep_among(&mut left, possible));
        context.record(|recorder| {
            recorder.gathered(phase, step, &probes[step], &pieces[step], left.len())
        });
        if left.is_empty() {
            return Ok(None);
        }
        possible = Some(left);
    }
    Ok(possible.map(|trajectories| Gathered {
        pieces,
        trajectories,
        order,
    }))
}

/// Keeps those of the ids that are also `possible`. Both ascend.
fn keep_among(ids: &mut Vec<TrajectoryId>, possible: &[TrajectoryId]) {
    let (mut kept, mut own, mut other) = (0, 0, 0);
    // A merge without branches: which side is behind cannot be predicted.
    while let (Some(&id), Some(&rival)) = (ids.get(own), possible.get(other)) {
        ids[kept] = id;
        kept += usize::from(id == rival);
        own += usize::from(id <= rival);
        other += usize::from(rival <= id);
    }
    ids.truncate(kept);
}
