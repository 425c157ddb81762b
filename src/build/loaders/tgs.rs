//! Top-down greedy splitting: of the cuts along some orders, take the one whose sides are least likely to be read.

use super::top_down::{self, Choice, Subset};
use crate::build::cuboid::{Cuboid, Spread};
use crate::build::entries::{Entries, Levels};
use crate::build::item::Item;
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::{Router, cheapest_order, cuts};
use crate::runtime::Result;

const ORDERS: [Order; 4] = Order::AXES_AND_LABEL;

pub(super) fn all_cuts(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &ORDERS, 1.0)
}

pub(super) fn random_cuts(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &ORDERS, plan.options.cut_probability)
}

pub(super) fn hilbert_cuts(entries: &Entries, plan: Plan<'_>) -> Result<Levels> {
    greedy(entries, plan, &[Order::Hilbert], 1.0)
}

/// A router has one cut in each order.
pub(super) fn cheapest_of_random_orders<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    plan: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, position, _| {
        let mut orders = ORDERS.to_vec();
        keep_some(
            &mut orders,
            plan.options.cut_probability,
            items[0].number,
            items.len(),
        );
        cheapest_order(items, position, &orders, plan)
    })
}

/// Keeps each candidate with a probability, and one in any case. The entries that are being cut seed the draws, so the
/// tree does not depend on the threads.
fn keep_some<T: Copy>(candidates: &mut Vec<T>, probability: f64, first_entry: u32, entries: usize) {
    if probability >= 1.0 {
        return;
    }
    let mut random = fastrand::Rng::with_seed(u64::from(first_entry) << 32 | entries as u64);
    let last_resort = candidates[random.u32(..candidates.len() as u32) as usize];
    candidates.retain(|_| random.f64() < probability);
    if candidates.is_empty() {
        candidates.push(last_resort);
    }
}

/// Tries each pair of an order and a cut with a probability.
fn greedy(entries: &Entries, plan: Plan<'_>, orders: &[Order], probability: f64) -> Result<Levels> {
    let spreads = entries
        .iter()
        .map(|item| Coarse::new(plan.frame.spread(&item)));
    let spreads: Vec<_> = spreads.collect();
    top_down::group(entries, plan, orders, &|subset| {
        let mut choices = fair_choices(subset);
        keep_some(
            &mut choices,
            probability,
            subset.rows[0][0],
            subset.rows[0].len(),
        );
        cheapest(&choices, subset, &spreads)
    })
}

/// The cuts in the middle third of each order. In evenly spread data all cuts along an axis cost about the same, and
/// those near an end leave thin slabs.
fn fair_choices(subset: &Subset<'_>) -> Vec<Choice> {
    let least = subset.subtrees().div_ceil(3);
    let most = subset.subtrees() - least;
    let mut choices = Vec::with_capacity(subset.rows.len() * (most + 1 - least));
    for row in 0..subset.rows.len() {
        choices.extend((least..=most).map(|subtrees| Choice { row, subtrees }));
    }
    choices
}

fn cheapest(choices: &[Choice], subset: &Subset<'_>, spreads: &[Coarse]) -> Choice {
    let beta = subset.plan.beta();
    let mut best = (choices[0], f32::INFINITY);
    for in_row in choices.chunk_by(|a, b| a.row == b.row) {
        let subtrees = subset.rows[in_row[0].row].chunks(subset.subtree);
        let sides =
            Spread::sides_of_cuts(subtrees.map(|subtree| Coarse::union(spreads, subtree).spread()));
        for &choice in in_row {
            let [first, second] = &sides[choice.subtrees];
            let reads = subset.plan.reads(first, beta) + subset.plan.reads(second, beta);
            if reads < best.1 {
                best = (choice, reads);
            }
        }
    }
    best.0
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

    fn new(Spread { cuboid, labels }: Spread) -> Self {
        let Cuboid { low, high } = cuboid;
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
            for edge in 0..union.edges.len() {
                union.edges[edge] = union.edges[edge].max(member.edges[edge]);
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
