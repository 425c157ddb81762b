//! Writes what a loader has grouped, and joins the subtrees of all parts into one tree.

use std::ops::Range;

use super::entries::{Entries, Groups};
use super::loaders::group;
use super::plan::Plan;
use super::runs::Runs;
use crate::runtime::Result;
use crate::runtime::Stage;
use crate::runtime::parallel;
use crate::tree::{RunPlace, Subtree, TreeWriter};

const RUNS_A_JOB: usize = if cfg!(test) { 32 } else { 4096 };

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
        // With less, even light subtrees would be joined in pairs.
        let memory = memory.max(2 << 20);
        Self {
            plan,
            writer,
            placed,
            waiting: Vec::new(),
            memory,
            written_runs: 0,
            all_runs: runs,
        }
    }

    /// Makes a few subtrees of some runs.
    pub fn plant(&mut self, runs: &Runs) -> Result<()> {
        self.make_room()?;
        let plan = self.plan;
        plan.control
            .report(Stage::Indexing, self.written_runs, Some(self.all_runs))?;
        let levels = levels_over(runs, plan)?;
        // The lowest two levels are nearly all the work, and any thread can write some of their subtrees.
        let (low, high) = levels.split_at(levels.len().min(2));
        let groups = low[low.len() - 1].len();
        let share = (groups * RUNS_A_JOB / runs.len()).max(1);
        let jobs = (0..groups)
            .step_by(share)
            .map(|first| Ok(first..groups.min(first + share)));
        let (detach, mut subtrees) = (self.writer.detacher(), Vec::with_capacity(groups));
        let work = |groups| Cutting::grow(detach(), runs, low, groups);
        parallel::pipeline(plan.threads, jobs, work, |cutting| {
            self.attach(cutting).map(|own| subtrees.extend(own))
        })?;
        let subtrees = if high.is_empty() {
            subtrees
        } else {
            write_over(self.writer, high, subtrees)?
        };
        self.wait(subtrees);
        Ok(())
    }

    /// Plants several parts, of which `at_once` are read, grouped and written side by side.
    pub fn plant_each<P: Sync>(
        &mut self,
        parts: &[P],
        at_once: usize,
        read: impl Fn(&P) -> Result<Runs> + Sync,
    ) -> Result<()> {
        let (plan, detach) = (
            self.plan.with_threads(self.plan.threads.div_ceil(at_once)),
            self.writer.detacher(),
        );
        let work = |part| {
            let runs = read(part)?;
            let levels = levels_over(&runs, plan)?;
            Cutting::grow(detach(), &runs, &levels, 0..levels[levels.len() - 1].len())
        };
        parallel::pipeline(at_once, parts.iter().map(Ok), work, |cutting| {
            self.make_room()?;
            self.attach(cutting).map(|subtrees| self.wait(subtrees))
        })
    }

    /// Puts a cutting's nodes into the file, and returns its subtrees.
    fn attach(
        &mut self,
        Cutting {
            writer,
            mut subtrees,
            places,
        }: Cutting,
    ) -> Result<Vec<Subtree>> {
        let base = self.writer.attach(writer)?;
        places.iter().try_for_each(|&(run, leaf, entry)| {
            (self.placed)(run, RunPlace::new(base + leaf, entry))
        })?;
        subtrees
            .iter_mut()
            .for_each(|subtree| subtree.offset += base);
        self.written_runs += places.len() as u64;
        self.plan
            .control
            .report(Stage::Indexing, self.written_runs, Some(self.all_runs))
            .map(|()| subtrees)
    }

    /// Joins all the subtrees, and returns the root.
    pub fn finish(mut self) -> Result<Subtree> {
        while self.waiting.iter().map(Vec::len).sum::<usize>() > 1 {
            self.join(
                self.waiting
                    .iter()
                    .position(|level| !level.is_empty())
                    .expect("subtrees wait"),
            )?;
        }
        self.writer.root(
            self.waiting
                .into_iter()
                .flatten()
                .next()
                .expect("a tree has a run"),
        )
    }

    /// Joins subtrees early if their summaries take too much memory. Parts come in order, so they are neighbours.
    fn make_room(&mut self) -> Result<()> {
        let bytes = |level: &[Subtree]| {
            level
                .iter()
                .map(|subtree| subtree.heap_bytes())
                .sum::<usize>()
                + size_of_val(level)
        };
        while self.waiting.iter().map(|level| bytes(level)).sum::<usize>() > self.memory {
            let crowded = (0..self.waiting.len()).filter(|&level| self.waiting[level].len() > 1);
            let Some(heaviest) = crowded.max_by_key(|&level| bytes(&self.waiting[level])) else {
                break;
            };
            self.join(heaviest)?;
        }
        Ok(())
    }

    /// Gives parents to the waiting subtrees of one level.
    fn join(&mut self, level: usize) -> Result<()> {
        let children = std::mem::take(&mut self.waiting[level]);
        let levels = group(
            &Entries::of_subtrees(&children, self.plan.frame),
            self.plan.raised(level + 1),
        )?;
        let subtrees = write_over(self.writer, &levels, children)?;
        self.wait(subtrees);
        Ok(())
    }

    fn wait(&mut self, subtrees: Vec<Subtree>) {
        let level = usize::from(subtrees[0].level);
        self.waiting
            .resize_with(self.waiting.len().max(level + 1), Vec::new);
        self.waiting[level].extend(subtrees);
    }
}

fn levels_over(runs: &Runs, plan: Plan<'_>) -> Result<Vec<Groups>> {
    group(
        &Entries::of_runs(runs.iter().map(|record| record.head()), plan.frame),
        plan,
    )
}

/// Some subtrees that were written apart from the file.
struct Cutting {
    writer: TreeWriter<'static>,
    subtrees: Vec<Subtree>,
    /// Each run's number, leaf and entry.
    places: Vec<(u32, u64, usize)>,
}

impl Cutting {
    /// Writes the subtrees of these groups of the top level.
    fn grow(
        mut writer: TreeWriter<'static>,
        runs: &Runs,
        levels: &[Groups],
        groups: Range<usize>,
    ) -> Result<Self> {
        let (mut places, mut records, mut leaf_runs) =
            (Vec::with_capacity(RUNS_A_JOB), Vec::new(), Vec::new());
        let mut write_leaf = |writer: &mut TreeWriter<'_>, members: &[u32]| {
            records.extend(members.iter().map(|&member| runs.get(member as usize)));
            leaf_runs.clear();
            leaf_runs.extend(records.iter().map(|record| record.run()));
            let leaf = writer.leaf(&leaf_runs)?;
            places.extend(
                records
                    .drain(..)
                    .enumerate()
                    .map(|(entry, record)| (record.number(), leaf.offset, entry)),
            );
            Ok(leaf)
        };
        let subtrees = groups
            .map(|group| write(&mut writer, levels, group, &mut write_leaf))
            .collect::<Result<_>>()?;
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
        let take = |&member: &u32| {
            children[member as usize]
                .take()
                .expect("an entry is in one group")
        };
        writer.inner(&members.iter().map(take).collect::<Vec<_>>())
    };
    (0..levels.last().map_or(0, Groups::len))
        .map(|group| write(writer, levels, group, &mut write_parent))
        .collect()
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
    let children = top
        .get(group)
        .iter()
        .map(|&child| write(writer, below, child as usize, lowest));
    let children = children.collect::<Result<Vec<_>>>()?;
    writer.inner(&children)
}
