//! Dividing many entries into parts, by a rule that was chosen on a sample of them.

use super::cuboid::Spread;
use super::entries::Item;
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
    if part > whole / 8 * 7 {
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
    let beta = plan.beta();
    cuts(sample, parts, &|items, position, _| {
        let costs = Order::AXES_AND_LABEL.map(|order| {
            select(items, position, order);
            let sides = <[_; 2]>::from(items.split_at(position));
            let sides =
                sides.map(|side| Spread::around(side.iter().map(|item| plan.frame.spread(item))));
            (
                order,
                plan.reads(&sides[0], beta) + plan.reads(&sides[1], beta),
            )
        });
        costs
            .into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("there are orders")
            .0
    })
}

/// Chooses the order for a cut from the sample on hand, the position of the cut in it, and the cuts before.
type Choose<'a> = &'a dyn Fn(&mut [Item<'_>], usize, usize) -> Order;

/// A router that halves, and halves again.
pub(super) fn cuts(mut sample: Vec<Item<'_>>, parts: usize, choose: Choose<'_>) -> Box<dyn Router> {
    let parts = parts.min(sample.len());
    Box::new(Cut::new(&mut sample, parts, 0, choose))
}

fn select(items: &mut [Item<'_>], position: usize, order: Order) -> (u64, u32) {
    let rank = |item: &Item<'_>| (order.key(item), item.number);
    rank(items.select_nth_unstable_by_key(position, rank).1)
}

enum Cut {
    None,
    At {
        order: Order,
        pivot: (u64, u32),
        parts: usize,
        sides: Box<[Cut; 2]>,
    },
}

impl Cut {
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

impl Router for Cut {
    fn parts(&self) -> usize {
        match *self {
            Self::None => 1,
            Self::At { parts, .. } => parts,
        }
    }

    fn part_of(&self, item: &Item<'_>) -> usize {
        let (mut cut, mut part) = (self, 0);
        // Keys along a curve are dear, and such routers use no other.
        let mut known = None;
        while let Self::At {
            order,
            pivot,
            parts,
            sides,
        } = cut
        {
            let key = known
                .filter(|&(of, _)| of == *order)
                .map_or_else(|| order.key(item), |(_, key)| key);
            known = Some((*order, key));
            let side = usize::from((key, item.number) >= *pivot);
            (cut, part) = (&sides[side], part + side * (parts / 2));
        }
        part
    }
}
