//! How far one step has come down the trees.

use smallvec::SmallVec;

use super::cost::{self, Sizes};
use super::walker::{Branch, Walker};
use crate::runtime::{Result, pool};
use crate::search::clauses::{LabelSet, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::search::options::Optimization;
use crate::segment::{ListSizes, Stretch};

const USUAL_CHILDREN_KEPT: usize = 16;
/// A run from the tree must be sorted, and so costs this many times what a listed stretch does.
const STRETCHES_A_SORTED_RUN: f64 = 2.0;
/// The children of a node that a window of time usually meets.
const CHILDREN_IN_A_SLAB: f64 = 6.0;
/// A leaf that a window only grazes yields few runs for its reading.
const GRAZED_LEAF: f64 = 2.0 * cost::LEAF;

/// Labels that have more spells in a run are found sooner by the tree, unless a step covers much of them.
const MOST_SPELLS_A_RUN: f64 = 2.0;

/// What is still to come of a descent costs about this many times its next level.
const LEVELS_AHEAD: f64 = 4.0;

/// One item for each step. Most queries have few, and allocation is a sixth of a small query's time.
pub(crate) type PerStep<T> = SmallVec<[T; 4]>;

pub(super) struct Frontier<'a> {
    /// The step's place in the sequence.
    pub step: usize,
    pub branches: Vec<Branch<'a>>,
    /// Whether the step names labels.
    pub is_labelled: bool,
    /// The stretches and spells that the directory lists under the step's labels.
    pub listed: ListSizes,
    /// Why it descends no further, even if it is not at the leaves.
    halt: Option<Halt>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Halt {
    /// It holds so much that the lists of its labels look cheaper.
    Broad,
    /// So few trajectories are possible that their own lists look cheaper.
    FewTrajectories,
}

impl<'a> Frontier<'a> {
    pub fn at_roots(context: Context<'a>, index: usize, step: &TrimmedStep<'_>) -> Result<Self> {
        let mut frontier = Self {
            step: index,
            branches: Vec::new(),
            is_labelled: !matches!(step.labels, LabelSet::Any),
            listed: ListSizes::default(),
            halt: None,
        };
        for root in Walker::new(context, step).roots() {
            let segment = context.segment(root.segment);
            let listed = &mut frontier.listed;
            let before = listed.stretches + listed.spells;
            match &step.labels {
                LabelSet::Only(labels) => segment.add_list_sizes(labels, &step.hull(), listed)?,
                LabelSet::Any => listed.stretches += segment.stretch_count() as usize,
            }
            if listed.stretches + listed.spells > before {
                frontier.branches.push(root);
            }
        }
        // The tree can rule out nothing of such a step.
        let asks_only_labels = step.is_anywhere()
            && step.condition.is_none()
            && (step.window.since, step.window.until) == (i64::MIN, i64::MAX);
        if frontier.is_labelled && asks_only_labels && context.options.uses(Optimization::Directory)
        {
            frontier.halt = Some(Halt::Broad);
        }
        Ok(frontier)
    }

    pub fn is_descending(&self) -> bool {
        self.halt.is_none() && !self.is_at_leaves()
    }

    pub fn is_broad(&self) -> bool {
        self.halt == Some(Halt::Broad)
    }

    pub fn is_at_leaves(&self) -> bool {
        self.branches.iter().all(|branch| branch.level == 0)
    }

    /// The units with the step's labels in those branches that `count`.
    pub fn units(&self, count: impl Fn(&Branch<'_>) -> bool) -> f64 {
        let units = self
            .branches
            .iter()
            .map(|branch| u64::from(branch.units) * u64::from(count(branch)));
        units.sum::<u64>() as f64
    }

    /// Stops descending if the directory has become the cheaper way. So many trajectories are `possible`, or else all.
    pub fn weigh_directory(
        &mut self,
        context: Context<'_>,
        sizes: &Sizes,
        step: &TrimmedStep<'_>,
        possible: Option<usize>,
    ) {
        if !context.options.uses(Optimization::Directory) {
            return;
        }
        let whole_runs = sizes.pieces_of(self.units(|branch| branch.whole), self.is_labelled);
        let holds_much = STRETCHES_A_SORTED_RUN * whole_runs
            > (self.listed.stretches + self.listed.spells) as f64;
        let are_few = |count: usize| {
            sizes.cost_by_trajectory(count, !step.is_anywhere())
                < LEVELS_AHEAD * self.branches.len() as f64 * cost::INNER_NODE
        };
        // The lists give a piece for each spell, but the tree one for each series of them.
        let are_sparse = self.listed.spells as f64 <= MOST_SPELLS_A_RUN * sizes.runs;
        if holds_much || are_sparse && (self.is_quick_by_cells() || self.is_wide_slab(sizes, step))
        {
            self.halt = Some(Halt::Broad);
        } else if possible.is_some_and(are_few) {
            self.halt = Some(Halt::FewTrajectories);
        }
    }

    /// Whether the step's labels are mostly in mixed runs, and to test the cells of all their spells takes less time
    /// than the tree would still need.
    fn is_quick_by_cells(&self) -> bool {
        let ListSizes {
            stretches,
            spells,
            near_spells,
        } = self.listed;
        let by_cells = spells as f64 * cost::SPELL_CELLS + stretches as f64 * cost::STRETCH;
        let by_tree = near_spells as f64 * cost::SPELL_FROM_LEAF
            + self.branches.len() as f64 * cost::INNER_NODE;
        stretches < spells && near_spells < spells && by_cells < by_tree
    }

    /// About how many lists of spells must be searched to read the step for so many trajectories. Runs
    /// are read in place of more lists than a stretch has runs.
    pub fn list_searches(&self, trajectories: usize, step: &TrimmedStep<'_>) -> f64 {
        match &step.labels {
            LabelSet::Only(labels) => {
                (trajectories * labels.len().min(Stretch::MOST_RUNS.into())) as f64
                    * self.listed.spells as f64
                    / (self.listed.spells + self.listed.stretches).max(1) as f64
            }
            LabelSet::Any => 0.0,
        }
    }

    /// Whether the step has no place, and its window grazes so many leaves that the directory's lists are cheaper.
    fn is_wide_slab(&self, sizes: &Sizes, step: &TrimmedStep<'_>) -> bool {
        if !step.is_anywhere() {
            return false;
        }
        let leaves: f64 = self
            .branches
            .iter()
            .map(|branch| CHILDREN_IN_A_SLAB.powi(branch.level.into()))
            .sum();
        let by_directory = if self.is_labelled {
            cost::of_lists(&self.listed, cost::PASSED_STRETCH)
        } else {
            sizes.parts * cost::WINDOW_IN_PART
        };
        leaves * GRAZED_LEAF > by_directory
    }

    /// Replaces each inner node by those of its children that may meet the step, and returns what it has left.
    pub fn expand(
        &mut self,
        context: Context<'a>,
        sizes: &Sizes,
        step: &TrimmedStep<'_>,
        reads: &mut Reads,
    ) -> Result<Vec<Branch<'a>>> {
        let parents = std::mem::take(&mut self.branches);
        let (threads, shares) = context
            .options
            .shares_for((parents.len() as f64 * cost::INNER_NODE) as usize);
        if threads == 1 {
            let (children, own_reads) = children_of(context, sizes, step, &parents)?;
            self.branches = children;
            *reads += own_reads;
            return Ok(parents);
        }
        let expanded = pool::map_shares(threads, parents.len(), shares, |share| {
            children_of(context, sizes, step, &parents[share])
        })?;
        for (children, own_reads) in expanded {
            *reads += own_reads;
            if self.branches.is_empty() {
                self.branches = children;
            } else {
                self.branches.extend(children);
            }
        }
        Ok(parents)
    }
}

fn children_of<'a>(
    context: Context<'a>,
    sizes: &Sizes,
    step: &TrimmedStep<'_>,
    parents: &[Branch<'a>],
) -> Result<(Vec<Branch<'a>>, Reads)> {
    let walker = Walker::new(context, step);
    let mut children = Vec::with_capacity(USUAL_CHILDREN_KEPT * parents.len());
    let mut reads = Reads::default();
    for (index, parent) in parents.iter().enumerate() {
        // A lower tree reaches its leaves early.
        if parent.level == 0 {
            children.push(*parent);
            continue;
        }
        if let Some(next) = parents.get(index + 1) {
            walker.prefetch(next);
        }
        walker.push_children(parent, &mut children, &mut reads)?;
        if children.len() as f64 > sizes.runs {
            return Err(context
                .segment(parent.segment)
                .damaged("its nodes do not form a tree"));
        }
    }
    Ok((children, reads))
}
