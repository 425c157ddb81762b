//! `of`: the trajectories that a query is limited to.

use crate::model::TrajectoryId;
use crate::query::spec::Scope;
use crate::runtime::Result;
use crate::search::warning::{Warning, Warnings};
use crate::segment::{LiveSegment, Stored};

/// The live trajectories in a scope, in ascending order.
pub(in crate::search) fn trajectories_in(
    scope: &Scope,
    segments: &[LiveSegment],
    warnings: &mut Warnings,
) -> Result<Vec<TrajectoryId>> {
    let mut ids = Vec::with_capacity(scope.ids.len());
    for id in &scope.ids {
        match Stored::named(segments, id)? {
            Some(stored) => ids.push(stored.id()),
            None => warnings.warn(Warning::UnknownTrajectory { id: id.clone() }),
        }
    }
    for prefix in &scope.prefixes {
        let before = ids.len();
        for segment in segments {
            push_with_prefix(prefix, segment, &mut ids)?;
        }
        if ids.len() == before {
            warnings.warn(Warning::UnmatchedIdPrefix {
                prefix: prefix.clone(),
            });
        }
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(ids)
}

fn push_with_prefix(
    prefix: &str,
    segment: &LiveSegment,
    ids: &mut Vec<TrajectoryId>,
) -> Result<()> {
    let (Ok(first) | Err(first)) = segment.part_named(prefix)?;
    for number in first..segment.part_count() {
        let part = segment.part(number)?;
        if !segment.name(part)?.starts_with(prefix) {
            break;
        }
        if !segment.is_deleted(part.trajectory) {
            ids.push(part.trajectory);
        }
    }
    Ok(())
}
