//! Watches the planner, for an explanation.

use std::collections::{HashMap, HashSet};
use std::time::Instant;

use super::frontier::Frontier;
use super::ids::count_possible;
use super::lists::Lists;
use super::walker::Branch;
use crate::geometry::Cover;
use crate::model::{Bounds, Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::clauses::TrimmedStep;
use crate::search::explain::{Detail, Fate, NodeFate, Phase, PlanRow};
use crate::segment::{LiveSegment, Stored};

/// A segment's index, and a node's offset.
type NodeId = (u16, u64);

/// It does nothing unless an explanation was asked for. Its own time counts in no row.
pub(crate) struct Recorder<'a>(Option<Box<Log<'a>>>);

struct Log<'a> {
    segments: &'a [LiveSegment],
    detail: Detail,
    /// The live trajectories.
    ids: Vec<TrajectoryId>,
    rows: Vec<PlanRow>,
    /// For each step, the row and the index in it of each node that is still kept.
    kept: HashMap<usize, HashMap<NodeId, (usize, usize)>>,
    /// When the planner last took over again.
    resumed: Instant,
}

impl<'a> Recorder<'a> {
    pub const OFF: Self = Self(None);

    pub fn new(segments: &'a [LiveSegment], detail: Detail) -> Result<Self> {
        let ids = Stored::all(segments)
            .map(|stored| Ok(stored?.id()))
            .collect::<Result<_>>()?;
        let log = Log {
            segments,
            detail,
            ids,
            rows: Vec::new(),
            kept: HashMap::new(),
            resumed: Instant::now(),
        };
        Ok(Self(Some(log.into())))
    }

    pub fn into_rows(self) -> Vec<PlanRow> {
        self.0.map(|log| log.rows).unwrap_or_default()
    }

    #[inline]
    fn note<T>(&mut self, note: impl FnOnce(&mut Log<'a>) -> T) -> Option<T> {
        let log = self.0.as_mut()?;
        let noted = note(log);
        log.resumed = Instant::now();
        Some(noted)
    }

    /// Notes a phase that was for all steps.
    pub fn passed(&mut self, phase: Phase, candidates: impl FnOnce() -> usize, ids: usize) {
        self.note(|log| {
            log.push(phase, None, candidates(), ids);
        });
    }

    /// Notes a step's branches after it has left `parents`, or has begun at the roots if there are none.
    pub(super) fn descended(
        &mut self,
        frontier: &Frontier<'_>,
        step: &TrimmedStep<'_>,
        parents: Option<&[Branch<'_>]>,
    ) -> Result<()> {
        self.note(|log| log.descended(frontier, step, parents))
            .unwrap_or(Ok(()))
    }

    /// Notes what the steps have lost since their last rows, which share the time that it took.
    pub(super) fn pruned(
        &mut self,
        frontiers: &[Frontier<'_>],
        steps: &[TrimmedStep<'_>],
        fate: Fate,
    ) {
        self.note(|log| {
            let seconds = log.resumed.elapsed().as_secs_f64() / frontiers.len() as f64;
            for (frontier, step) in frontiers.iter().zip(steps) {
                log.pruned(frontier, step, fate, seconds);
            }
        });
    }

    pub(super) fn shortlisted(&mut self, ids: Option<&[TrajectoryId]>) {
        if let Some(ids) = ids {
            self.note(|log| {
                log.push(Phase::Shortlist, None, ids.len(), ids.len());
            });
        }
    }

    pub(super) fn summarised(&mut self, index: usize, blocks: usize, ids: usize) {
        self.note(|log| {
            log.push(Phase::Blocks, Some(index), blocks, ids);
        });
    }

    pub(super) fn gathered(
        &mut self,
        phase: Phase,
        index: usize,
        step: &TrimmedStep<'_>,
        pieces: &Lists,
        ruled_out: usize,
        ids: usize,
    ) {
        self.note(|log| {
            let mut row = log.push(phase, Some(index), pieces.len() + ruled_out, ids);
            if step.condition.is_some() {
                // The condition is asked on the way, so the row before has its time.
                row = log.push(Phase::Where, Some(index), pieces.len(), ids);
                row.seconds = 0.0;
            }
            set_window(
                row,
                step,
                pieces.iter().map(|piece| (piece.t_min, piece.t_max)),
            );
        });
    }
}

impl Log<'_> {
    fn push(
        &mut self,
        phase: Phase,
        step: Option<usize>,
        candidates: usize,
        ids: usize,
    ) -> &mut PlanRow {
        self.rows.push(PlanRow {
            phase,
            step: step.map(|step| step + 1),
            level: None,
            candidates: candidates as u64,
            since: None,
            until: None,
            ids: ids as u64,
            seconds: self.resumed.elapsed().as_secs_f64(),
            nodes: Vec::new(),
        });
        self.rows.last_mut().expect("a row was just pushed")
    }

    fn descended(
        &mut self,
        frontier: &Frontier<'_>,
        step: &TrimmedStep<'_>,
        parents: Option<&[Branch<'_>]>,
    ) -> Result<()> {
        let level = match parents {
            Some(parents) => parents
                .iter()
                .map(|parent| parent.level.saturating_sub(1))
                .max(),
            None => self.segments.iter().map(|segment| segment.root().1).max(),
        };
        self.push(Phase::Descend, Some(frontier.step), 0, 0).level = level;
        let row = self.rows.len() - 1;
        self.measure(row, frontier, step);
        if self.detail == Detail::Nodes {
            self.push_fates(row, frontier, step, parents)?;
        }
        Ok(())
    }

    fn push_fates(
        &mut self,
        row: usize,
        frontier: &Frontier<'_>,
        step: &TrimmedStep<'_>,
        parents: Option<&[Branch<'_>]>,
    ) -> Result<()> {
        let in_frontier = node_ids(frontier);
        let kept = self.kept.entry(frontier.step).or_default();
        let nodes = &mut self.rows[row].nodes;
        let mut push = |node: NodeId, parent: Option<u64>, level: u16, bounds: &Bounds| {
            let fate = if in_frontier.contains(&node) {
                Fate::Kept
            } else {
                cause_of_pruning(step, bounds)
            };
            if fate == Fate::Kept {
                kept.insert(node, (row, nodes.len()));
            }
            let segment = self.segments[usize::from(node.0)].number;
            nodes.push(NodeFate {
                segment,
                offset: node.1,
                parent,
                level,
                fate,
            });
        };
        match parents {
            None => {
                for (segment, index) in self.segments.iter().zip(0..) {
                    let (offset, level) = segment.root();
                    push((index, offset), None, level, &segment.bounds());
                }
            }
            Some(parents) => {
                for parent in parents.iter().filter(|parent| parent.level > 0) {
                    let inner = self.segments[usize::from(parent.segment)]
                        .inner(parent.offset, parent.level)?;
                    for (child, &offset) in inner.children.iter().enumerate() {
                        let bounds = inner.node.boxes.get(child);
                        push(
                            (parent.segment, offset),
                            Some(parent.offset),
                            parent.level - 1,
                            &bounds,
                        );
                    }
                }
            }
        }
        kept.retain(|node, _| in_frontier.contains(node));
        Ok(())
    }

    fn pruned(
        &mut self,
        frontier: &Frontier<'_>,
        step: &TrimmedStep<'_>,
        fate: Fate,
        seconds: f64,
    ) {
        let Some(row) = self
            .rows
            .iter()
            .rposition(|row| row.step == Some(frontier.step + 1) && row.phase == Phase::Descend)
        else {
            return;
        };
        self.rows[row].seconds += seconds;
        self.measure(row, frontier, step);
        if let Some(kept) = self.kept.get_mut(&frontier.step) {
            let in_frontier = node_ids(frontier);
            for (_, (row, index)) in kept.extract_if(|node, _| !in_frontier.contains(node)) {
                self.rows[row].nodes[index].fate = fate;
            }
        }
    }

    fn measure(&mut self, row: usize, frontier: &Frontier<'_>, step: &TrimmedStep<'_>) {
        let row = &mut self.rows[row];
        let branches = &frontier.branches;
        row.candidates = branches.len() as u64;
        row.ids = count_possible(branches, &self.ids) as u64;
        set_window(
            row,
            step,
            branches
                .iter()
                .map(|branch| (branch.bounds.t_min, branch.bounds.t_max)),
        );
    }
}

/// Why the walker passed over a node with these bounds.
fn cause_of_pruning(step: &TrimmedStep<'_>, bounds: &Bounds) -> Fate {
    if step.untrimmed().cover(bounds) == Cover::Nothing {
        Fate::Box
    } else if step.may_meet(bounds) {
        Fate::Label
    } else {
        Fate::Window
    }
}

fn node_ids(frontier: &Frontier<'_>) -> HashSet<NodeId> {
    frontier
        .branches
        .iter()
        .map(|branch| (branch.segment, branch.offset))
        .collect()
}

fn set_window(row: &mut PlanRow, step: &TrimmedStep<'_>, times: impl Iterator<Item = (i64, i64)>) {
    let (since, until) = step.trimmed_window();
    let reached = times.reduce(|all, own| (all.0.min(own.0), all.1.max(own.1)));
    row.since = reached.map(|(first, _)| Timestamp::from_micros(first.max(since)));
    row.until = reached.map(|(_, last)| Timestamp::from_micros(last.min(until)));
}
