//! Narrows a search to the trajectories that last through its shortest window, where those are few.

use super::cost::Sizes;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::clauses::TrimmedStep;
use crate::search::context::Context;

/// More trajectories than this would hardly spare the tree.
const MOST_TRAJECTORIES: usize = 48;
/// To look through the groups of more parts takes longer than a small query.
const MOST_PARTS: f64 = 250_000.0;

/// In ascending order. `None` if it would not pay.
pub(super) fn trajectories_in_window(
    context: Context<'_>,
    sizes: &Sizes,
    steps: &[TrimmedStep<'_>],
) -> Result<Option<Vec<TrajectoryId>>> {
    let windows = steps.iter().map(TrimmedStep::trimmed_window);
    let shortest = windows.min_by_key(|&(since, until)| until.saturating_sub(since));
    let Some((since, until)) = shortest.filter(|_| sizes.parts <= MOST_PARTS) else {
        return Ok(None);
    };
    let mut ids = Vec::new();
    for segment in context.segments {
        let bounds = segment.bounds();
        let [first, last] = [bounds.t_min.max(since), bounds.t_max.min(until)];
        if last < first {
            continue;
        }
        let share = (last.abs_diff(first) as f64 + 1.0)
            / (bounds.t_max.abs_diff(bounds.t_min) as f64 + 1.0);
        if share * f64::from(segment.part_count()) > MOST_TRAJECTORIES as f64 {
            return Ok(None);
        }
        context.before_read()?;
        if (segment.push_parts_during([since, until], MOST_TRAJECTORIES, &mut ids)?).is_break() {
            return Ok(None);
        }
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(Some(ids))
}
