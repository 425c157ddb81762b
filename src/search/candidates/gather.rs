//! Chooses for each step the cheapest way to its pieces, given the trajectories that the steps before left possible.

use std::borrow::Cow;
use std::slice::from_ref;

use super::cost::{self, Sizes};
use super::descent::descend;
use super::frontier::{Frontier, PerStep};
use super::gatherer::Gatherer;
use super::ids::retain_holding;
use super::lists::{List, Lists};
use super::piece::Piece;
use super::recorder::Recorder;
use super::shortlist::{retain_in_order, trajectories_in_window, trajectories_with_labels};
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::clauses::{LabelSet, Prospects, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::search::explain::{Fate, Phase};
use crate::search::options::Optimization;
use crate::tree::ids::{Interval, IntervalSet};

/// What the directory has gathered is kept unless looking into it costs this many times what the tree would.
const SUNK_COST: f64 = 3.5;
/// The same once the descent has been paid for.
const SUNK_COST_AT_LEAVES: f64 = 2.0;

pub(crate) enum Outcome {
    /// No trajectory has a piece in every step.
    Nothing,
    /// There are more pieces than may be held, so fewer trajectories must be searched at a time.
    TooMany,
    Found(Gathered),
}

pub(crate) struct Gathered {
    /// For each step.
    pieces: Vec<Lists>,
    /// The trajectories that have a piece in every step, in ascending order.
    pub trajectories: Vec<TrajectoryId>,
    /// The steps, most selective first.
    pub order: PerStep<usize>,
}

impl Gathered {
    pub fn piece_count(&self) -> usize {
        self.pieces.iter().map(Lists::len).sum()
    }

    /// About how many nanoseconds it takes to find the stays of one trajectory.
    pub fn cost_a_trajectory(&self) -> usize {
        cost::TRAJECTORY
            + self
                .pieces
                .iter()
                .map(Lists::cost_a_trajectory)
                .sum::<usize>()
    }

    /// About how many spans one trajectory has, rounded up.
    pub fn spans_a_trajectory(&self) -> usize {
        self.pieces.iter().map(Lists::spans_a_trajectory).sum()
    }

    pub fn needs_payloads(&self, step: usize) -> bool {
        self.pieces[step].needs_payloads()
    }

    /// For each step, a list that has the pieces from one trajectory to another.
    pub fn lists_between(&self, first: TrajectoryId, last: TrajectoryId) -> Vec<Cow<'_, List>> {
        let ids = first..=last;
        self.pieces.iter().map(|lists| lists.merged(&ids)).collect()
    }
}

/// Finds the trajectories, among the ascending ones of the `scope`, that may meet all steps in their order.
pub(crate) fn gather(
    context: Context<'_>,
    steps: &mut [TrimmedStep<'_>],
    mut scope: Option<Vec<TrajectoryId>>,
    most_pieces: usize,
    reads: &mut Reads,
    recorder: &mut Recorder<'_>,
) -> Result<Outcome> {
    let sizes = Sizes::of(context.segments);
    if scope.is_none() && context.options.uses(Optimization::Directory) {
        scope = trajectories_in_window(context, &sizes, steps)?;
        recorder.shortlisted(scope.as_deref());
    }
    let Some(mut frontiers) = descend(context, &sizes, steps, scope.as_deref(), reads, recorder)?
    else {
        return Ok(Outcome::Nothing);
    };
    let costs: PerStep<_> = frontiers
        .iter()
        .map(|frontier| own_cost(frontier, &sizes))
        .collect();
    let mut order: PerStep<_> = (0..steps.len()).collect();
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));

    // Without id sets the steps do not narrow each other, but the scope still holds.
    let fixed_scope = (!context.options.uses(Optimization::IdSets)).then(|| scope.clone());
    let mut pieces: Vec<_> = steps.iter().map(|_| Lists::default()).collect();
    let mut possible = scope;
    if possible.is_none() && fixed_scope.is_none() && frontiers[order[0]].is_broad() {
        possible = trajectories_with_labels(context, &sizes, steps, costs[order[0]])?;
        if let Some(ids) = &mut possible {
            retain_in_order(context, &sizes, steps, costs.iter().sum(), ids)?;
        }
        recorder.shortlisted(possible.as_deref());
        if possible.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Outcome::Nothing);
        }
    }
    let mut room = most_pieces;
    for &index in &order {
        let step = &steps[index];
        if fixed_scope.is_none()
            && let Some(condition) = &step.condition
        {
            let share =
                (possible.as_ref()).map_or(1.0, |ids| ids.len() as f64 / sizes.trajectories);
            let cost_without = cost::CONDITION_FACTOR * share * costs[index];
            let is_cheaper = |blocks: usize| {
                blocks as f64 * cost::BLOCK_SUMMARY + sizes.parts * cost::BLOCKS_OF_PART
                    < cost_without
            };
            if let Some(Prospects {
                blocks,
                mut trajectories,
            }) = condition.prospects(is_cheaper)?
            {
                if let Some(possible) = &possible {
                    retain_common(&mut trajectories, possible);
                }
                recorder.summarised(index, blocks, trajectories.len());
                if trajectories.is_empty() {
                    return Ok(Outcome::Nothing);
                }
                possible = Some(trajectories);
            }
        }
        let known = fixed_scope.as_ref().unwrap_or(&possible).as_deref();
        let ways = Ways {
            context,
            sizes: &sizes,
            step,
            known,
            gatherer: Gatherer::new(context, step, known, room),
        };
        let ruled_out_before = reads.ruled_out;
        let (phase, Some(lists)) =
            ways.take_cheapest(&mut frontiers[index], costs[index], reads, recorder)?
        else {
            return Ok(Outcome::TooMany);
        };
        let mut left = lists.trajectories();
        if let Some(possible) = &possible {
            retain_common(&mut left, possible);
        }
        let ruled_out = (reads.ruled_out - ruled_out_before) as usize;
        recorder.gathered(phase, index, step, &lists, ruled_out, left.len());
        if left.is_empty() {
            return Ok(Outcome::Nothing);
        }
        room -= lists.len();
        pieces[index] = lists;
        possible = Some(left);
    }
    Ok(Outcome::Found(Gathered {
        pieces,
        trajectories: possible.unwrap_or_default(),
        order,
    }))
}

/// What gathering a step costs if no other has narrowed it.
fn own_cost(frontier: &Frontier<'_>, sizes: &Sizes) -> f64 {
    if frontier.is_broad() {
        cost::of_lists(&frontier.listed, cost::STRETCH)
    } else {
        tree_cost(frontier, sizes)
    }
}

fn tree_cost(frontier: &Frontier<'_>, sizes: &Sizes) -> f64 {
    let runs = sizes.pieces_of(frontier.units(|_| true), frontier.is_labelled);
    frontier.branches.len() as f64 * cost::LEAF + runs * cost::KEPT_OF_CUT * cost::RUN_FROM_LEAF
}

/// The ways to one step's pieces.
struct Ways<'a, 's> {
    context: Context<'a>,
    sizes: &'s Sizes,
    step: &'s TrimmedStep<'s>,
    /// The trajectories that are still possible, unless all are.
    known: Option<&'s [TrajectoryId]>,
    gatherer: Gatherer<'a, 's>,
}

impl<'a> Ways<'a, '_> {
    fn take_cheapest(
        &self,
        frontier: &mut Frontier<'a>,
        own_cost: f64,
        reads: &mut Reads,
        recorder: &mut Recorder<'_>,
    ) -> Result<(Phase, Option<Lists>)> {
        let ruled_out_before = reads.ruled_out;
        if let Some((phase, lists)) = self.by_directory(frontier, own_cost, reads)? {
            // The boxes of stretches are coarse. If the region cuts too many, the tree is the better way after all.
            let cut_units = lists.as_ref().map_or(0, Lists::cut_units);
            let cut_cost = self.sizes.runs_of(cut_units as f64) * cost::RUN_FROM_STRETCH;
            let margin = if frontier.is_at_leaves() {
                SUNK_COST_AT_LEAVES
            } else {
                SUNK_COST
            };
            if cut_cost <= margin * tree_cost(frontier, self.sizes) {
                return Ok((phase, lists));
            }
        }
        reads.ruled_out = ruled_out_before;
        Ok((Phase::Leaves, self.by_tree(frontier, reads, recorder)?))
    }

    /// `None` if the tree looks cheaper.
    fn by_directory(
        &self,
        frontier: &Frontier<'_>,
        mut own_cost: f64,
        reads: &mut Reads,
    ) -> Result<Option<(Phase, Option<Lists>)>> {
        let Self {
            context,
            sizes,
            gatherer,
            ..
        } = self;
        let mut sifting = None;
        if let Some(known) = self
            .known
            .filter(|_| context.options.uses(Optimization::Directory))
        {
            let sifting_cost = sizes.cost_of_sifting(&frontier.listed, known.len());
            if frontier.is_broad() && frontier.is_labelled && sifting_cost < own_cost {
                own_cost = sifting_cost;
                sifting = Some(known);
            }
            let cuts_runs = !frontier.is_broad() && !self.step.is_anywhere();
            let cost = sizes.cost_by_trajectory(known.len(), cuts_runs)
                + frontier.list_searches(known.len(), self.step) * cost::SEARCH_OF_SPELLS;
            if cost < own_cost {
                return Ok(Some((
                    Phase::Trajectories,
                    gatherer.by_trajectory(sizes, known, cost, reads)?,
                )));
            }
        }
        if !frontier.is_broad() {
            return Ok(None);
        }
        let listed = &frontier.listed;
        let lists = match &self.step.labels {
            LabelSet::Only(labels) if sizes.is_merge_worthwhile(labels.len(), listed) => {
                gatherer.by_label(sizes, labels, listed, sifting, reads)?
            }
            _ => gatherer.by_every_trajectory(sizes, listed, reads)?,
        };
        Ok(Some((Phase::Labels, lists)))
    }

    /// Goes on down to the leaves, now with the ids that the other steps have left.
    fn by_tree(
        &self,
        frontier: &mut Frontier<'a>,
        reads: &mut Reads,
        recorder: &mut Recorder<'_>,
    ) -> Result<Option<Lists>> {
        let known = self
            .known
            .filter(|_| self.context.options.uses(Optimization::IdSets));
        let known =
            known.map(|ids| IntervalSet::covering(ids.iter().copied().map(Interval::single)));
        loop {
            if let Some(known) = &known {
                retain_holding(frontier, known);
            }
            recorder.pruned(from_ref(frontier), from_ref(self.step), Fate::Ids);
            if frontier.is_at_leaves() {
                return self.gatherer.by_leaves(&frontier.branches, reads);
            }
            let parents = frontier.expand(self.context, self.sizes, self.step, reads)?;
            recorder.descended(frontier, self.step, Some(&parents))?;
        }
    }
}

/// Keeps those of the ids that are also `possible`. Both ascend.
pub(crate) fn retain_common(ids: &mut Vec<TrajectoryId>, possible: &[TrajectoryId]) {
    let mut kept = 0;
    let mut own = 0;
    let mut other = 0;
    // A merge without branches: which side is behind cannot be predicted.
    while let (Some(&id), Some(&rival)) = (ids.get(own), possible.get(other)) {
        ids[kept] = id;
        kept += usize::from(id == rival);
        own += usize::from(id <= rival);
        other += usize::from(rival <= id);
    }
    ids.truncate(kept);
}

/// Puts the pieces of one trajectory in `pieces`, in order, by way of the directory.
pub(crate) fn pieces_of(
    context: Context<'_>,
    step: &TrimmedStep<'_>,
    trajectory: TrajectoryId,
    pieces: &mut Vec<Piece>,
    reads: &mut Reads,
) -> Result<()> {
    pieces.clear();
    Gatherer::new(context, step, None, usize::MAX).push_trajectory(trajectory, pieces, reads)
}
