//! Runs the chosen loader.

use super::{bisection, curve, one_by_one, quickload, sort_tile, tgs, two_phase};
use crate::build::entries::{Entries, Groups, Levels};
use crate::build::methods::Loader;
use crate::build::plan::Plan;
use crate::build::router::{NewRouter, cheapest_cuts};
use crate::runtime::Result;

/// Nodes of two entries can split so unevenly that the tree would never close. A level that has more nodes than this
/// for each entry is packed instead.
const MOST_NODES_AN_ENTRY: f64 = 0.8;

/// Groups more entries than fit in one node.
type Grouper = fn(&Entries, Plan<'_>) -> Result<Levels>;

fn grouper(loader: Loader) -> Grouper {
    match loader {
        Loader::Quickload => quickload::group,
        Loader::Hilbert => curve::hilbert,
        Loader::ZOrder => curve::z_order,
        Loader::Str => sort_tile::plain,
        Loader::StrLabelFirst => sort_tile::label_first,
        Loader::StrLabelLast => sort_tile::label_last,
        Loader::TwoPhase => two_phase::group,
        Loader::Bisection => bisection::group,
        Loader::Tgs => tgs::all_cuts,
        Loader::RandomTgs => tgs::random_cuts,
        Loader::HilbertTgs => tgs::hilbert_cuts,
        Loader::OneByOne => one_by_one::group,
    }
}

/// How the loader divides runs that do not fit in memory, if it can.
pub(in crate::build) fn router(loader: Loader) -> Option<NewRouter> {
    Some(match loader {
        Loader::Quickload => quickload::frozen_tree,
        Loader::Hilbert | Loader::HilbertTgs => curve::hilbert_ranges,
        Loader::ZOrder => curve::z_ranges,
        Loader::Str | Loader::StrLabelLast => sort_tile::axes_in_turn,
        Loader::StrLabelFirst => sort_tile::labels_then_axes,
        Loader::TwoPhase => two_phase::cuts_in_turn,
        Loader::Bisection => bisection::widest_axes,
        Loader::Tgs => cheapest_cuts,
        Loader::RandomTgs => tgs::cheapest_of_random_orders,
        Loader::OneByOne => return None,
    })
}

/// Forms at least one level of nodes, and goes on until the top ones would fit in one parent.
pub(in crate::build) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    plan.control.check()?;
    let packed = || vec![Groups::packed(entries.numbers(), plan.capacity())];
    if entries.len() <= plan.capacity() {
        return Ok(packed());
    }
    let mut levels = grouper(plan.options.loader)(entries, plan)?;
    if levels[0].len() as f64 > MOST_NODES_AN_ENTRY * entries.len() as f64 {
        levels = packed();
    }
    if levels[levels.len() - 1].len() > plan.options.fanout {
        let mut nodes = entries.above(&levels[0]);
        for level in &levels[1..] {
            nodes = nodes.above(level);
        }
        levels.extend(group(&nodes, plan.raised(levels.len()))?);
    }
    Ok(levels)
}
