//! Collects each step's pieces by the cheapest of three ways: the tree's leaves, the directory's lists by label, or the
//! directory's stretches of the trajectories that the steps before left possible.

use std::slice::from_ref;

use super::Context;
use super::descent::{Branch, Frontier};
use super::piece::Piece;
use crate::error::Result;
use crate::model::TrajectoryId;
use crate::parallel;
use crate::query::answer::Reads;
use crate::query::dictionary::LabelSet;
use crate::query::geometry::Cover;
use crate::query::probe::Probe;
use crate::query::{Fate, Optimization, Phase};
use crate::segment::{LiveSegment, Stretch};
use crate::sets::{Interval, IntervalSet};
use crate::tree::Node;

/// Rough costs in nanoseconds, on data that is in memory. Only their ratios matter.
mod cost {
    pub const LEAF: f64 = 60.0;
    pub const RUN_FROM_LEAF: f64 = 20.0;
    pub const STRETCH: f64 = 6.0;
    pub const RUN_FROM_STRETCH: f64 = 15.0;
    pub const PART: f64 = 10.0;
}

pub(super) struct Gathered {
    /// For each step, in order of trajectory and time.
    pub pieces: Vec<Vec<Piece>>,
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
    let runs = context.total(|segment| segment.footer.runs.len);
    let runs_a_unit = runs / context.total(|segment| segment.footer.counts.units);
    let trajectories = context.total(|segment| segment.footer.counts.trajectories);
    let stretches = context.total(|segment| segment.footer.stretches.len);
    let tree_cost = |frontier: &Frontier<'_>| {
        let runs = frontier.units(|_| true) * runs_a_unit;
        // Of a leaf that the region cuts, a fair part is dropped by its box.
        frontier.branches.len() as f64 * cost::LEAF + runs * cost::RUN_FROM_LEAF / 2.0
    };
    let own_cost = |frontier| {
        if let &Frontier { broad: true, listed, .. } = frontier {
            listed as f64 * cost::STRETCH
        } else {
            tree_cost(frontier)
        }
    };
    let costs: Vec<_> = frontiers.iter().map(own_cost).collect();
    let mut order: Vec<_> = (0..probes.len()).collect();
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));

    let mut pieces = vec![Vec::new(); probes.len()];
    let mut possible = scope;
    for &step in &order {
        let frontier = &mut frontiers[step];
        let known = possible.as_deref().filter(|_| context.options.uses(Optimization::IdSets));
        let gatherer = Gatherer { context, probe: &probes[step], filter: IdFilter::new(known) };
        let cut_runs = if frontier.broad { 0.0 } else { runs * cost::RUN_FROM_STRETCH / 2.0 };
        let cost_each =
            context.segments.len() as f64 * cost::PART + (stretches * cost::STRETCH + cut_runs) / trajectories;
        let few = known.filter(|known| known.len() as f64 * cost_each < costs[step]);
        let from_directory = match few.filter(|_| context.options.uses(Optimization::Directory)) {
            Some(few) => Some((Phase::Trajectories, gatherer.by_trajectory(few, reads)?)),
            None if frontier.broad => Some((Phase::Labels, gatherer.by_label(frontier.listed, reads)?)),
            None => None,
        };
        // The boxes of stretches are coarse. If the region cuts too many, the tree is the better way after all.
        let is_good = |(_, pieces): &(Phase, Vec<Piece>)| {
            let cut_units: u64 =
                pieces.iter().map(|piece| u64::from(piece.units()) * u64::from(!piece.is_whole())).sum();
            cut_units as f64 * runs_a_unit * cost::RUN_FROM_STRETCH <= 2.0 * tree_cost(frontier)
        };
        let phase;
        (phase, pieces[step]) = match from_directory.filter(is_good) {
            Some(found) => found,
            None => (Phase::Leaves, gatherer.by_tree(frontier, known, reads)?),
        };
        let left = trajectories_of(&pieces[step], possible.as_deref());
        context.record(|recorder| recorder.gathered(phase, step, &probes[step], &pieces[step], left.len()));
        if left.is_empty() {
            return Ok(None);
        }
        possible = Some(left);
    }
    Ok(possible.map(|trajectories| Gathered { pieces, trajectories, order }))
}

/// The trajectories of sorted pieces that are also among `possible`.
fn trajectories_of(pieces: &[Piece], possible: Option<&[TrajectoryId]>) -> Vec<TrajectoryId> {
    let mut ids: Vec<_> = pieces.iter().map(|piece| piece.trajectory).collect();
    ids.dedup();
    if let Some(possible) = possible {
        let mut possible = possible.iter().peekable();
        ids.retain(|id| {
            while possible.next_if(|&other| other < id).is_some() {}
            possible.peek() == Some(&id)
        });
    }
    ids
}

/// Admits all of some ids and few others, by one bit each.
struct IdFilter(Vec<u64>);

impl IdFilter {
    fn new(ids: Option<&[TrajectoryId]>) -> Self {
        let Some(ids) = ids else { return Self(vec![u64::MAX]) };
        let mut words = vec![0; ids.len().next_power_of_two().max(16)];
        let mask = words.len() - 1;
        ids.iter().for_each(|&id| words[(id as usize / 64) & mask] |= 1 << (id % 64));
        Self(words)
    }

    #[inline(always)]
    fn admits(&self, id: TrajectoryId) -> bool {
        self.0[(id as usize / 64) & (self.0.len() - 1)] >> (id % 64) & 1 == 1
    }
}

struct Gatherer<'a, 'p> {
    context: Context<'a>,
    probe: &'p Probe,
    filter: IdFilter,
}

impl<'a> Gatherer<'a, '_> {
    fn by_tree(
        &self,
        frontier: &mut Frontier<'a>,
        known: Option<&[TrajectoryId]>,
        reads: &mut Reads,
    ) -> Result<Vec<Piece>> {
        let known = known.map(|ids| IntervalSet::covering(ids.iter().copied().map(Interval::single)));
        loop {
            frontier.branches.retain(|branch| known.as_ref().is_none_or(|known| branch.may_hold_any(known)));
            self.context.record(|recorder| recorder.pruned(from_ref(frontier), from_ref(self.probe), Fate::Ids));
            if frontier.is_at_leaves() {
                break;
            }
            frontier.expand(self.context, self.probe, reads)?;
        }
        self.in_parallel(&frontier.branches, cost::LEAF + 16.0 * cost::RUN_FROM_LEAF, reads, |leaves, reads| {
            let mut pieces = Vec::with_capacity(16 * leaves.len());
            leaves.iter().try_for_each(|leaf| self.push_leaf(leaf, &mut pieces, reads))?;
            pieces.sort_unstable_by_key(Piece::rank);
            Ok(pieces)
        })
    }

    fn push_leaf(&self, branch: &Branch<'_>, pieces: &mut Vec<Piece>, reads: &mut Reads) -> Result<()> {
        let Self { context, probe, filter } = self;
        context.options.control.check()?;
        let segment = &context.segments[usize::from(branch.segment)];
        let leaf = Node::leaf(&segment.file, branch.offset)?;
        *reads += Reads { nodes: 1, bytes: leaf.node.bytes.into() };
        for entry in leaf.node.boxes.meeting(&probe.hulls, context.options.simd).iter() {
            let key = &leaf.keys[entry];
            if filter.admits(key.trajectory) && probe.labels.contains(key.label) && !segment.is_deleted(key.trajectory)
            {
                let bounds = leaf.node.boxes.get(entry);
                let cover = if branch.whole { Cover::Whole } else { probe.cover(&bounds) };
                if let Some(piece) = Piece::of_run(branch.segment, &leaf, entry, &bounds, cover) {
                    pieces.push(piece);
                }
            }
        }
        Ok(())
    }

    fn by_label(&self, listed: usize, reads: &mut Reads) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        for (index, segment) in self.context.segments.iter().enumerate() {
            if !self.probe.may_meet(&segment.footer.bounds) {
                continue;
            }
            let numbers = self.listed_stretches(segment)?;
            let found = self.in_parallel(&numbers, 2.0 * cost::STRETCH, reads, |numbers, reads| {
                self.context.options.control.check()?;
                reads.bytes += (numbers.len() * size_of::<Stretch>()) as u64;
                let mut pieces = Vec::with_capacity(numbers.len());
                for &number in numbers {
                    self.push_stretch(index, segment.stretch(number)?, number, &mut pieces);
                }
                Ok(pieces)
            })?;
            if pieces.is_empty() {
                pieces = found;
            } else {
                pieces.reserve(listed.saturating_sub(pieces.len()));
                pieces.extend(found);
            }
        }
        pieces.sort_by_key(Piece::rank);
        Ok(pieces)
    }

    fn listed_stretches(&self, segment: &'a LiveSegment) -> Result<std::borrow::Cow<'a, [u32]>> {
        Ok(match &self.probe.labels {
            LabelSet::Any => (0..segment.footer.stretches.len as u32).collect(),
            LabelSet::Only(labels) if labels.len() == 1 => segment.stretches_with(labels[0])?.into(),
            LabelSet::Only(labels) => {
                let mut numbers = Vec::new();
                labels.iter().try_for_each(|&label| segment.stretches_with(label).map(|list| numbers.extend(list)))?;
                numbers.sort();
                numbers.into()
            }
        })
    }

    fn by_trajectory(&self, trajectories: &[TrajectoryId], reads: &mut Reads) -> Result<Vec<Piece>> {
        self.in_parallel(trajectories, 8.0 * cost::PART, reads, |trajectories, reads| {
            let mut pieces = Vec::with_capacity(2 * trajectories.len());
            for &trajectory in trajectories {
                self.context.options.control.check()?;
                for (index, segment) in self.context.segments.iter().enumerate() {
                    let Some(number) = segment.part_of(trajectory)? else { continue };
                    let part = segment.part(number)?;
                    let stretches = segment.stretches(part)?;
                    reads.bytes += size_of_val(stretches) as u64;
                    for (stretch, number) in stretches.iter().zip(part.stretches()) {
                        if self.probe.labels.contains(stretch.label) {
                            self.push_stretch(index, stretch, number as u32, &mut pieces);
                        }
                    }
                }
            }
            Ok(pieces)
        })
    }

    #[inline(always)]
    fn push_stretch(&self, segment: usize, stretch: &Stretch, number: u32, pieces: &mut Vec<Piece>) {
        if self.filter.admits(stretch.trajectory)
            && self.probe.may_meet(&stretch.bounds)
            && !self.context.segments[segment].is_deleted(stretch.trajectory)
            && let Some(piece) = Piece::of_stretch(segment as u16, stretch, number, self.probe.cover(&stretch.bounds))
        {
            pieces.push(piece);
        }
    }

    /// Runs `collect` on the items, in shares on several threads if they are many, and then merges the shares.
    fn in_parallel<T: Sync>(
        &self,
        items: &[T],
        cost_each: f64,
        reads: &mut Reads,
        collect: impl Fn(&[T], &mut Reads) -> Result<Vec<Piece>> + Sync,
    ) -> Result<Vec<Piece>> {
        let threads = self.context.options.threads_for((items.len() as f64 * cost_each) as usize);
        if threads == 1 {
            return collect(items, reads);
        }
        let shares = parallel::map(threads, items.chunks(items.len().div_ceil(threads)), |share| {
            let mut reads = Reads::default();
            Ok((collect(share, &mut reads)?, reads))
        })?;
        let mut pieces = Vec::with_capacity(shares.iter().map(|(share, _)| share.len()).sum());
        for (share, share_reads) in shares {
            pieces.extend(share);
            *reads += share_reads;
        }
        pieces.sort_by_key(Piece::rank);
        Ok(pieces)
    }
}
