//! Pruning by trajectory: a branch is of use only if it shares an id with every other step.

use bytemuck::Zeroable;

use super::frontier::{Frontier, PerStep};
use super::walker::Branch;
use crate::model::TrajectoryId;
use crate::tree::ids::{Filter, IdSummary, Interval, IntervalSet, Slot, overlaps};

/// Uniting this many intervals costs about what reading one node does.
const INTERVALS_A_NODE: usize = 8;
/// Uniting this many slots of a filter costs about what one interval does.
const SLOTS_AN_INTERVAL: usize = 16;

#[inline]
fn filter_of(branch: &Branch<'_>) -> Option<Filter> {
    Filter::new(branch.summary, branch.ids.len())
}

/// Intervals that hold all of a branch's ids, whatever its summary.
#[inline]
fn intervals_of<'a>(branch: &Branch<'a>) -> &'a [Interval] {
    if branch.summary == IdSummary::Intervals {
        branch.ids
    } else {
        &[Interval::ALL]
    }
}

/// Whether one of these ids, which are listed exactly, may lie below the branch.
#[inline]
fn may_hold_any(branch: &Branch<'_>, ids: &[Interval]) -> bool {
    match filter_of(branch) {
        None => overlaps(intervals_of(branch), ids),
        Some(filter) => ids
            .iter()
            .flat_map(Interval::ids)
            .any(|id| filter.may_hold(branch.ids, id)),
    }
}

/// Drops the branches that hold none of these ids.
pub(super) fn retain_holding(frontier: &mut Frontier<'_>, ids: &[Interval]) {
    frontier.branches.retain(|branch| may_hold_any(branch, ids));
}

/// A way to combine the ids of branches.
trait Algebra {
    type Set;

    /// What uniting the branch's ids with others costs, in intervals.
    fn cost(&self, branch: &Branch<'_>) -> usize;

    /// The ids of the branches that are also in `common`, if there is one.
    fn narrow(&self, common: Option<Self::Set>, branches: &[Branch<'_>]) -> Self::Set;

    fn overlaps(&self, branch: &Branch<'_>, set: &Self::Set) -> bool;
}

struct Intervals;

impl Algebra for Intervals {
    type Set = IntervalSet;

    fn cost(&self, branch: &Branch<'_>) -> usize {
        branch.ids.len()
    }

    fn narrow(&self, common: Option<IntervalSet>, branches: &[Branch<'_>]) -> IntervalSet {
        let own = IntervalSet::union(branches.iter().map(intervals_of));
        match common {
            Some(common) => IntervalSet::intersection([&common, &own]),
            None => own,
        }
    }

    fn overlaps(&self, branch: &Branch<'_>, set: &IntervalSet) -> bool {
        overlaps(intervals_of(branch), set)
    }
}

impl Algebra for Filter {
    type Set = Vec<Slot>;

    fn cost(&self, branch: &Branch<'_>) -> usize {
        branch.ids.len().div_ceil(SLOTS_AN_INTERVAL)
    }

    fn narrow(&self, common: Option<Vec<Slot>>, branches: &[Branch<'_>]) -> Vec<Slot> {
        let mut own = vec![Slot::zeroed(); self.slots()];
        for branch in branches {
            Self::unite(&mut own, branch.ids);
        }
        if let Some(common) = common {
            Self::intersect(&mut own, &common);
        }
        own
    }

    fn overlaps(&self, branch: &Branch<'_>, set: &Vec<Slot>) -> bool {
        self.may_overlap(branch.ids, set)
    }
}

/// How many of these trajectories the branches may hold.
pub(super) fn count_possible(branches: &[Branch<'_>], ids: &[TrajectoryId]) -> usize {
    let mut united = Vec::new();
    for alike in branches.chunk_by(|a, b| filter_of(a) == filter_of(b)) {
        let slots = match filter_of(&alike[0]) {
            Some(filter) => filter.narrow(None, alike),
            None => Intervals.narrow(None, alike).to_vec(),
        };
        united.push((alike[0], slots));
    }
    let is_held = |id: TrajectoryId| {
        united
            .iter()
            .any(|(like, ids)| may_hold_any(&Branch { ids, ..*like }, &[Interval::single(id)]))
    };
    ids.iter().filter(|&&id| is_held(id)).count()
}

/// Drops the branches that have no id in common with every other step.
pub(super) fn intersect_ids(frontiers: &mut [Frontier<'_>]) {
    let mut filters = frontiers
        .iter()
        .flat_map(|frontier| &frontier.branches)
        .map(filter_of);
    // Segments may differ in their summaries, and filters combine only with their like.
    match filters.next().flatten() {
        Some(first) if filters.all(|other| other == Some(first)) => intersect(&first, frontiers),
        _ => intersect(&Intervals, frontiers),
    }
}

/// Goes from the cheapest step on. A step adds its ids to the intersection only if the nodes that it may spare the
/// others pay for that.
fn intersect(algebra: &impl Algebra, frontiers: &mut [Frontier<'_>]) {
    let cost = |frontier: &Frontier<'_>| {
        frontier
            .branches
            .iter()
            .map(|branch| algebra.cost(branch))
            .sum::<usize>()
    };
    let unread = |frontier: &Frontier<'_>| {
        if frontier.is_broad() {
            0
        } else {
            frontier.branches.len()
        }
    };
    let all_unread: usize = frontiers.iter().map(unread).sum();
    let mut order: PerStep<_> = frontiers.iter().map(cost).zip(0..).collect();
    order.sort_unstable();

    let mut common = None;
    let mut last_to_add = 0;
    for (position, &(_, step)) in order.iter().enumerate() {
        let frontier = &mut frontiers[step];
        let others_unread = all_unread - unread(frontier);
        if let Some(common) = &common {
            frontier
                .branches
                .retain(|branch| algebra.overlaps(branch, common));
        }
        if cost(frontier) <= INTERVALS_A_NODE * others_unread {
            common = Some(algebra.narrow(common, &frontier.branches));
            last_to_add = position;
        }
    }
    if let Some(common) = &common {
        for &(_, step) in &order[..last_to_add] {
            frontiers[step]
                .branches
                .retain(|branch| algebra.overlaps(branch, common));
        }
    }
}
