//! `visits` as a question.

use std::time::Duration;

use super::finder::{VisitFinder, ZoneStay};
use crate::model::Timestamp;
use crate::query::{Step, Zone};
use crate::runtime::Result;
use crate::search::candidates::Gathered;
use crate::search::clauses::{CompiledStep, TrimmedStep, ZoneIndex};
use crate::search::cursor::Cursor;
use crate::search::operators::filter::compile_filter;
use crate::search::options::QueryOptions;
use crate::search::question::{Decider, Question, Task};
use crate::search::rows::{RowQuestion, row_cursor};
use crate::search::scan::Scan;
use crate::search::shards::Shards;
use crate::search::time::{elapsed, rounded};
use crate::search::warning::{PendingWarnings, Suspicion};

/// So many of the zones are tried with their axes swapped, if nothing is found.
const SUSPECTED_ZONES: usize = 16;
/// To follow a piece through the zones takes about this many times as long as to find its stays.
const COST_OVER_STAYS: usize = 25;

/// A longest unbroken time that a trajectory spends in a zone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visit {
    /// The trajectory's id.
    pub trajectory: String,
    /// The zone's place in the list of zones, counted from 0.
    pub zone: usize,
    /// The first time in the zone.
    pub entry: Timestamp,
    /// The last.
    pub exit: Timestamp,
    /// The time in between.
    pub duration: Duration,
}

pub(crate) fn visits(
    shards: Shards,
    zones: &[Zone],
    filter: &Step,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Visit>>> {
    let (steps, warnings) = compile_filter(&shards, filter)?;
    let question = Visits {
        steps,
        zones: ZoneIndex::new(zones, &shards.settings)?,
    };
    let mut warnings = PendingWarnings::new(warnings, std::slice::from_ref(filter));
    if *filter == Step::any() {
        for zone in zones
            .iter()
            .step_by(zones.len().div_ceil(SUSPECTED_ZONES).max(1))
        {
            warnings
                .if_nothing
                .push(Suspicion::Region(None, zone.region.clone()));
        }
    }
    Ok(row_cursor(Scan::new(shards, question, options), warnings))
}

struct Visits {
    steps: Vec<CompiledStep>,
    zones: ZoneIndex,
}

impl Question for Visits {
    type Row = ZoneStay;

    const LIMITS_RESULTS: bool = true;

    fn steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        let mut step = self.steps[shard].untrimmed();
        step.trim_to(self.zones.bounds().as_slice());
        vec![step]
    }

    fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        COST_OVER_STAYS * gathered.cost_a_trajectory()
    }

    fn decider<'a>(&'a self, task: Task<'a>) -> impl Decider<Row = ZoneStay> {
        VisitFinder::new(task, &self.steps[task.shard], &self.zones)
    }
}

impl RowQuestion for Visits {
    type Public = Visit;

    fn take_result(trajectory: &str, stay: &mut ZoneStay) -> Result<Visit> {
        let entry = rounded(stay.start);
        let exit = rounded(stay.end);
        Ok(Visit {
            trajectory: trajectory.to_owned(),
            zone: stay.zone,
            entry,
            exit,
            duration: elapsed(entry, exit),
        })
    }
}
