//! The one way down a tree: from a node to those of its children, or runs, that may meet a step.
//!
//! The order is the caller's. Queries go a level at a time, `nearest` goes best first, and the rest go depth first.

use super::piece::Piece;
use crate::geometry::Cover;
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::search::clauses::{LabelSet, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::search::options::Optimization;
use crate::segment::is_live_run;
use crate::tree::ids::{IdSummary, Interval, Slot};
use crate::tree::{Inner, Posting};

/// A subtree that may hold units of a step.
#[derive(Clone, Copy)]
pub(crate) struct Branch<'a> {
    pub offset: u64,
    pub bounds: Bounds,
    /// A summary of the trajectories of its units that have one of the step's labels.
    pub ids: &'a [Slot],
    pub summary: IdSummary,
    /// The number of those units, but 0 in a root.
    pub units: u32,
    pub segment: u16,
    /// Its height above the leaves.
    pub level: u16,
    /// Its place among its parent's children.
    pub entry: u16,
    /// Whether it meets all of the step but the labels and the condition throughout.
    pub whole: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Walker<'a, 's> {
    context: Context<'a>,
    step: &'s TrimmedStep<'s>,
}

impl<'a, 's> Walker<'a, 's> {
    pub fn new(context: Context<'a>, step: &'s TrimmedStep<'s>) -> Self {
        Self { context, step }
    }

    pub fn roots(self) -> impl Iterator<Item = Branch<'a>> {
        let roots = self
            .context
            .segments
            .iter()
            .zip(0..)
            .map(|(segment, index)| {
                let (offset, level) = segment.root();
                Branch {
                    offset,
                    bounds: segment.bounds(),
                    ids: &[Interval::ALL],
                    summary: IdSummary::Intervals,
                    units: 0,
                    segment: index,
                    level,
                    entry: 0,
                    whole: false,
                }
            });
        roots.filter(move |root| self.step.may_meet(&root.bounds))
    }

    #[inline]
    pub fn prefetch(&self, branch: &Branch<'_>) {
        self.context
            .segment(branch.segment)
            .prefetch_node(branch.offset);
    }

    /// Adds the children of an inner node that may meet the step, by their boxes and their postings.
    pub fn push_children(
        &self,
        parent: &Branch<'_>,
        below: &mut Vec<Branch<'a>>,
        reads: &mut Reads,
    ) -> Result<()> {
        let Self { context, step } = *self;
        context.before_read()?;
        let inner = context
            .segment(parent.segment)
            .inner(parent.offset, parent.level)?;
        reads.add_node(inner.node.bytes);
        let meeting = inner.node.boxes.meeting(step.hulls(), context.options.simd);
        if meeting.is_empty() {
            return Ok(());
        }
        let wanted = match &step.labels {
            LabelSet::Only(wanted) if context.options.uses(Optimization::LabelPostings) => wanted,
            _ => {
                for child in meeting.iter() {
                    self.push_child(parent, &inner, child, &inner.totals[child], below)?;
                }
                return Ok(());
            }
        };
        let first = below.len();
        let mut lists = 0;
        let mut push_list = |list: usize| -> Result<()> {
            lists += 1;
            for posting in inner.list(list)? {
                let child = usize::from(posting.child);
                if meeting.contains(child) {
                    self.push_child(parent, &inner, child, posting, below)?;
                }
            }
            Ok(())
        };
        // The shorter of the two sets of labels is searched for in the longer.
        if wanted.len() <= inner.labels.len() {
            for list in wanted
                .iter()
                .filter_map(|label| inner.labels.binary_search(label).ok())
            {
                push_list(list)?;
            }
        } else {
            for list in
                (0..inner.labels.len()).filter(|&list| step.labels.contains(inner.labels[list]))
            {
                push_list(list)?;
            }
        }
        if let Some(list) = inner.any_label_list() {
            push_list(list)?;
        }
        if lists > 1 {
            merge_repeats(&inner, below, first)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn push_child(
        &self,
        parent: &Branch<'_>,
        inner: &Inner<'a>,
        child: usize,
        posting: &Posting,
        below: &mut Vec<Branch<'a>>,
    ) -> Result<()> {
        let bounds = inner.node.boxes.get(child);
        let cover = if parent.whole {
            Cover::Whole
        } else {
            self.step.cover_near(&bounds)
        };
        if cover != Cover::Nothing {
            below.push(Branch {
                offset: inner.children[child],
                bounds,
                ids: inner.ids(posting)?,
                summary: inner.summary,
                units: posting.units,
                segment: parent.segment,
                level: parent.level - 1,
                entry: child as u16,
                whole: cover == Cover::Whole,
            });
        }
        Ok(())
    }

    /// Reports the live runs of a leaf that may meet the step, each with its bounds, if their trajectory `is_wanted`.
    #[inline(always)]
    pub fn each_run(
        &self,
        branch: &Branch<'_>,
        reads: &mut Reads,
        is_wanted: impl Fn(TrajectoryId) -> bool,
        mut visit: impl FnMut(Piece, &Bounds),
    ) -> Result<()> {
        let Self { context, step } = *self;
        context.before_read()?;
        let segment = context.segment(branch.segment);
        let leaf = segment.leaf(branch.offset)?;
        reads.add_node(leaf.node.bytes);
        for entry in leaf
            .node
            .boxes
            .meeting(step.hulls(), context.options.simd)
            .iter()
        {
            let key = &leaf.keys[entry];
            if is_wanted(key.trajectory)
                && step.labels.contains(key.label)
                && !segment.is_deleted(key.trajectory)
            {
                let bounds = leaf.node.boxes.get(entry);
                if segment.may_be_cut(key.trajectory, bounds.t_min, bounds.t_max)
                    && !is_live_run(
                        context.segments,
                        branch.segment.into(),
                        key.trajectory,
                        key.first_unit,
                    )?
                {
                    continue;
                }
                let cover = if branch.whole {
                    Cover::Whole
                } else {
                    step.cover_near(&bounds)
                };
                let run = Piece::of_run(branch.segment, &leaf, entry, &bounds, cover);
                if let Some(run) = Piece::under_condition(run, context, step, reads)? {
                    visit(run, &bounds);
                }
            }
        }
        Ok(())
    }
}

/// Leaves one branch for a child that has several of the step's labels, with the ids of all its labels.
fn merge_repeats<'a>(inner: &Inner<'a>, below: &mut Vec<Branch<'a>>, first: usize) -> Result<()> {
    below[first..].sort_unstable_by_key(|branch| branch.entry);
    let mut kept = first;
    for index in first..below.len() {
        let branch = below[index];
        match below[first..kept].last_mut() {
            Some(same) if same.entry == branch.entry => {
                same.units = same.units.saturating_add(branch.units);
                same.ids = inner.ids(&inner.totals[usize::from(branch.entry)])?;
            }
            _ => {
                below[kept] = branch;
                kept += 1;
            }
        }
    }
    below.truncate(kept);
    Ok(())
}
