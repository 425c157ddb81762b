//! Top-down greedy splitting: of the cuts along some orders, take the one whose sides are least likely to be read.

use std::ops::Range;

use super::Levels;
use super::top_down::{self, Cell};
use crate::build::cuboid::{Cuboid, Spread};
use crate::build::entries::{Entries, Item};
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cuts};
use crate::runtime::Result;

const ORDERS: [Order; 4] = Order::AXES_AND_LABEL;

pub(super) fn all_orders(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &ORDERS, |_| 0..ORDERS.len())
}

pub(super) fn random_order(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &ORDERS, |cell| {
        let row = draw(cell.rows[0][0], cell.rows[0].len());
        row..row + 1
    })
}

pub(super) fn hilbert_order(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &[Order::Hilbert], |_| 0..1)
}

pub(super) fn random_cuts<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    _: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, _, _| {
        ORDERS[draw(items[0].number, items.len())]
    })
}

/// One of the orders. The entries seed the draw, so the tree does not depend on the threads.
fn draw(first_entry: u32, entries: usize) -> usize {
    fastrand::Rng::with_seed(u64::from(first_entry) << 32 | entries as u64)
        .u8(..ORDERS.len() as u8)
        .into()
}

fn greedy(
    entries: &Entries,
    plan: Plan<'_>,
    orders: &[Order],
    tried: fn(&Cell<'_>) -> Range<usize>,
) -> Result<Levels> {
    let spreads: Vec<_> = entries
        .iter()
        .map(|item| Coarse::new(plan.frame.spread(&item)))
        .collect();
    top_down::group(entries, plan, orders, &|cell| {
        let (subtrees, beta) = (cell.subtrees(), cell.plan.beta());
        // In evenly spread data all cuts along an axis cost about the same, and those near an end leave thin slabs.
        let least = subtrees.div_ceil(3);
        let candidates = tried(cell).flat_map(|row| {
            let spread = |subtree| Coarse::union(&spreads, subtree).spread();
            let sides = Spread::sides_of_cuts(cell.rows[row].chunks(cell.subtree).map(spread));
            (least..=subtrees - least).map(move |cut| {
                let [first, second] = &sides[cut];
                (plan.reads(first, beta) + plan.reads(second, beta), row, cut)
            })
        });
        let (_, row, cut) = candidates
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("two subtrees can be cut");
        (row, cut)
    })
}

/// A spread in small integers. Most of the time goes into uniting spreads, and these unite in two instructions.
#[derive(Clone, Copy)]
struct Coarse {
    /// The low corner negated, and the high corner, each padded to four.
    edges: [i16; 8],
    labels: u64,
}

impl Coarse {
    const SCALE: f32 = i16::MAX as f32;

    fn new(
        Spread {
            cuboid: Cuboid { low, high },
            labels,
        }: Spread,
    ) -> Self {
        let edges = [
            -low[0], -low[1], -low[2], 0.0, high[0], high[1], high[2], 0.0,
        ];
        Self {
            edges: edges.map(|edge| (edge * Self::SCALE) as i16),
            labels,
        }
    }

    // On its own, the loop compiles to vector code.
    #[inline(never)]
    fn union(all: &[Self], members: &[u32]) -> Self {
        let mut union = Self {
            edges: [i16::MIN; 8],
            labels: 0,
        };
        for member in members.iter().map(|&member| &all[member as usize]) {
            for lane in 0..8 {
                union.edges[lane] = union.edges[lane].max(member.edges[lane]);
            }
            union.labels |= member.labels;
        }
        union
    }

    fn spread(self) -> Spread {
        let [x_low, y_low, t_low, _, x_high, y_high, t_high, _] =
            self.edges.map(|edge| f32::from(edge) / Self::SCALE);
        Spread {
            cuboid: Cuboid {
                low: [-x_low, -y_low, -t_low],
                high: [x_high, y_high, t_high],
            },
            labels: self.labels,
        }
    }
}
