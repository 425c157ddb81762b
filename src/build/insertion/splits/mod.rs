//! The ways to divide a full node in two.

mod exhaustive;
mod guttman;
mod rstar;

use crate::build::cuboid::Spread;
use crate::build::entries::Item;
use crate::runtime::named_choices;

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

    pub(super) fn divide(self, items: &[Item<'_>], beta: f32) -> Division {
        match self {
            Self::Linear => guttman::linear(items, beta),
            Self::Quadratic => guttman::quadratic(items, beta),
            Self::Exhaustive => exhaustive::divide(items, beta),
            Self::RStar | Self::Supernode => rstar::divide(items, beta),
            Self::Hilbert => unreachable!("nodes in Hilbert order share with their siblings"),
        }
    }
}

/// The fewest of so many items that a side may get.
pub(super) fn least_fill(items: usize) -> usize {
    items.div_ceil(3)
}

pub(super) struct Division {
    /// Places among the items.
    pub sides: [Vec<usize>; 2],
    /// Whether items had to be forced into one side to fill it enough.
    pub forced: bool,
}

impl Division {
    /// The share of the sides' volume and labels that both have.
    pub fn overlap(&self, items: &[Item<'_>]) -> f32 {
        let [first, second] = self
            .sides
            .each_ref()
            .map(|side| Spread::around(side.iter().map(|&i| spread(&items[i]))));
        let common = first.cuboid.overlap(&second.cuboid);
        common / (first.cuboid.volume() + second.cuboid.volume() - common)
            * first.shared_labels(&second)
    }
}

fn spread(item: &Item<'_>) -> Spread {
    Spread {
        cuboid: item.cuboid,
        labels: item
            .labels
            .iter()
            .fold(0, |bits, &(label, _)| bits | 1 << (label % 64)),
    }
}
