//! The one way down a tree: from a node to those of its children, or runs, that may meet a step.
//!
//! The order is the caller's. Queries go a level at a time, `nearest` goes best first, and the rest go depth first.

use std::ops::ControlFlow;

use smallvec::{SmallVec, smallvec};

use super::piece::Piece;
use crate::geometry::Cover;
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::search::clauses::{LabelSet, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::search::options::Optimization;
use crate::segment::is_live_run;
use crate::tree::ids::{IdSummary, Interval, Slot};
use crate::tree::{ALL_RUNS, Inner, MIXED, Posting, RunMask};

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
    /// If it is a leaf, the runs that may have those units.
    pub runs: RunMask,
    pub segment: u16,
    /// Its height above the leaves.
    pub level: u16,
    /// Its place among its parent's children.
    pub entry: u16,
    /// Whether it meets all of the step but the labels and the condition throughout.
    pub whole: bool,
}

/// What a child holds of the step's labels together.
#[derive(Clone, Copy)]
struct Holding<'a> {
    /// Its ids cover them.
    posting: &'a Posting,
    units: u32,
    runs: RunMask,
}

impl<'a> Holding<'a> {
    #[inline(always)]
    fn of(posting: &'a Posting) -> Self {
        Self {
            posting,
            units: posting.units,
            runs: posting.runs(),
        }
    }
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
                    runs: ALL_RUNS,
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
                    let all = Holding::of(&inner.totals[child]);
                    self.push_child(parent, &inner, child, all, below)?;
                }
                return Ok(());
            }
        };
        let mut lists = SmallVec::<[usize; 8]>::new();
        // The shorter of the two sets of labels is searched for in the longer.
        if wanted.len() <= inner.labels.len() {
            let find = |label| inner.labels.binary_search(label).ok();
            lists.extend(wanted.iter().filter_map(find));
        } else {
            let is_wanted = |&list: &usize| step.labels.contains(inner.labels[list]);
            lists.extend((0..inner.labels.len()).filter(is_wanted));
        }
        lists.extend(inner.any_label_list());
        if let [list] = lists[..] {
            for posting in inner.list(list)? {
                let child = usize::from(posting.child);
                if meeting.contains(child) {
                    self.push_child(parent, &inner, child, Holding::of(posting), below)?;
                }
            }
            return Ok(());
        }

        let mut holdings: SmallVec<[Option<Holding<'_>>; 32]> = smallvec![None; inner.totals.len()];
        for list in lists {
            for posting in inner.list(list)? {
                let child = usize::from(posting.child);
                match holdings.get_mut(child) {
                    Some(Some(held)) => {
                        held.posting = &inner.totals[child];
                        held.units = held.units.saturating_add(posting.units);
                        held.runs |= posting.runs();
                    }
                    Some(none) => *none = Some(Holding::of(posting)),
                    None => {}
                }
            }
        }
        for child in meeting.iter() {
            if let Some(held) = holdings[child] {
                self.push_child(parent, &inner, child, held, below)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn push_child(
        &self,
        parent: &Branch<'_>,
        inner: &Inner<'a>,
        child: usize,
        held: Holding<'_>,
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
                ids: inner.ids(held.posting)?,
                summary: inner.summary,
                units: held.units,
                runs: held.runs,
                segment: parent.segment,
                level: parent.level - 1,
                entry: child as u16,
                whole: cover == Cover::Whole,
            });
        }
        Ok(())
    }

    /// Reports, depth first, all that [`each_run`](Self::each_run) does for every leaf, until `visit` breaks.
    pub fn each_run_below(
        &self,
        waiting: &mut Vec<Branch<'a>>,
        reads: &mut Reads,
        is_wanted: impl Fn(TrajectoryId) -> bool + Copy,
        mut visit: impl FnMut(Piece, &Bounds) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        waiting.clear();
        waiting.extend(self.roots());
        let mut flow = Ok(ControlFlow::Continue(()));
        while let (Ok(ControlFlow::Continue(())), Some(branch)) = (&flow, waiting.pop()) {
            if branch.level > 0 {
                self.push_children(&branch, waiting, reads)?;
                continue;
            }
            self.each_run(&branch, reads, is_wanted, |run, bounds| {
                if let Ok(ControlFlow::Continue(())) = flow {
                    flow = visit(run, bounds);
                }
            })?;
        }
        flow
    }

    /// Reports the live pieces of a leaf that may meet the step, each with its bounds, if their trajectory `is_wanted`.
    #[inline(always)]
    pub fn each_run(
        &self,
        branch: &Branch<'_>,
        reads: &mut Reads,
        is_wanted: impl Fn(TrajectoryId) -> bool,
        mut visit: impl FnMut(Piece, &Bounds),
    ) -> Result<()> {
        self.each_entry(branch, reads, is_wanted, |run, bounds, reads| {
            self.each_piece_of(&run, bounds, reads, &mut visit)
        })
    }

    /// The first half of [`each_run`](Self::each_run): whole runs, before any look at their payloads.
    #[inline(always)]
    pub fn each_entry(
        &self,
        branch: &Branch<'_>,
        reads: &mut Reads,
        is_wanted: impl Fn(TrajectoryId) -> bool,
        mut visit: impl FnMut(Piece, &Bounds, &mut Reads) -> Result<()>,
    ) -> Result<()> {
        let Self { context, step } = *self;
        context.before_read()?;
        let segment = context.segment(branch.segment);
        let leaf = segment.leaf(branch.offset)?;
        reads.add_node(leaf.node.bytes);
        leaf.node.boxes.each_meeting(
            step.hulls(),
            branch.runs,
            context.options.simd,
            #[inline(always)]
            |entry| {
                let key = &leaf.keys[entry];
                if !is_wanted(key.trajectory)
                    || key.label != MIXED && !step.labels.contains(key.label)
                    || segment.is_deleted(key.trajectory)
                {
                    return Ok(());
                }
                let bounds = leaf.node.boxes.get(entry);
                if segment.may_be_cut(key.trajectory, bounds.t_min, bounds.t_max)
                    && !is_live_run(
                        context.segments,
                        branch.segment.into(),
                        key.trajectory,
                        key.first_unit,
                    )?
                {
                    return Ok(());
                }
                let cover = if branch.whole {
                    Cover::Whole
                } else {
                    step.cover_near(&bounds)
                };
                match Piece::of_run(branch.segment, &leaf, entry, &bounds, cover) {
                    Some(run) => visit(run, &bounds, reads),
                    None => Ok(()),
                }
            },
        )
    }

    /// Whether only its payload tells which units of a run have the step's labels.
    #[inline(always)]
    pub fn needs_labels_of(&self, run: &Piece) -> bool {
        run.label().is_none() && !matches!(self.step.labels, LabelSet::Any)
    }

    /// The second half: what the labels and the condition leave of such a run.
    #[inline(always)]
    pub fn each_piece_of(
        &self,
        run: &Piece,
        bounds: &Bounds,
        reads: &mut Reads,
        visit: &mut impl FnMut(Piece, &Bounds),
    ) -> Result<()> {
        if self.needs_labels_of(run) {
            return self.context.options.simd.run(
                #[inline(always)]
                || self.each_labelled(run, bounds, reads, visit),
            );
        }
        if let Some(run) = Piece::under_condition(Some(*run), self.context, self.step, reads)? {
            visit(run, bounds);
        }
        Ok(())
    }

    /// Reports each longest series of a mixed run's units that have the step's labels, if it may meet the step.
    #[inline(always)]
    fn each_labelled(
        &self,
        run: &Piece,
        run_bounds: &Bounds,
        reads: &mut Reads,
        visit: &mut impl FnMut(Piece, &Bounds),
    ) -> Result<()> {
        let Self { context, step } = *self;
        let labels = run.labels(context)?;
        let mut wanted = step.labels.units_among(labels);
        if wanted == 0 {
            return Ok(());
        }
        let times = run.times(context)?;
        while wanted != 0 {
            let first = wanted.trailing_zeros() as usize;
            let units = first..first + (wanted >> first).trailing_ones() as usize;
            wanted &= u64::MAX << units.end;
            let bounds = Bounds {
                t_min: times[units.start],
                t_max: times[units.end],
                ..*run_bounds
            };
            let label = labels.within(units.clone()).common().unwrap_or(MIXED);
            let mut piece = Some(run.narrowed(units, label, &bounds));
            if !run.is_whole() {
                piece = piece.and_then(|piece| piece.covered(step.cover(&bounds)));
            }
            if let Some(piece) = Piece::under_condition(piece, context, step, reads)? {
                visit(piece, &bounds);
            }
        }
        Ok(())
    }
}
