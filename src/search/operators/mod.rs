//! The questions that are no sequence of steps, or want other rows than episodes. Each takes all shards of a database.

mod labels;
mod matches;
mod meet;
mod nearest;
mod sieve;
mod visits;

pub use labels::{LabelUse, Transition};
pub(crate) use labels::{complete_label, labels, transitions};
pub use matches::Match;
pub(crate) use matches::matches;
pub use meet::Meeting;
pub(crate) use meet::meet;
pub use nearest::Neighbour;
pub(crate) use nearest::nearest;
pub use visits::Visit;
pub(crate) use visits::visits;

use super::probe::Probe;
use super::warning::Concerns;
use super::{Store, Warning};
use crate::model::{Settings, TrajectoryId};
use crate::query::{Query, Step};
use crate::runtime::Result;
use crate::segment::{LiveSegment, Stored};

/// Rows, and what looks like a mistake in the question that led to them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings<T> {
    /// The rows, in the order that the method states.
    pub rows: Vec<T>,
    /// Such as a label that the database lacks.
    pub warnings: Vec<Warning>,
}

/// All shards of one version of a database. An ordinary database is its only shard.
pub(crate) struct Shards<'a> {
    pub stores: Vec<Store<'a>>,
    pub settings: &'a Settings,
}

impl Shards<'_> {
    /// Makes something for each shard, and keeps the concerns that all have.
    fn prepare<T>(
        &self,
        make: impl Fn(Store<'_>, &mut Concerns) -> Result<T>,
    ) -> Result<(Vec<T>, Concerns)> {
        let (mut made, mut shared) = (Vec::new(), None);
        for &store in &self.stores {
            let mut own = Concerns::default();
            made.push(make(store, &mut own)?);
            shared.get_or_insert_with(|| own.clone()).keep_shared(&own);
        }
        Ok((made, shared.unwrap_or_default()))
    }

    fn probes(&self, step: &Step) -> Result<(Vec<Probe>, Concerns)> {
        Query::new(step.clone()).validate()?;
        self.prepare(|store, concerns| Probe::new(step, store, concerns))
    }

    /// Runs something that does not mind the shards' clashing numbers on all their segments together.
    fn together<T>(&self, run: impl FnOnce(Store<'_>) -> T) -> T {
        let segments = self
            .stores
            .iter()
            .flat_map(|store| store.segments.iter().cloned())
            .collect();
        run(Store {
            segments: &segments,
            settings: self.settings,
        })
    }

    fn findings<T>(
        &self,
        rows: Vec<T>,
        step: &Step,
        mut concerns: Concerns,
    ) -> Result<Findings<T>> {
        concerns.doubt_regions(std::slice::from_ref(step), rows.is_empty());
        Ok(Findings {
            rows,
            warnings: self.together(|store| concerns.warnings(store))?,
        })
    }
}

fn name_of(segments: &[LiveSegment], trajectory: TrajectoryId) -> Result<&str> {
    let stored = Stored::with_id(segments, trajectory)?;
    Ok(stored
        .ok_or_else(|| segments[0].damaged("the tree has a trajectory that the directory lacks"))?
        .name)
}
