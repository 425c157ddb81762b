//! The rows of an answer, kept in the lanes in which the planner found them.

use crate::model::{LabelId, TrajectoryId};

/// An episode as the planner finds it. Times are unrounded microseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub step: u32,
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

#[derive(Clone, Copy)]
struct Match {
    trajectory: TrajectoryId,
    name_end: usize,
    rows_end: usize,
}

/// All matching trajectories with their episodes, in byte order of name.
#[derive(Clone, Default)]
pub(crate) struct Found {
    lanes: Vec<Lane>,
    /// Each match as its lane and its place in that.
    order: Vec<(u32, u32)>,
}

impl Found {
    /// `follow_one_another` if all names in a lane come before those in the next.
    pub fn new(lanes: Vec<Lane>, follow_one_another: bool) -> Self {
        let mut order = Vec::with_capacity(lanes.iter().map(Lane::len).sum());
        for (lane, number) in lanes.iter().zip(0..) {
            order.extend((0..lane.len() as u32).map(|index| (number, index)));
        }
        if !follow_one_another && lanes.len() > 1 {
            // This sort finds the ordered runs, and only merges them.
            order.sort_by_key(|&(lane, index)| lanes[lane as usize].get(index as usize).1);
        }
        Self { lanes, order }
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    pub fn get(&self, index: usize) -> (TrajectoryId, &str, &[Row]) {
        let (lane, index) = self.order[index];
        self.lanes[lane as usize].get(index as usize)
    }

    pub fn row_count(&self) -> usize {
        self.lanes.iter().map(|lane| lane.rows.len()).sum()
    }

    /// The distinct units of each step.
    pub fn units(&self, steps: usize) -> Vec<u64> {
        (0..steps)
            .map(|step| self.lanes.iter().map(|lane| lane.units[step]).sum())
            .collect()
    }

    /// The labels of the rows, in ascending order.
    pub fn labels(&self) -> Vec<LabelId> {
        distinct(self.lanes.iter().flat_map(|lane| &lane.labels).copied())
    }
}

fn distinct(labels: impl Iterator<Item = LabelId>) -> Vec<LabelId> {
    // Most labels repeat, and this small cache spares the sort nearly all of them.
    let mut recent = [None; 128];
    let mut labels: Vec<_> = labels
        .filter(|&label| recent[label as usize % 128].replace(label) != Some(label))
        .collect();
    labels.sort_unstable();
    labels.dedup();
    labels
}

/// Some matching trajectories with their episodes, in byte order of name.
#[derive(Clone, Default)]
pub(crate) struct Lane {
    matches: Vec<Match>,
    names: String,
    pub rows: Vec<Row>,
    /// What [`finish`](Self::finish) sums up.
    units: Vec<u64>,
    labels: Vec<LabelId>,
    pub reads: Reads,
}

impl Lane {
    pub fn with_capacity(trajectories: usize) -> Self {
        Self {
            matches: Vec::with_capacity(trajectories),
            names: String::with_capacity(24 * trajectories),
            rows: Vec::with_capacity(2 * trajectories + 8),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.matches.len()
    }

    /// Gives the rows pushed since the last match to this trajectory.
    #[inline]
    pub fn close_match(&mut self, trajectory: TrajectoryId, name: &str) {
        self.names.push_str(name);
        self.matches.push(Match {
            trajectory,
            name_end: self.names.len(),
            rows_end: self.rows.len(),
        });
    }

    /// Sums up the rows, while they are still in this thread's cache.
    pub fn finish(self, steps: usize, reads: Reads) -> Self {
        Self {
            units: self.count_units(steps),
            labels: distinct(self.rows.iter().map(|row| row.label)),
            reads,
            ..self
        }
    }

    fn get(&self, index: usize) -> (TrajectoryId, &str, &[Row]) {
        let before = index.checked_sub(1).map(|before| self.matches[before]);
        let (name_start, rows_start) =
            before.map_or((0, 0), |before| (before.name_end, before.rows_end));
        let Match {
            trajectory,
            name_end,
            rows_end,
        } = self.matches[index];
        (
            trajectory,
            &self.names[name_start..name_end],
            &self.rows[rows_start..rows_end],
        )
    }

    /// A unit that leaves a region and returns is in two episodes, but counts once.
    fn count_units(&self, steps: usize) -> Vec<u64> {
        let mut units = vec![0; steps];
        let mut start = 0;
        for found in &self.matches {
            let mut counted = (0, 0);
            for row in &self.rows[std::mem::replace(&mut start, found.rows_end)..found.rows_end] {
                let first = if counted.0 == row.step {
                    counted.1.max(row.first_unit.into())
                } else {
                    row.first_unit.into()
                };
                counted = (row.step, u64::from(row.last_unit) + 1);
                units[row.step as usize] += counted.1.saturating_sub(first);
            }
        }
        units
    }
}

/// What a query read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reads {
    pub nodes: u64,
    pub bytes: u64,
}

impl std::ops::AddAssign for Reads {
    fn add_assign(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.bytes += other.bytes;
    }
}
