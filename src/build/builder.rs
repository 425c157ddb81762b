//! Collects runs, and hands them to a loader: all at once if they fit in memory, and otherwise a part at a time.

use super::entries::{Entries, Item};
use super::forest::{Forest, Placed};
use super::frame::Frame;
use super::plan::Plan;
use super::router::{NewRouter, SAMPLE_A_PART, next_router};
use super::runs::{Record, Reservoir, Runs};
use super::spill::{Pile, Spill};
use super::{TreeOptions, Workspace, beta};
use crate::model::Bounds;
use crate::runtime::Result;
use crate::runtime::parallel;
use crate::tree::{Run, RunHead, Subtree, TreeWriter};

/// The runs on which the frame, and β, are chosen.
const SAMPLE_RUNS: usize = 8192;

/// A thread that loads parts on its own holds one, and the nodes of a few that wait to be written.
const COPIES_OF_A_PART: u64 = 3;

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
    (workspace.memory / 4).max(32 << 10)
}

impl<'a> TreeBuilder<'a> {
    pub fn new(options: &'a TreeOptions, workspace: Workspace<'a>) -> Self {
        let (sample, held) = (Reservoir::new(SAMPLE_RUNS), Runs::default());
        Self {
            options,
            workspace,
            count: 0,
            bounds: Bounds::EMPTY,
            sample,
            held,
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
            && self.options.loader.router().is_some()
        {
            self.spill = Some(Spill::new(self.workspace, 1, memory)?);
        }
        if let Some(spill) = &mut self.spill {
            self.held
                .iter()
                .try_for_each(|record| spill.push(0, record))?;
            if self.held.len() > 1 {
                self.held = Runs::default()
            } else {
                self.held.clear()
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
        let (numbers, sample) = self.sample.finish();
        let frame = Frame::new(&sample, &self.bounds);
        let plan_for =
            |runs| Plan::new(options, &frame, workspace.control, workspace.threads, runs);
        let mut plan = plan_for(count as usize);
        if options.auto_beta {
            plan.base_beta = beta::choose(
                &Entries::of_runs(sample.iter().copied(), &frame),
                plan_for(sample.len()),
            )?;
        }
        let mut forest = Forest::new(plan, writer, placed, count.into(), workspace.memory / 32);
        match self.spill.zip(options.loader.router()) {
            Some((spill, router)) => {
                let spill = spill.flush()?;
                let parts = divide(
                    &spill,
                    &spill.piles[0],
                    Some((numbers, sample)),
                    router,
                    plan,
                    workspace,
                )?;
                drop(spill);
                load(&parts, router, &mut forest, workspace)?;
            }
            None => forest.plant(&self.held)?,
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
        let largest = alike
            .iter()
            .map(|pile| pile.memory_to_load())
            .max()
            .unwrap_or(1);
        if !fits(alike[0]) {
            let router = next_router(router, alike[0].runs, all_runs);
            load(
                &divide(spill, alike[0], None, router, forest.plan, workspace)?,
                router,
                forest,
                workspace,
            )?;
        } else if largest * COPIES_OF_A_PART > memory {
            alike
                .iter()
                .try_for_each(|pile| forest.plant(&spill.runs(pile)?))?;
        } else {
            let at_once = workspace
                .threads
                .min((memory / COPIES_OF_A_PART / largest) as usize);
            forest.plant_each(alike, at_once, |pile| spill.runs(pile))?;
        }
    }
    Ok(())
}

/// Routes the runs of a pile into piles that should each fit in memory.
fn divide<'a>(
    spill: &Spill<'_>,
    pile: &Pile,
    known_sample: Option<(Vec<u32>, Vec<RunHead>)>,
    new_router: NewRouter,
    plan: Plan<'_>,
    workspace: Workspace<'a>,
) -> Result<Spill<'a>> {
    let memory = part_memory(workspace);
    // Small parts stay in the processor's cache, and several can be loaded at once. Each needs a buffer of its own.
    let wanted = pile
        .memory_to_load()
        .div_ceil(memory as u64 / (4 * COPIES_OF_A_PART)) as usize;
    let parts = wanted.min(memory / (64 << 10)).clamp(2, 1024);
    let (numbers, heads) =
        match known_sample.filter(|(numbers, _)| numbers.len() >= parts * SAMPLE_A_PART) {
            Some(sample) => sample,
            None => {
                let mut sample = Reservoir::new(parts * SAMPLE_A_PART);
                spill.read(pile, |record| {
                    sample.show(record.number(), record.head());
                    Ok(())
                })?;
                sample.finish()
            }
        };
    let sample = Entries::of_runs(heads.into_iter(), plan.frame);
    let router = new_router(
        sample
            .iter()
            .zip(numbers)
            .map(|(item, number)| Item { number, ..item })
            .collect(),
        parts,
        plan,
    );
    let mut divided = Spill::new(workspace, router.parts(), memory / 2)?;
    let part_of = |record: Record<'_>| {
        let head = record.head();
        let (cuboid, units) = (plan.frame.cuboid(&head.bounds), head.units.into());
        router.part_of(&Item {
            cuboid,
            labels: &[(head.label, units)],
            units,
            number: record.number(),
        })
    };
    let route = |block: Vec<u8>| {
        Ok((
            Record::all_in(&block).map(part_of).collect::<Vec<_>>(),
            block,
        ))
    };
    // Only routing is done side by side, and it takes about as long as reading and writing.
    parallel::pipeline(
        plan.threads.min(3),
        spill.blocks(pile),
        route,
        |(parts, block)| {
            Record::all_in(&block)
                .zip(parts)
                .try_for_each(|(record, part)| divided.push(part, record))
        },
    )?;
    divided.flush()
}
