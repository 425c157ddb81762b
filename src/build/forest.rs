//! Writes what a loader has grouped, and joins the subtrees of all parts into one tree.

use super::entries::{Entries, Groups};
use super::loaders::group;
use super::plan::Plan;
use super::runs::Runs;
use crate::control::Stage;
use crate::error::Result;
use crate::tree::{RunPlace, Subtree, TreeWriter};

/// Told where each run went. Runs are numbered from 0 in the order in which they were pushed.
pub(super) type Placed<'a> = &'a mut dyn FnMut(u32, RunPlace) -> Result<()>;

/// Writes the node over some entries of the lowest level.
type WriteLowest<'a> = &'a mut dyn FnMut(&mut TreeWriter<'_>, &[u32]) -> Result<Subtree>;

pub(super) struct Forest<'a, 'f> {
    pub plan: Plan<'a>,
    writer: &'a mut TreeWriter<'f>,
    placed: Placed<'a>,
    /// For each level, the subtrees that have no parent yet.
    waiting: Vec<Vec<Subtree>>,
    /// The bytes that their summaries may take.
    memory: usize,
    written_runs: u64,
    all_runs: u64,
}

impl<'a, 'f> Forest<'a, 'f> {
    pub fn new(plan: Plan<'a>, writer: &'a mut TreeWriter<'f>, placed: Placed<'a>, runs: u64, memory: usize) -> Self {
        // With less, even light subtrees would be joined in pairs.
        let memory = memory.max(2 << 20);
        Self { plan, writer, placed, waiting: Vec::new(), memory, written_runs: 0, all_runs: runs }
    }

    /// Makes a few subtrees of some runs.
    pub fn plant(&mut self, runs: &Runs) -> Result<()> {
        self.make_room()?;
        let Self { plan, placed, written_runs, all_runs, .. } = self;
        plan.control.report(Stage::Indexing, *written_runs, Some(*all_runs))?;
        let levels = group(&Entries::of_runs(runs.iter().map(|record| record.head()), plan.frame), *plan)?;
        let mut leaf_runs = Vec::new();
        let subtrees = write_all(self.writer, &levels, &mut |writer, members| {
            leaf_runs.clear();
            leaf_runs.extend(members.iter().map(|&member| runs.get(member as usize).run()));
            let leaf = writer.leaf(&leaf_runs)?;
            for (entry, &member) in members.iter().enumerate() {
                placed(runs.get(member as usize).number(), RunPlace::new(leaf.offset, entry))?;
            }
            let before = std::mem::replace(written_runs, *written_runs + members.len() as u64);
            if before >> 12 != *written_runs >> 12 {
                plan.control.report(Stage::Indexing, *written_runs, Some(*all_runs))?;
            }
            Ok(leaf)
        })?;
        self.wait(subtrees);
        Ok(())
    }

    /// Joins all the subtrees, and returns the root.
    pub fn finish(mut self) -> Result<Subtree> {
        while self.waiting.iter().map(Vec::len).sum::<usize>() > 1 {
            self.join(self.waiting.iter().position(|level| !level.is_empty()).expect("subtrees wait"))?;
        }
        self.writer.root(self.waiting.into_iter().flatten().next().expect("a tree has a run"))
    }

    /// Joins subtrees early if their summaries take too much memory. Parts come in order, so they are neighbours.
    fn make_room(&mut self) -> Result<()> {
        let bytes =
            |level: &[Subtree]| level.iter().map(|subtree| subtree.heap_bytes()).sum::<usize>() + size_of_val(level);
        while self.waiting.iter().map(|level| bytes(level)).sum::<usize>() > self.memory {
            let crowded = (0..self.waiting.len()).filter(|&level| self.waiting[level].len() > 1);
            let Some(heaviest) = crowded.max_by_key(|&level| bytes(&self.waiting[level])) else { break };
            self.join(heaviest)?;
        }
        Ok(())
    }

    /// Gives parents to the waiting subtrees of one level.
    fn join(&mut self, level: usize) -> Result<()> {
        let children = std::mem::take(&mut self.waiting[level]);
        let levels = group(&Entries::of_subtrees(&children, self.plan.frame), self.plan.raised(level + 1))?;
        let mut children: Vec<_> = children.into_iter().map(Some).collect();
        let subtrees = write_all(self.writer, &levels, &mut |writer, members| {
            let take = |&member: &u32| children[member as usize].take().expect("an entry is in one group");
            writer.inner(&members.iter().map(take).collect::<Vec<_>>())
        })?;
        self.wait(subtrees);
        Ok(())
    }

    fn wait(&mut self, subtrees: Vec<Subtree>) {
        let level = usize::from(subtrees[0].level);
        self.waiting.resize_with(self.waiting.len().max(level + 1), Vec::new);
        self.waiting[level].extend(subtrees);
    }
}

/// Writes the subtree of each group of the top level.
fn write_all(writer: &mut TreeWriter<'_>, levels: &[Groups], lowest: WriteLowest<'_>) -> Result<Vec<Subtree>> {
    (0..levels.last().map_or(0, Groups::len)).map(|group| write(writer, levels, group, lowest)).collect()
}

/// Writes depth first, so that neighbours in the tree are neighbours in the file and few summaries are alive.
fn write(writer: &mut TreeWriter<'_>, levels: &[Groups], group: usize, lowest: WriteLowest<'_>) -> Result<Subtree> {
    let (top, below) = levels.split_last().expect("a tree has a level");
    if below.is_empty() {
        return lowest(writer, top.get(group));
    }
    let children = top.get(group).iter().map(|&child| write(writer, below, child as usize, lowest));
    let children = children.collect::<Result<Vec<_>>>()?;
    writer.inner(&children)
}
