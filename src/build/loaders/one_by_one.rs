//! One by one: insert every entry, in order of arrival, into a single tree.

use crate::build::entries::{Entries, Levels};
use crate::build::insertion::InsertionTree;
use crate::build::plan::Plan;
use crate::runtime::Result;

pub(super) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    let mut levels = InsertionTree::of(entries.iter(), plan)?.levels();
    if plan.options.fanout < InsertionTree::LEAST_FANOUT {
        levels.truncate(1);
    }
    Ok(levels)
}
