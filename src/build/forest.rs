//! Writes what a loader has grouped, and joins the subtrees of all parts into one tree.

use std::ops::Range;

use super::entries::{Entries, Groups};
use super::loaders::group;
use super::plan::Plan;
use super::runs::Runs;
use crate::runtime::{Result, Stage, parallel};
use crate::tree::{RunPlace, Subtree, TreeWriter};

/// About as many runs as one thread writes at a time.
const RUNS_A_JOB: usize = 4096;
/// With less memory for those that wait, even light subtrees would be joined in pairs.
const LEAST_WAITING_BYTES: usize = 2 << 20;

/// Told where each run went. Runs are numbered from 0 in the order in which they were pushed.
pub(super) type Placed<'a> = &'a mut (dyn FnMut(u32, RunPlace) -> Result<()> + Send);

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
    pub fn new(
        plan: Plan<'a>,
        writer: &'a mut TreeWriter<'f>,
        placed: Placed<'a>,
        runs: u64,
        memory: usize,
    ) -> Self {
        Self {
            plan,
            writer,
            placed,
            waiting: Vec::new(),
            memory: memory.max(LEAST_WAITING_BYTES),
            written_runs: 0,
            all_runs: runs,
        }
    }

    /// Makes a few subtrees of some runs.
    pub fn add(&mut self, runs: &Runs) -> Result<()> {
        self.make_room()?;
        self.report()?;
        let levels = levels_over(runs, self.plan)?;
        // The lowest two levels are nearly all the work, and any thread can write some of their subtrees.
        let (low, high) = levels.split_at(levels.len().min(2));
        let groups = top_count(low);
        let groups_a_job = (groups * RUNS_A_JOB / runs.len()).max(1);
        let firsts = (0..groups).step_by(groups_a_job);
        let jobs = firsts.map(|first| Ok(first..groups.min(first + groups_a_job)));
        let detach = self.writer.detacher();
        let work = |groups| Detached::write(detach(), runs, low, groups);
        let mut subtrees = Vec::with_capacity(groups);
        parallel::pipeline(self.plan.threads, jobs, work, |detached| {
            subtrees.extend(self.attach(detached)?);
            Ok(())
        })?;
        if !high.is_empty() {
            subtrees = write_over(self.writer, high, subtrees)?;
        }
        self.wait(subtrees);
        Ok(())
    }

    /// Adds several parts, of which `at_once` are read, grouped and written side by side.
    pub fn add_each<P: Sync>(
        &mut self,
        parts: &[P],
        at_once: usize,
        read: impl Fn(&P) -> Result<Runs> + Sync,
    ) -> Result<()> {
        let plan = self.plan.with_threads(self.plan.threads.div_ceil(at_once));
        let detach = self.writer.detacher();
        let work = |part| {
            let runs = read(part)?;
            let levels = levels_over(&runs, plan)?;
            Detached::write(detach(), &runs, &levels, 0..top_count(&levels))
        };
        parallel::pipeline(at_once, parts.iter().map(Ok), work, |detached| {
            self.make_room()?;
            let subtrees = self.attach(detached)?;
            self.wait(subtrees);
            Ok(())
        })
    }

    /// Puts the nodes into the file, and returns their subtrees.
    fn attach(&mut self, mut detached: Detached) -> Result<Vec<Subtree>> {
        let base = self.writer.attach(detached.writer)?;
        for &(run, leaf, entry) in &detached.places {
            (self.placed)(run, RunPlace::new(base + leaf, entry))?;
        }
        for subtree in &mut detached.subtrees {
            subtree.offset += base;
        }
        self.written_runs += detached.places.len() as u64;
        self.report()?;
        Ok(detached.subtrees)
    }

    fn report(&self) -> Result<()> {
        let control = self.plan.control;
        control.report(Stage::Indexing, self.written_runs, Some(self.all_runs))
    }

    /// Joins all the subtrees, and returns the root.
    pub fn finish(mut self) -> Result<Subtree> {
        while self.waiting.iter().map(Vec::len).sum::<usize>() > 1 {
            let lowest = self.waiting.iter().position(|level| !level.is_empty());
            self.join(lowest.expect("subtrees wait"))?;
        }
        let top = self.waiting.into_iter().flatten().next();
        self.writer.root(top.expect("a tree has a run"))
    }

    /// Joins subtrees early if their summaries take too much memory. Parts come in order, so they are neighbours.
    fn make_room(&mut self) -> Result<()> {
        while self
            .waiting
            .iter()
            .map(|level| bytes_of(level))
            .sum::<usize>()
            > self.memory
        {
            let crowded = (0..self.waiting.len()).filter(|&level| self.waiting[level].len() > 1);
            let Some(heaviest) = crowded.max_by_key(|&level| bytes_of(&self.waiting[level])) else {
                break;
            };
            self.join(heaviest)?;
        }
        Ok(())
    }

    /// Gives parents to the waiting subtrees of one level.
    fn join(&mut self, level: usize) -> Result<()> {
        let children = std::mem::take(&mut self.waiting[level]);
        let entries = Entries::of_subtrees(&children, self.plan.frame);
        let levels = group(&entries, self.plan.raised(level + 1))?;
        let subtrees = write_over(self.writer, &levels, children)?;
        self.wait(subtrees);
        Ok(())
    }

    fn wait(&mut self, subtrees: Vec<Subtree>) {
        let level = usize::from(subtrees[0].level);
        if self.waiting.len() <= level {
            self.waiting.resize_with(level + 1, Vec::new);
        }
        self.waiting[level].extend(subtrees);
    }
}

fn bytes_of(subtrees: &[Subtree]) -> usize {
    size_of_val(subtrees) + subtrees.iter().map(Subtree::heap_bytes).sum::<usize>()
}

fn top_count(levels: &[Groups]) -> usize {
    levels.last().map_or(0, Groups::len)
}

fn levels_over(runs: &Runs, plan: Plan<'_>) -> Result<Vec<Groups>> {
    let heads = runs.iter().map(|record| record.head());
    group(&Entries::of_runs(heads, plan.frame), plan)
}

/// Some subtrees that were written apart from the file.
struct Detached {
    writer: TreeWriter<'static>,
    subtrees: Vec<Subtree>,
    /// Each run's number, leaf and entry.
    places: Vec<(u32, u64, usize)>,
}

impl Detached {
    /// Writes the subtrees of these groups of the top level.
    fn write(
        mut writer: TreeWriter<'static>,
        runs: &Runs,
        levels: &[Groups],
        groups: Range<usize>,
    ) -> Result<Self> {
        let mut places = Vec::with_capacity(RUNS_A_JOB);
        let mut records = Vec::new();
        let mut leaf_runs = Vec::new();
        let mut write_leaf = |writer: &mut TreeWriter<'_>, members: &[u32]| {
            records.extend(members.iter().map(|&member| runs.get(member as usize)));
            leaf_runs.clear();
            leaf_runs.extend(records.iter().map(|record| record.run()));
            let leaf = writer.leaf(&leaf_runs)?;
            for (entry, record) in records.drain(..).enumerate() {
                places.push((record.number(), leaf.offset, entry));
            }
            Ok(leaf)
        };
        let mut subtrees = Vec::with_capacity(groups.len());
        for group in groups {
            subtrees.push(write(&mut writer, levels, group, &mut write_leaf)?);
        }
        Ok(Self {
            writer,
            subtrees,
            places,
        })
    }
}

/// Writes the levels above `children`, and returns the subtrees of the top one.
fn write_over(
    writer: &mut TreeWriter<'_>,
    levels: &[Groups],
    children: Vec<Subtree>,
) -> Result<Vec<Subtree>> {
    let mut children: Vec<_> = children.into_iter().map(Some).collect();
    let mut write_parent = |writer: &mut TreeWriter<'_>, members: &[u32]| {
        let mut own = Vec::with_capacity(members.len());
        for &member in members {
            own.push(
                children[member as usize]
                    .take()
                    .expect("an entry is in one group"),
            );
        }
        writer.inner(&own)
    };
    let mut subtrees = Vec::new();
    for group in 0..top_count(levels) {
        subtrees.push(write(writer, levels, group, &mut write_parent)?);
    }
    Ok(subtrees)
}

/// Writes depth first, so that neighbours in the tree are neighbours in the file and few summaries are alive.
fn write(
    writer: &mut TreeWriter<'_>,
    levels: &[Groups],
    group: usize,
    lowest: WriteLowest<'_>,
) -> Result<Subtree> {
    let (top, below) = levels.split_last().expect("a tree has a level");
    if below.is_empty() {
        return lowest(writer, top.get(group));
    }
    let mut children = Vec::new();
    for &child in top.get(group) {
        children.push(write(writer, below, child as usize, lowest)?);
    }
    writer.inner(&children)
}
