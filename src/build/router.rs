//! Dividing many entries into parts, by a rule that was chosen on a sample of them.

use super::cuboid::Spread;
use super::item::Item;
use super::order::Order;
use super::plan::Plan;

/// The entries of a sample for each part that is wanted. Parts then differ by about a tenth.
pub(super) const SAMPLE_A_PART: usize = 128;

pub(super) trait Router: Sync {
    fn parts(&self) -> usize;
    fn part_of(&self, item: &Item<'_>) -> usize;
}

/// Makes a router into about so many parts, from a shuffled sample.
pub(super) type NewRouter = for<'a> fn(Vec<Item<'a>>, usize, Plan<'a>) -> Box<dyn Router + 'a>;

/// The way to divide a part further. A router that left nearly all in one part may do so again, but cuts never do.
pub(super) fn next_router(router: NewRouter, part: usize, whole: usize) -> NewRouter {
    let nearly_all = whole / 8 * 7;
    if part > nearly_all {
        cheapest_cuts
    } else {
        router
    }
}

/// Cuts along whichever axis, or between whichever labels, leave the two sides least likely to be read.
pub(super) fn cheapest_cuts<'a>(
    sample: Vec<Item<'a>>,
    parts: usize,
    plan: Plan<'a>,
) -> Box<dyn Router + 'a> {
    cuts(sample, parts, &|items, position, _| {
        cheapest_order(items, position, &Order::AXES_AND_LABEL, plan)
    })
}

/// Of some orders, the one in which a cut at this position leaves the sides least likely to be read.
pub(super) fn cheapest_order(
    items: &mut [Item<'_>],
    position: usize,
    orders: &[Order],
    plan: Plan<'_>,
) -> Order {
    let reads = |side: &[Item<'_>]| {
        let spread = Spread::around(side.iter().map(|item| plan.frame.spread(item)));
        plan.reads(&spread, plan.beta())
    };
    let mut best = (orders[0], f32::INFINITY);
    for &order in orders {
        select(items, position, order);
        let (first, second) = items.split_at(position);
        let cost = reads(first) + reads(second);
        if cost < best.1 {
            best = (order, cost);
        }
    }
    best.0
}

/// Whether most of the items have the label at which a cut at this position would fall, so that it would part little.
pub(super) fn one_label_prevails(items: &mut [Item<'_>], position: usize) -> bool {
    let (_, pivot, _) = items.select_nth_unstable_by_key(position, Item::main_label);
    let label = pivot.main_label();
    let alike = items.iter().filter(|item| item.main_label() == label);
    2 * alike.count() > items.len()
}

/// Chooses the order for a cut from the sample on hand, the position of the cut in it, and the cuts before.
type Choose<'a> = &'a dyn Fn(&mut [Item<'_>], usize, usize) -> Order;

/// A router that halves, and halves again.
pub(super) fn cuts(mut sample: Vec<Item<'_>>, parts: usize, choose: Choose<'_>) -> Box<dyn Router> {
    let parts = parts.min(sample.len());
    Box::new(Divider::new(&mut sample, parts, 0, choose))
}

fn select(items: &mut [Item<'_>], position: usize, order: Order) -> (u64, u32) {
    let rank = |item: &Item<'_>| (order.key(item), item.number);
    rank(items.select_nth_unstable_by_key(position, rank).1)
}

enum Divider {
    None,
    At {
        order: Order,
        pivot: (u64, u32),
        parts: usize,
        sides: Box<[Divider; 2]>,
    },
}

impl Divider {
    fn new(items: &mut [Item<'_>], parts: usize, depth: usize, choose: Choose<'_>) -> Self {
        if parts <= 1 {
            return Self::None;
        }
        let position = items.len() * (parts / 2) / parts;
        let order = choose(items, position, depth);
        let pivot = select(items, position, order);
        let (low, high) = items.split_at_mut(position);
        let sides = [(low, parts / 2), (high, parts - parts / 2)];
        let sides = Box::new(sides.map(|(side, parts)| Self::new(side, parts, depth + 1, choose)));
        Self::At {
            order,
            pivot,
            parts,
            sides,
        }
    }
}

impl Router for Divider {
    fn parts(&self) -> usize {
        match *self {
            Self::None => 1,
            Self::At { parts, .. } => parts,
        }
    }

    fn part_of(&self, item: &Item<'_>) -> usize {
        let mut cut = self;
        let mut part = 0;
        // Keys along a curve are dear, and such routers use no other.
        let mut known = None;
        while let Self::At {
            order,
            pivot,
            parts,
            sides,
        } = cut
        {
            let key = match known {
                Some((known_order, key)) if known_order == *order => key,
                _ => order.key(item),
            };
            known = Some((*order, key));
            let side = usize::from((key, item.number) >= *pivot);
            cut = &sides[side];
            part += side * (parts / 2);
        }
        part
    }
}
