//! All steps go down the trees together, a level at a time, trimming each other's windows and intersecting their ids.

use super::ids::intersect_ids;
use super::{Context, cost};
use crate::geometry::Cover;
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::runtime::pool;
use crate::search::answer::Reads;
use crate::search::dictionary::LabelSet;
use crate::search::probe::Probe;
use crate::search::{Fate, Optimization};
use crate::tree::ids::{IdSummary, Interval, IntervalSet, Slot};
use crate::tree::{Inner, Node, Posting};

/// A subtree that may hold units of a step.
#[derive(Clone, Copy)]
pub(super) struct Branch<'a> {
    pub offset: u64,
    pub ids: &'a [Slot],
    pub summary: IdSummary,
    pub t_min: i64,
    pub t_max: i64,
    /// Its units that have one of the step's labels.
    pub units: u32,
    pub segment: u16,
    pub level: u16,
    /// Whether it lies wholly in the step's region and window.
    pub whole: bool,
}

/// How far one step has come.
pub(super) struct Frontier<'a> {
    pub step: usize,
    pub branches: Vec<Branch<'a>>,
    /// The stretches that the directory lists under the step's labels.
    pub listed: usize,
    /// Whether the step has stopped descending because it holds so much that those lists look cheaper.
    pub broad: bool,
}

/// Descends until every step has reached its leaves or is broad. `None` if nothing can match.
pub(super) fn descend<'a>(
    context: Context<'a>,
    probes: &mut [Probe],
    scope: Option<&[TrajectoryId]>,
    reads: &mut Reads,
) -> Result<Option<Vec<Frontier<'a>>>> {
    let options = context.options;
    let units_a_run = context.total(|s| s.counts().units) / context.total(|s| s.run_count() as u64);
    let scope = scope.filter(|_| options.uses(Optimization::IdSets));
    let scope = scope.map(|ids| IntervalSet::covering(ids.iter().copied().map(Interval::single)));
    let frontiers = probes
        .iter()
        .enumerate()
        .map(|(step, probe)| Frontier::at_roots(context, step, probe));
    let mut frontiers = frontiers.collect::<Result<Vec<_>>>()?;
    while frontiers.iter().any(Frontier::is_descending) {
        for (frontier, probe) in frontiers
            .iter_mut()
            .zip(&*probes)
            .filter(|(frontier, _)| frontier.is_descending())
        {
            frontier.expand(context, probe, reads)?;
            if frontier.branches.is_empty() {
                return Ok(None);
            }
            // A run from the tree must be sorted, and so costs a few times what a listed stretch does.
            let whole_runs = frontier.units(|branch| branch.whole) / units_a_run;
            let is_broad =
                2.0 * whole_runs > frontier.listed as f64 || frontier.is_wide_slab(context, probe);
            frontier.broad = options.uses(Optimization::Directory) && is_broad;
        }
        if probes.len() > 1 && options.uses(Optimization::WindowTrimming) {
            trim_windows(&mut frontiers, probes);
            context.record(|recorder| recorder.pruned(&frontiers, probes, Fate::Window));
        }
        if let Some(scope) = &scope {
            frontiers.iter_mut().for_each(|frontier| {
                frontier
                    .branches
                    .retain(|branch| branch.may_hold_any(scope))
            });
        }
        if probes.len() > 1 && options.uses(Optimization::IdSets) {
            intersect_ids(&mut frontiers);
        }
        context.record(|recorder| recorder.pruned(&frontiers, probes, Fate::Ids));
        if frontiers
            .iter()
            .any(|frontier| frontier.branches.is_empty())
        {
            return Ok(None);
        }
    }
    Ok(Some(frontiers))
}

impl<'a> Frontier<'a> {
    fn at_roots(context: Context<'a>, step: usize, probe: &Probe) -> Result<Self> {
        let mut frontier = Self {
            step,
            branches: Vec::new(),
            listed: 0,
            broad: false,
        };
        for (index, segment) in context.segments.iter().enumerate() {
            let listed = match &probe.labels {
                LabelSet::Any => segment.stretch_count() as usize,
                LabelSet::Only(labels) => labels
                    .iter()
                    .map(|&label| Ok(segment.stretch_count_with(label)? as usize))
                    .sum::<Result<_>>()?,
            };
            frontier.listed += listed;
            if listed > 0 && probe.may_meet(&segment.bounds()) {
                let ((offset, level), Bounds { t_min, t_max, .. }) =
                    (segment.root(), segment.bounds());
                let (ids, summary, segment) =
                    (&[Interval::ALL], IdSummary::Intervals, index as u16);
                let root = Branch {
                    offset,
                    ids,
                    summary,
                    t_min,
                    t_max,
                    units: 0,
                    segment,
                    level,
                    whole: false,
                };
                frontier.branches.push(root);
            }
        }
        context
            .record(|recorder| recorder.descended(&frontier, probe, None))
            .transpose()?;
        Ok(frontier)
    }

    fn is_descending(&self) -> bool {
        !self.broad && !self.is_at_leaves()
    }

    /// Whether the step is a time window alone, which grazes so many leaves that searching every trajectory is cheaper.
    fn is_wide_slab(&self, context: Context<'_>, probe: &Probe) -> bool {
        // A window meets some of each node's children, and yields few runs from each leaf.
        let leaves = || {
            self.branches
                .iter()
                .map(|branch| 6f64.powi(branch.level.into()))
                .sum::<f64>()
        };
        matches!(probe.labels, LabelSet::Any)
            && probe.is_anywhere()
            && leaves() * 2.0 * cost::LEAF
                > context.total(|segment| segment.part_count() as u64) * cost::WINDOW_IN_PART
    }

    pub fn is_at_leaves(&self) -> bool {
        self.branches.iter().all(|branch| branch.level == 0)
    }

    pub fn units(&self, counts: impl Fn(&Branch<'_>) -> bool) -> f64 {
        self.branches
            .iter()
            .map(|branch| u64::from(branch.units) * u64::from(counts(branch)))
            .sum::<u64>() as f64
    }

    /// Replaces each inner node by those of its children that may meet the step. A leaf reached early stays.
    pub fn expand(&mut self, context: Context<'a>, probe: &Probe, reads: &mut Reads) -> Result<()> {
        let (threads, shares) = context
            .options
            .shares_for((self.branches.len() as f64 * cost::INNER_NODE) as usize);
        let below = if threads == 1 {
            children_of(context, probe, &self.branches, reads)?
        } else {
            let shares = pool::map_shares(threads, self.branches.len(), shares, |share| {
                let mut reads = Reads::default();
                Ok((
                    children_of(context, probe, &self.branches[share], &mut reads)?,
                    reads,
                ))
            })?;
            let mut below =
                Vec::with_capacity(shares.iter().map(|(children, _)| children.len()).sum());
            for (children, own) in shares {
                below.extend(children);
                *reads += own;
            }
            below
        };
        let parents = std::mem::replace(&mut self.branches, below);
        context
            .record(|recorder| recorder.descended(self, probe, Some(&parents)))
            .unwrap_or(Ok(()))
    }
}

fn children_of<'a>(
    context: Context<'a>,
    probe: &Probe,
    branches: &[Branch<'a>],
    reads: &mut Reads,
) -> Result<Vec<Branch<'a>>> {
    let (mut below, runs) = (
        Vec::with_capacity(16 * branches.len()),
        context.total(|s| s.run_count() as u64),
    );
    let file_of = |branch: &Branch<'_>| &context.segments[usize::from(branch.segment)].file;
    for (index, branch) in branches.iter().enumerate() {
        if branch.level == 0 {
            below.push(*branch);
            continue;
        }
        context.options.control.check()?;
        if let Some(next) = branches.get(index + 1) {
            Node::prefetch(file_of(next), next.offset);
        }
        let inner = Node::inner(file_of(branch), branch.offset, branch.level)?;
        *reads += Reads {
            nodes: 1,
            bytes: inner.node.bytes.into(),
        };
        push_children(context, probe, branch, &inner, &mut below)?;
        if below.len() as f64 > runs {
            return Err(file_of(branch).damaged("its nodes do not form a tree"));
        }
    }
    Ok(below)
}

fn push_children<'a>(
    context: Context<'a>,
    probe: &Probe,
    parent: &Branch<'a>,
    inner: &Inner<'a>,
    below: &mut Vec<Branch<'a>>,
) -> Result<()> {
    let meeting = inner.node.boxes.meeting(&probe.hulls, context.options.simd);
    let first = below.len();
    let mut push = |child: usize, posting: &Posting| -> Result<()> {
        let bounds = inner.node.boxes.get(child);
        let cover = if parent.whole {
            Cover::Whole
        } else {
            probe.cover(&bounds)
        };
        if cover == Cover::Nothing {
            return Ok(());
        }
        below.push(Branch {
            offset: inner.children[child],
            ids: inner.ids(posting)?,
            summary: inner.summary,
            t_min: bounds.t_min,
            t_max: bounds.t_max,
            units: posting.units,
            segment: parent.segment,
            level: parent.level - 1,
            whole: cover == Cover::Whole,
        });
        Ok(())
    };
    let wanted = match &probe.labels {
        LabelSet::Only(wanted) if context.options.uses(Optimization::LabelPostings) => wanted,
        _ => {
            return meeting
                .iter()
                .try_for_each(|child| push(child, &inner.totals[child]));
        }
    };
    let mut lists = 0;
    let mut push_list = |index: usize| {
        lists += 1;
        let mut postings = inner
            .list(index)?
            .iter()
            .filter(|posting| meeting.contains(posting.child.into()));
        postings.try_for_each(|posting| push(posting.child.into(), posting))
    };
    if wanted.len() <= inner.labels.len() {
        wanted
            .iter()
            .filter_map(|label| inner.labels.binary_search(label).ok())
            .try_for_each(&mut push_list)?;
    } else {
        (0..inner.labels.len())
            .filter(|&i| probe.labels.contains(inner.labels[i]))
            .try_for_each(&mut push_list)?;
    }
    inner.any_label_list().map_or(Ok(()), &mut push_list)?;
    if lists > 1 {
        merge_repeats(inner, below, first)?;
    }
    Ok(())
}

/// Leaves one branch for a child that has several of the step's labels, with the ids of all its labels.
fn merge_repeats<'a>(inner: &Inner<'a>, below: &mut Vec<Branch<'a>>, first: usize) -> Result<()> {
    below[first..].sort_unstable_by_key(|branch| branch.offset);
    let mut kept = first;
    for index in first..below.len() {
        let branch = below[index];
        match below[first..kept]
            .last_mut()
            .filter(|same| same.offset == branch.offset)
        {
            Some(same) => {
                let child = inner
                    .children
                    .iter()
                    .position(|&offset| offset == branch.offset)
                    .unwrap_or(0);
                (same.units, same.ids) = (
                    same.units.saturating_add(branch.units),
                    inner.ids(&inner.totals[child])?,
                );
            }
            None => (below[kept], kept) = (branch, kept + 1),
        }
    }
    below.truncate(kept);
    Ok(())
}

/// A step must go on after the one before it can begin, and begin before the next one can end.
///
/// This keeps gaps exact: a stay loses only units so early or late that its gap to every living neighbour is 0. A step
/// whose stays are measured bounds the others, but loses nothing itself.
fn trim_windows(frontiers: &mut [Frontier<'_>], probes: &mut [Probe]) {
    let mut earliest = i64::MIN;
    for (frontier, probe) in frontiers.iter_mut().zip(&mut *probes) {
        if !probe.needs_whole_stays {
            probe
                .hulls
                .iter_mut()
                .for_each(|hull| hull.t_min = hull.t_min.max(earliest.saturating_add(1)));
            frontier.branches.retain(|branch| branch.t_max > earliest);
        }
        let begins = frontier
            .branches
            .iter()
            .map(|branch| branch.t_min)
            .min()
            .unwrap_or(i64::MAX);
        earliest = earliest.max(begins).max(probe.since);
    }
    let mut latest = i64::MAX;
    for (frontier, probe) in frontiers.iter_mut().zip(probes).rev() {
        if !probe.needs_whole_stays {
            probe
                .hulls
                .iter_mut()
                .for_each(|hull| hull.t_max = hull.t_max.min(latest.saturating_sub(1)));
            frontier.branches.retain(|branch| branch.t_min < latest);
        }
        let ends = frontier
            .branches
            .iter()
            .map(|branch| branch.t_max)
            .max()
            .unwrap_or(i64::MIN);
        latest = latest.min(ends).min(probe.until);
    }
}
