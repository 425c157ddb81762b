//! The methods that a user chooses among.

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
    /// `two-phase`: top-down, by x, by y and by label in turn.
    TwoPhase,
    /// `bisection`: halving at the median of the widest axis.
    Bisection,
    /// `tgs`: top-down, by the cheapest cut along x, y, t or the labels.
    #[default]
    Tgs,
    /// `random-tgs`: top-down, by the cheapest of a random share of those cuts.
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

impl Loader {
    /// Whether it inserts entries, and so splits nodes.
    pub fn inserts(self) -> bool {
        matches!(self, Self::Quickload | Self::OneByOne)
    }
}

/// What becomes of a full node. It parses from, and prints as, its name on the command line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// `linear`: Guttman's split from the two entries that lie furthest apart.
    Linear,
    /// `quadratic`: Guttman's split from the two entries that would cost most together.
    #[default]
    Quadratic,
    /// `exhaustive`: the cheapest of all divisions. It needs a fan-out and a leaf size of at most 12.
    Exhaustive,
    /// `rstar`: the R*-tree's forced reinsertion, and then its split by margin and overlap.
    RStar,
    /// `hilbert`: entries stay in Hilbert order, and a node shares with a sibling before two split into three.
    Hilbert,
    /// `supernode`: the X-tree's rule, by which an inner node grows if its halves would overlap too much.
    Supernode,
}

named_choices!(Split, "a split", {
    Linear: "linear",
    Quadratic: "quadratic",
    Exhaustive: "exhaustive",
    RStar: "rstar",
    Hilbert: "hilbert",
    Supernode: "supernode",
});

impl Split {
    /// The largest node for the exhaustive split, whose time doubles with each further entry.
    pub(crate) const MOST_EXHAUSTIVE: usize = 12;
}

/// How β changes with a node's level l, counted from 0 at the leaves. Levels 0 and 1 always have β itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BetaSchedule {
    /// `constant`: β on every level.
    #[default]
    Constant,
    /// `increasing`: β^(1/l), so that space counts for more near the root.
    Increasing,
    /// `decreasing`: β^l, so that labels count for more near the root.
    Decreasing,
}

named_choices!(BetaSchedule, "a schedule", { Constant: "constant", Increasing: "increasing", Decreasing: "decreasing" });

impl BetaSchedule {
    pub(super) fn at(self, beta: f32, level: usize) -> f32 {
        match self {
            Self::Increasing if level > 1 => beta.powf(1.0 / level as f32),
            Self::Decreasing if level > 1 => beta.powi(level as i32),
            _ => beta,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn schedules_part_above_the_lowest_inner_level() {
        let values = |schedule: BetaSchedule| [0, 1, 2].map(|level| schedule.at(0.25, level));
        assert_eq!(values(BetaSchedule::Constant), [0.25; 3]);
        assert_eq!(values(BetaSchedule::Increasing), [0.25, 0.25, 0.5]);
        assert_eq!(values(BetaSchedule::Decreasing), [0.25, 0.25, 0.0625]);
    }
}
