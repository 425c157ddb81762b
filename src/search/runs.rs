//! The runs of a shard that may meet a step, for a join that other processes finish.

use std::ops::{ControlFlow, Range};

use super::candidates::{Piece, Walker};
use super::clauses::{CompiledStep, StayRule};
use super::context::{Context, Reads};
use super::options::QueryOptions;
use super::shards::Shards;
use super::warning::Warnings;
use crate::model::{Bounds, TrajectoryId};
use crate::query::Step;
use crate::query::spec::Head;
use crate::runtime::Result;

/// Reports, in no order, every run that has a unit in one of the step's stays, and perhaps others.
///
/// Each comes with the index of its shard, its trajectory, its units and its bounds.
pub(crate) fn each_run_near(
    shards: &Shards,
    step: &Step,
    mut visit: impl FnMut(usize, TrajectoryId, Range<u32>, &Bounds),
) -> Result<()> {
    let step = loosened(step);
    let options = QueryOptions::default();
    let mut reads = Reads::default();
    for (index, shard) in shards.iter().enumerate() {
        let compiled = CompiledStep::new(&step, shard, &mut Warnings::default())?;
        let trimmed = compiled.untrimmed();
        let walker = Walker::new(Context::new(shard.segments, &options), &trimmed);
        let report = |run: Piece, bounds: &Bounds| {
            let units = run.first_unit..run.first_unit + u32::from(run.units());
            visit(index, run.trajectory, units, bounds);
            Ok(ControlFlow::Continue(()))
        };
        let _ = walker.each_run_below(&mut Vec::new(), &mut reads, |_| true, report)?;
    }
    Ok(())
}

/// The clauses that judge each unit alone.
fn loosened(step: &Step) -> Step {
    if step.head != Head::Units {
        return Step::any();
    }
    Step {
        labels: step.labels.clone(),
        place: step.place.clone().filter(|_| step.region().is_some()),
        since: step.since,
        until: step.until,
        schedule: step.schedule.clone(),
        condition: step.condition.clone(),
        ..Step::any()
    }
}

/// Whether a unit can be told to meet the step without the rest of its trajectory.
pub(crate) fn judges_units_alone(step: &Step) -> bool {
    StayRule::of(step).counts_all()
}
