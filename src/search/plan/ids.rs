//! Pruning by trajectory: a branch is of use only if it shares an id with every other step.

use bytemuck::Zeroable;

use super::descent::{Branch, Frontier};
use crate::model::TrajectoryId;
use crate::tree::ids::{Filter, IdSummary, Interval, IntervalSet, Slot, overlaps};

impl Branch<'_> {
    #[inline(always)]
    fn filter(&self) -> Option<Filter> {
        Filter::new(self.summary, self.ids.len())
    }

    /// Intervals that hold all its ids, whatever its summary.
    #[inline(always)]
    fn intervals(&self) -> &[Interval] {
        if self.summary == IdSummary::Intervals {
            self.ids
        } else {
            &[Interval::ALL]
        }
    }

    /// Whether one of these ids, which are listed exactly, may lie below.
    #[inline]
    pub(super) fn may_hold_any(&self, ids: &[Interval]) -> bool {
        match self.filter() {
            None => overlaps(self.intervals(), ids),
            Some(filter) => ids
                .iter()
                .flat_map(Interval::ids)
                .any(|id| filter.may_hold(self.ids, id)),
        }
    }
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
        let own = IntervalSet::union(branches.iter().map(Branch::intervals));
        match common {
            Some(common) => IntervalSet::intersection([&common, &own]),
            None => own,
        }
    }

    fn overlaps(&self, branch: &Branch<'_>, set: &IntervalSet) -> bool {
        overlaps(branch.intervals(), set)
    }
}

impl Algebra for Filter {
    type Set = Vec<Slot>;

    fn cost(&self, branch: &Branch<'_>) -> usize {
        branch.ids.len().div_ceil(16)
    }

    fn narrow(&self, common: Option<Vec<Slot>>, branches: &[Branch<'_>]) -> Vec<Slot> {
        let mut own = vec![Slot::zeroed(); self.slots()];
        branches
            .iter()
            .for_each(|branch| Self::unite(&mut own, branch.ids));
        common
            .iter()
            .for_each(|common| Self::intersect(&mut own, common));
        own
    }

    fn overlaps(&self, branch: &Branch<'_>, set: &Vec<Slot>) -> bool {
        self.may_overlap(branch.ids, set)
    }
}

/// How many of these trajectories the branches may hold.
pub(super) fn count_possible(branches: &[Branch<'_>], ids: &[TrajectoryId]) -> usize {
    let united: Vec<_> = branches
        .chunk_by(|a, b| a.filter() == b.filter())
        .map(|alike| match alike[0].filter() {
            Some(filter) => (alike[0], filter.narrow(None, alike)),
            None => (alike[0], Intervals.narrow(None, alike).to_vec()),
        })
        .collect();
    let is_held = |id| {
        united
            .iter()
            .any(|(like, ids)| Branch { ids, ..*like }.may_hold_any(&[Interval::single(id)]))
    };
    ids.iter().filter(|&&id| is_held(id)).count()
}

/// Drops the branches that have no id in common with every other step.
pub(super) fn intersect_ids(frontiers: &mut [Frontier<'_>]) {
    let mut filters = frontiers
        .iter()
        .flat_map(|frontier| &frontier.branches)
        .map(Branch::filter);
    // Segments may differ in their summaries, and filters combine only with their like.
    match filters
        .next()
        .flatten()
        .filter(|&first| filters.all(|other| other == Some(first)))
    {
        Some(filter) => intersect(&filter, frontiers),
        None => intersect(&Intervals, frontiers),
    }
}

fn intersect(algebra: &impl Algebra, frontiers: &mut [Frontier<'_>]) {
    // Uniting this many intervals costs about what reading one node does.
    const INTERVALS_A_NODE: usize = 8;
    let cost = |frontier: &Frontier<'_>| {
        frontier
            .branches
            .iter()
            .map(|branch| algebra.cost(branch))
            .sum::<usize>()
    };
    let unread = |frontier: &Frontier<'_>| {
        if frontier.broad {
            0
        } else {
            frontier.branches.len()
        }
    };
    let all_unread: usize = frontiers.iter().map(unread).sum();
    let mut order: Vec<_> = frontiers.iter_mut().collect();
    order.sort_by_cached_key(|frontier| cost(frontier));
    let mut common = None;
    let mut outdated = 0;
    for (position, frontier) in order.iter_mut().enumerate() {
        let others_unread = all_unread - unread(frontier);
        if let Some(common) = &common {
            frontier
                .branches
                .retain(|branch| algebra.overlaps(branch, common));
        }
        if cost(frontier) <= INTERVALS_A_NODE * others_unread {
            common = Some(algebra.narrow(common, &frontier.branches));
            outdated = position;
        }
    }
    for frontier in &mut order[..outdated] {
        frontier.branches.retain(|branch| {
            common
                .as_ref()
                .is_none_or(|common| algebra.overlaps(branch, common))
        });
    }
}
