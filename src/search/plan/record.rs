//! Watches the planner, for an explanation.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use super::descent::{Branch, Frontier};
use super::ids::count_possible;
use super::lists::Lists;
use crate::geometry::Cover;
use crate::model::{Bounds, Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::probe::Probe;
use crate::search::{Detail, Fate, NodeFate, Phase, PlanRow};
use crate::segment::{LiveSegment, Stored};

/// A segment's index, and a node's offset.
type Place = (u16, u64);

pub(super) struct Recorder {
    segments: Arc<[LiveSegment]>,
    detail: Detail,
    /// The live trajectories.
    ids: Vec<TrajectoryId>,
    pub rows: Vec<PlanRow>,
    /// For each step, the row and the index in it of each node that is still kept.
    kept: HashMap<usize, HashMap<Place, (usize, usize)>>,
    /// When the planner last took over again.
    pub resumed: Instant,
}

impl Recorder {
    pub fn new(segments: &Arc<[LiveSegment]>, detail: Detail) -> Result<Self> {
        let ids = Stored::all(segments)
            .map(|stored| Ok(stored?.id()))
            .collect::<Result<_>>()?;
        let segments = Arc::clone(segments);
        Ok(Self {
            segments,
            detail,
            ids,
            rows: Vec::new(),
            kept: HashMap::new(),
            resumed: Instant::now(),
        })
    }

    pub fn push(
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

    /// Notes a step's branches after it has left `parents`, or has begun at the roots if there are none.
    pub fn descended(
        &mut self,
        frontier: &Frontier<'_>,
        probe: &Probe,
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
        self.measure(row, frontier, probe);
        if self.detail == Detail::Nodes {
            self.push_fates(row, frontier, probe, parents)
        } else {
            Ok(())
        }
    }

    fn push_fates(
        &mut self,
        row: usize,
        frontier: &Frontier<'_>,
        probe: &Probe,
        parents: Option<&[Branch<'_>]>,
    ) -> Result<()> {
        let (places, kept, nodes) = (
            places(frontier),
            self.kept.entry(frontier.step).or_default(),
            &mut self.rows[row].nodes,
        );
        let mut push = |place: Place, parent: Option<u64>, level: u16, bounds: &Bounds| {
            let untrimmed = |hull: &Bounds| Bounds {
                t_min: probe.since,
                t_max: probe.until,
                ..*hull
            };
            let fate = if places.contains(&place) {
                kept.insert(place, (row, nodes.len()));
                Fate::Kept
            } else if !probe.hulls.iter().any(|hull| untrimmed(hull).meets(bounds))
                || probe.cover(bounds) == Cover::Nothing
            {
                Fate::Box
            } else if probe.may_meet(bounds) {
                Fate::Label
            } else {
                Fate::Window
            };
            let segment = self.segments[usize::from(place.0)].number;
            nodes.push(NodeFate {
                segment,
                offset: place.1,
                parent,
                level,
                fate,
            });
        };
        for (segment, index) in self.segments.iter().zip(0..).filter(|_| parents.is_none()) {
            push(
                (index, segment.root().0),
                None,
                segment.root().1,
                &segment.bounds(),
            );
        }
        for parent in parents
            .into_iter()
            .flatten()
            .filter(|parent| parent.level > 0)
        {
            let inner =
                self.segments[usize::from(parent.segment)].inner(parent.offset, parent.level)?;
            for (child, &offset) in inner.children.iter().enumerate() {
                push(
                    (parent.segment, offset),
                    Some(parent.offset),
                    parent.level - 1,
                    &inner.node.boxes.get(child),
                );
            }
        }
        kept.retain(|place, _| places.contains(place));
        Ok(())
    }

    /// Notes what the steps have lost since their last rows, which share the time that it took.
    pub fn pruned(&mut self, frontiers: &[Frontier<'_>], probes: &[Probe], fate: Fate) {
        let seconds = self.resumed.elapsed().as_secs_f64() / frontiers.len() as f64;
        for (frontier, probe) in frontiers.iter().zip(probes) {
            let Some(row) = self
                .rows
                .iter()
                .rposition(|row| row.step == Some(frontier.step + 1))
            else {
                continue;
            };
            self.rows[row].seconds += seconds;
            self.measure(row, frontier, probe);
            if let Some(kept) = self.kept.get_mut(&frontier.step) {
                let places = places(frontier);
                for (_, (row, index)) in kept.extract_if(|place, _| !places.contains(place)) {
                    self.rows[row].nodes[index].fate = fate;
                }
            }
        }
    }

    pub fn gathered(
        &mut self,
        phase: Phase,
        step: usize,
        probe: &Probe,
        pieces: &Lists,
        ids: usize,
    ) {
        let row = self.push(phase, Some(step), pieces.iter().count(), ids);
        set_window(
            row,
            probe,
            pieces.iter().map(|piece| (piece.t_min, piece.t_max)),
        );
    }

    fn measure(&mut self, row: usize, frontier: &Frontier<'_>, probe: &Probe) {
        let (row, branches) = (&mut self.rows[row], &frontier.branches);
        (row.candidates, row.ids) = (
            branches.len() as u64,
            count_possible(branches, &self.ids) as u64,
        );
        set_window(
            row,
            probe,
            branches.iter().map(|branch| (branch.t_min, branch.t_max)),
        );
    }
}

fn places(frontier: &Frontier<'_>) -> HashSet<Place> {
    frontier
        .branches
        .iter()
        .map(|branch| (branch.segment, branch.offset))
        .collect()
}

fn set_window(row: &mut PlanRow, probe: &Probe, times: impl Iterator<Item = (i64, i64)>) {
    let reached = times
        .reduce(|all, own| (all.0.min(own.0), all.1.max(own.1)))
        .zip(probe.hulls.first());
    row.since = reached.map(|((first, _), hull)| Timestamp::from_micros(first.max(hull.t_min)));
    row.until = reached.map(|((_, last), hull)| Timestamp::from_micros(last.min(hull.t_max)));
}
