//! How the planner answered a query, as plain data.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::model::Timestamp;

/// How much an [`Explanation`] tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// The figures of each level and step.
    #[default]
    Levels,
    /// Also the [`Fate`] of every node that was looked at.
    Nodes,
}

/// What the planner did to answer a query, in order. It serializes as it is.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The work, in the order in which it was done. It ends early if nothing can match.
    pub rows: Vec<PlanRow>,
    /// The matching trajectories.
    pub trajectories: u64,
    /// Their episodes.
    pub episodes: u64,
    /// The visits to nodes.
    pub nodes_read: u64,
}

/// One piece of the planner's work: one level of the tree for one step, or a later phase.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanRow {
    /// What was done.
    pub phase: Phase,
    /// The step, counted from 1, unless the work was for all steps. A choice goes by its first step.
    pub step: Option<usize>,
    /// In the tree, the height of the highest candidates above the leaves.
    pub level: Option<u16>,
    /// What is left to look at: nodes in the tree, and after it runs and stretches. At the end, episodes.
    pub candidates: u64,
    /// The first time that the step's candidates reach in its trimmed window.
    #[serde(serialize_with = "as_text")]
    pub since: Option<Timestamp>,
    /// The last such time.
    #[serde(serialize_with = "as_text")]
    pub until: Option<Timestamp>,
    /// The trajectories that the candidates may hold.
    pub ids: u64,
    /// The time spent, without that of explaining.
    pub seconds: f64,
    /// With [`Detail::Nodes`], what became of each node that was looked at here.
    pub nodes: Vec<NodeFate>,
}

/// A phase of the planner. It prints and serializes as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Phase {
    /// A step goes down one level of the tree.
    Descend,
    /// A step collects its runs from the leaves that are left.
    Leaves,
    /// A step collects its stretches from the directory's lists by label.
    Labels,
    /// A step collects the stretches of the trajectories that are left from the directory.
    Trajectories,
    /// The summaries of a column's blocks leave some of those to a step's condition, and so some trajectories.
    Blocks,
    /// A step's condition rules out some of the runs or stretches that it has just collected, by their columns alone.
    Where,
    /// Trajectories whose pieces cannot be in order are dropped.
    Join,
    /// The rest are decided exactly.
    Solve,
    /// The times or the labels of whole trajectories leave only some of them.
    Shortlist,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What became of one node for one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NodeFate {
    /// The number in the name of its segment's file.
    pub segment: u64,
    /// Where it is in that segment.
    pub offset: u64,
    /// The offset of its parent, unless it is a root.
    pub parent: Option<u64>,
    /// Its height above the leaves.
    pub level: u16,
    /// Whether it was kept, or what it fell to.
    pub fate: Fate,
}

/// Why a node was pruned, if it was. It serializes as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fate {
    /// It may hold units of the answer.
    Kept,
    /// Its box misses the step's region or its own windows.
    Box,
    /// It has none of the step's labels.
    Label,
    /// It is too early or too late for the neighbouring steps.
    Window,
    /// None of its trajectories is possible in every other step, and in the query's scope.
    Ids,
}

fn as_text<S: Serializer>(time: &Option<Timestamp>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(|time| time.to_string()).serialize(serializer)
}
