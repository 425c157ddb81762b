//! The loaders, and the interface that they share.

mod bisection;
mod curve;
mod one_by_one;
mod quickload;
mod sort_tile;
mod tgs;
mod top_down;

use super::entries::{Entries, Groups};
use super::plan::Plan;
use super::router::{NewRouter, cheapest_cuts};
use crate::runtime::Result;
use crate::runtime::named_choices;

/// A method of building the tree. It parses from, and prints as, its name on the command line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loader {
    /// `quickload`: insertion by the mixed cost of space and labels, a bucket at a time.
    Quickload,
    /// `hilbert`: packing along the Hilbert curve, closing a leaf early when its box grows.
    Hilbert,
    /// `z-order`: packing in the order of an octree's cells.
    ZOrder,
    /// `str`: sort-tile-recursive on x, y and t.
    Str,
    /// `str-label-first`: sort-tile-recursive on label, x, y and t.
    StrLabelFirst,
    /// `str-label-last`: sort-tile-recursive on x, y, t and label.
    StrLabelLast,
    /// `two-phase`: cuts chosen on a sample, then insertion in each part.
    TwoPhase,
    /// `bisection`: halving at the median of the widest axis.
    Bisection,
    /// `tgs`: top-down, by the cheapest cut along x, y, t or the labels.
    #[default]
    Tgs,
    /// `random-tgs`: top-down, by the cheapest cut along a random one of those.
    RandomTgs,
    /// `hilbert-tgs`: top-down, by the cheapest cut along the Hilbert curve.
    HilbertTgs,
    /// `one-by-one`: insertion into one tree. It is slow, and the only loader that ignores the limit on memory.
    OneByOne,
}

named_choices!(Loader, "a loader", {
    Quickload: "quickload",
    Hilbert: "hilbert",
    ZOrder: "z-order",
    Str: "str",
    StrLabelFirst: "str-label-first",
    StrLabelLast: "str-label-last",
    TwoPhase: "two-phase",
    Bisection: "bisection",
    Tgs: "tgs",
    RandomTgs: "random-tgs",
    HilbertTgs: "hilbert-tgs",
    OneByOne: "one-by-one",
});

/// One or more levels of nodes, from the lowest up. Each puts every entry or node below it in exactly one group.
type Levels = Vec<Groups>;

/// Groups more entries than fit in one node.
type Grouper = fn(&Entries, Plan<'_>) -> Result<Levels>;

impl Loader {
    fn definition(self) -> (Grouper, Option<NewRouter>) {
        match self {
            Self::Quickload => (quickload::quickload, Some(quickload::frozen_tree)),
            Self::Hilbert => (curve::hilbert, Some(curve::hilbert_ranges)),
            Self::ZOrder => (curve::z_order, Some(curve::z_ranges)),
            Self::Str => (sort_tile::plain, Some(sort_tile::axes_in_turn)),
            Self::StrLabelFirst => (sort_tile::label_first, Some(sort_tile::labels_then_axes)),
            Self::StrLabelLast => (sort_tile::label_last, Some(sort_tile::axes_in_turn)),
            Self::TwoPhase => (quickload::two_phase, Some(cheapest_cuts)),
            Self::Bisection => (bisection::group, Some(bisection::widest_axes)),
            Self::Tgs => (tgs::all_orders, Some(cheapest_cuts)),
            Self::RandomTgs => (tgs::random_order, Some(tgs::random_cuts)),
            Self::HilbertTgs => (tgs::hilbert_order, Some(curve::hilbert_ranges)),
            Self::OneByOne => (one_by_one::group, None),
        }
    }

    /// Whether it inserts entries, and so splits nodes.
    pub fn inserts(self) -> bool {
        matches!(self, Self::Quickload | Self::TwoPhase | Self::OneByOne)
    }

    /// How it divides runs that do not fit in memory, if it can.
    pub(super) fn router(self) -> Option<NewRouter> {
        self.definition().1
    }
}

/// Forms at least one level of nodes, and goes on until the top ones would fit in one parent.
pub(super) fn group(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    plan.control.check()?;
    let packed = || vec![Groups::packed(entries.numbers(), plan.capacity())];
    if entries.len() <= plan.capacity() {
        return Ok(packed());
    }
    let mut levels = plan.options.loader.definition().0(entries, plan)?;
    // Nodes of two entries can split so unevenly that the tree would never close.
    if levels[0].len() * 5 > entries.len() * 4 {
        levels = packed();
    }
    if levels
        .last()
        .is_some_and(|top| top.len() > plan.options.fanout)
    {
        let nodes = levels[1..]
            .iter()
            .fold(entries.above(&levels[0]), |nodes, level| nodes.above(level));
        levels.extend(group(&nodes, plan.raised(levels.len()))?);
    }
    Ok(levels)
}
