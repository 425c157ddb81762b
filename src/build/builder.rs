//! Collects runs, and hands them to a loader: all at once if they fit in memory, and otherwise a part at a time.

use super::entries::Entries;
use super::forest::{Forest, Placed};
use super::frame::Frame;
use super::item::Item;
use super::options::{TreeOptions, Workspace};
use super::plan::Plan;
use super::router::{NewRouter, SAMPLE_A_PART, next_router};
use super::runs::{Reservoir, RunRecord, RunSample, Runs};
use super::spill::{Pile, Spill};
use super::{beta, loaders};
use crate::model::Bounds;
use crate::runtime::{Result, parallel};
use crate::tree::{Run, Subtree, TreeWriter};

/// The runs on which the frame, and β, are chosen.
const SAMPLE_RUNS: usize = 8192;

/// A write's memory is divided by these for the runs that are loaded together, and for subtrees that wait for a parent.
const PART_DIVISOR: usize = 4;
const WAITING_DIVISOR: usize = 32;
const LEAST_PART_BYTES: usize = 32 << 10;
/// A thread that loads parts on its own holds one, and the nodes of a few that wait to be written.
const COPIES_OF_A_PART: u64 = 3;
/// Parts are made small enough for so many threads. Small ones also stay in the processor's cache.
const PARTS_AT_ONCE: u64 = 4;
/// Each part needs a buffer of its own while runs are routed.
const BUFFER_BYTES: usize = 64 << 10;
const MOST_PARTS: usize = 1024;
/// Only routing is done side by side, and it takes about as long as reading and writing.
const MOST_ROUTING_THREADS: usize = 3;

pub(crate) struct TreeBuilder<'a> {
    options: &'a TreeOptions,
    workspace: Workspace<'a>,
    count: u32,
    bounds: Bounds,
    sample: Reservoir,
    held: Runs,
    spill: Option<Spill<'a>>,
}

/// The memory for the runs that are loaded together.
fn part_memory(workspace: Workspace<'_>) -> usize {
    (workspace.memory / PART_DIVISOR).max(LEAST_PART_BYTES)
}

impl<'a> TreeBuilder<'a> {
    pub fn new(options: &'a TreeOptions, workspace: Workspace<'a>) -> Self {
        Self {
            options,
            workspace,
            count: 0,
            bounds: Bounds::EMPTY,
            sample: Reservoir::new(SAMPLE_RUNS),
            held: Runs::default(),
            spill: None,
        }
    }

    pub fn push(&mut self, run: Run<'_>) -> Result<()> {
        self.bounds = self.bounds.union(run.head.bounds);
        self.sample.show(self.count, run.head);
        self.held.push(self.count, run);
        self.count += 1;
        let memory = part_memory(self.workspace);
        if self.spill.is_none()
            && self.held.memory_to_load() > memory as u64
            && loaders::router(self.options.loader).is_some()
        {
            self.spill = Some(Spill::new(self.workspace, 1, memory)?);
        }
        if let Some(spill) = &mut self.spill {
            for record in self.held.iter() {
                spill.push(0, record)?;
            }
            // The first spill frees the buffer. From then on it holds one run at a time.
            if self.held.len() > 1 {
                self.held = Runs::default();
            } else {
                self.held.clear();
            }
        }
        Ok(())
    }

    /// Writes the tree over all the runs, of which there must be some, and returns its root.
    pub fn finish(self, writer: &mut TreeWriter<'_>, placed: Placed<'_>) -> Result<Subtree> {
        let Self {
            options,
            workspace,
            count,
            ..
        } = self;
        let sample = self.sample.finish();
        let frame = Frame::new(&sample.heads, &self.bounds);
        let plan_for =
            |runs| Plan::new(options, &frame, workspace.control, workspace.threads, runs);
        let mut plan = plan_for(count as usize);
        if options.auto_beta {
            let entries = Entries::of_runs(sample.heads.iter().copied(), &frame);
            plan.base_beta = beta::choose(&entries, plan_for(entries.len()))?;
        }
        let waiting_memory = workspace.memory / WAITING_DIVISOR;
        let mut forest = Forest::new(plan, writer, placed, count.into(), waiting_memory);
        match self.spill.zip(loaders::router(options.loader)) {
            Some((spill, router)) => {
                let spill = spill.flush()?;
                let parts = divide(
                    &spill,
                    &spill.piles[0],
                    Some(sample),
                    router,
                    plan,
                    workspace,
                )?;
                drop(spill);
                load(&parts, router, &mut forest, workspace)?;
            }
            None => forest.add(&self.held)?,
        }
        forest.finish()
    }
}

/// Loads each pile, after dividing it if it is too large.
fn load(
    spill: &Spill<'_>,
    router: NewRouter,
    forest: &mut Forest<'_, '_>,
    workspace: Workspace<'_>,
) -> Result<()> {
    let all_runs = spill.piles.iter().map(|pile| pile.runs).sum();
    let memory = part_memory(workspace) as u64;
    let piles: Vec<_> = spill.piles.iter().filter(|pile| pile.runs > 0).collect();
    let fits = |pile: &Pile| pile.memory_to_load() <= memory;
    for alike in piles.chunk_by(|a, b| fits(a) && fits(b)) {
        let sizes = alike.iter().map(|pile| pile.memory_to_load());
        let largest = sizes.max().expect("a chunk is not empty");
        if largest > memory {
            let router = next_router(router, alike[0].runs, all_runs);
            let parts = divide(spill, alike[0], None, router, forest.plan, workspace)?;
            load(&parts, router, forest, workspace)?;
        } else if largest * COPIES_OF_A_PART > memory {
            for pile in alike {
                forest.add(&spill.runs(pile)?)?;
            }
        } else {
            let fitting = (memory / COPIES_OF_A_PART / largest) as usize;
            forest.add_each(alike, workspace.threads.min(fitting), |pile| {
                spill.runs(pile)
            })?;
        }
    }
    Ok(())
}

/// Routes the runs of a pile into piles that should each fit in memory.
fn divide<'a>(
    spill: &Spill<'_>,
    pile: &Pile,
    known_sample: Option<RunSample>,
    new_router: NewRouter,
    plan: Plan<'_>,
    workspace: Workspace<'a>,
) -> Result<Spill<'a>> {
    let memory = part_memory(workspace);
    let part_bytes = memory as u64 / (PARTS_AT_ONCE * COPIES_OF_A_PART);
    let wanted = pile.memory_to_load().div_ceil(part_bytes) as usize;
    let parts = wanted.min(memory / BUFFER_BYTES).clamp(2, MOST_PARTS);

    let sample_size = parts * SAMPLE_A_PART;
    let sample = match known_sample {
        Some(sample) if sample.heads.len() >= sample_size => sample,
        _ => {
            let mut reservoir = Reservoir::new(sample_size);
            spill.read(pile, |record| {
                reservoir.show(record.number(), record.head())
            })?;
            reservoir.finish()
        }
    };
    let entries = Entries::of_runs(sample.heads.into_iter(), plan.frame);
    let numbered = entries.iter().zip(sample.numbers);
    let items = numbered.map(|(item, number)| Item { number, ..item });
    let router = new_router(items.collect(), parts, plan);

    let part_of = |record: RunRecord<'_>| {
        let head = record.head();
        let units = head.units.into();
        router.part_of(&Item {
            cuboid: plan.frame.cuboid(&head.bounds),
            labels: &[(head.label, units)],
            units,
            number: record.number(),
        })
    };
    let route = |block: Vec<u8>| {
        let parts: Vec<_> = RunRecord::all_in(&block).map(part_of).collect();
        Ok((parts, block))
    };
    let mut divided = Spill::new(workspace, router.parts(), memory / 2)?;
    let threads = plan.threads.min(MOST_ROUTING_THREADS);
    parallel::pipeline(threads, spill.blocks(pile), route, |(parts, block)| {
        for (record, part) in RunRecord::all_in(&block).zip(parts) {
            divided.push(part, record)?;
        }
        Ok(())
    })?;
    divided.flush()
}
