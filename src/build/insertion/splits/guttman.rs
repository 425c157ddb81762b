//! Guttman's linear and quadratic splits, under the mixed cost: two seeds, and then each item to the cheaper side.

use super::{Division, least_fill};
use crate::build::cuboid::{Cuboid, greater};
use crate::build::entries::Item;
use crate::build::insertion::cost::{Content, mixed};

pub(super) fn linear(items: &[Item<'_>], beta: f32) -> Division {
    let (mut sides, mut rest) = Sides::new(items, furthest_apart(items, beta));
    rest.reverse();
    while !sides.needs_all(&mut rest)
        && let Some(mut next) = rest.pop()
    {
        (0..2).for_each(|side| sides.weigh(side, &mut next));
        sides.assign(
            next.index,
            next.preference(beta, greater(next.growths[0], next.growths[1])),
        );
    }
    sides.division
}

pub(super) fn quadratic(items: &[Item<'_>], beta: f32) -> Division {
    let (mut sides, mut rest) = Sides::new(items, dearest_together(items, beta));
    rest.iter_mut()
        .for_each(|candidate| sides.weigh(0, candidate));
    let mut changed = 1;
    while !sides.needs_all(&mut rest) {
        rest.iter_mut()
            .for_each(|candidate| sides.weigh(changed, candidate));
        let most = rest
            .iter()
            .map(|candidate| greater(candidate.growths[0], candidate.growths[1]))
            .fold(0.0, greater);
        let decision = |&position: &usize| rest[position].preference(beta, most).abs().to_bits();
        let most_decided = rest.swap_remove(
            (0..rest.len())
                .max_by_key(decision)
                .expect("an item is left"),
        );
        changed = sides.assign(most_decided.index, most_decided.preference(beta, most));
    }
    sides.division
}

/// The dearest of four pairs: on each axis the two with the widest gap between them, and two that differ in label.
fn furthest_apart(items: &[Item<'_>], beta: f32) -> [usize; 2] {
    let all = Cuboid::around(items.iter().map(|item| item.cuboid));
    let pair = |first: usize, score: &dyn Fn(&Item<'_>) -> f32| {
        let others = (0..items.len()).filter(|&index| index != first);
        [
            first,
            others
                .max_by(|&a, &b| score(&items[a]).total_cmp(&score(&items[b])))
                .expect("a full node has two"),
        ]
    };
    let along = |axis: usize| {
        let ends_first =
            (0..items.len()).min_by_key(|&index| items[index].cuboid.high[axis].to_bits());
        pair(ends_first.expect("a full node has two"), &|item| {
            item.cuboid.low[axis]
        })
    };
    let cost = |&[a, b]: &[usize; 2]| {
        let (first, second) = (&items[a].cuboid, &items[b].cuboid);
        let gap = |axis: usize| {
            greater(
                first.low[axis] - second.high[axis],
                second.low[axis] - first.high[axis],
            )
        };
        let widest = (0..3)
            .map(|axis| gap(axis) / greater(all.side(axis), f32::MIN_POSITIVE))
            .fold(-1.0, greater);
        mixed(beta, widest, 1.0, items[a].label_cost(&items[b]))
    };
    let pairs = [
        pair(0, &|item| item.label_cost(&items[0])),
        along(0),
        along(1),
        along(2),
    ];
    pairs
        .into_iter()
        .max_by(|a, b| cost(a).total_cmp(&cost(b)))
        .expect("there are pairs")
}

/// The two items that would cost most together.
fn dearest_together(items: &[Item<'_>], beta: f32) -> [usize; 2] {
    let volumes: Vec<_> = items.iter().map(|item| item.cuboid.volume()).collect();
    let pairs = || (0..items.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
    let waste = |[a, b]: [usize; 2]| {
        items[a].cuboid.union(&items[b].cuboid).volume() - volumes[a] - volumes[b]
    };
    let most = pairs().map(|pair| waste(pair).abs()).fold(0.0, greater);
    let dearest = pairs().fold(([1, 0], f32::NEG_INFINITY), |dearest, [a, b]| {
        let at_most = mixed(beta, waste([a, b]), most, 1.0);
        if at_most <= dearest.1 {
            return dearest;
        }
        let cost = at_most - (1.0 - beta) * (1.0 - items[a].label_cost(&items[b]));
        if cost > dearest.1 {
            ([a, b], cost)
        } else {
            dearest
        }
    });
    dearest.0
}

/// An item that has no side yet, and what it would cost each.
struct Candidate {
    index: usize,
    growths: [f32; 2],
    label_costs: [f32; 2],
}

impl Candidate {
    /// By how much the first side costs more.
    #[inline(always)]
    fn preference(&self, beta: f32, most_growth: f32) -> f32 {
        mixed(
            beta,
            self.growths[0] - self.growths[1],
            most_growth,
            self.label_costs[0] - self.label_costs[1],
        )
    }
}

struct Sides<'a> {
    items: &'a [Item<'a>],
    contents: [Content; 2],
    division: Division,
}

impl<'a> Sides<'a> {
    fn new(items: &'a [Item<'a>], seeds: [usize; 2]) -> (Self, Vec<Candidate>) {
        let division = Division {
            sides: seeds.map(|seed| vec![seed]),
            forced: false,
        };
        let rest = (0..items.len()).filter(|index| !seeds.contains(index));
        let rest = rest.map(|index| Candidate {
            index,
            growths: [0.0; 2],
            label_costs: [0.0; 2],
        });
        (
            Self {
                items,
                contents: seeds.map(|seed| Content::of([items[seed]])),
                division,
            },
            rest.collect(),
        )
    }

    #[inline(always)]
    fn weigh(&self, side: usize, candidate: &mut Candidate) {
        let (content, item) = (self.contents[side].item(0), &self.items[candidate.index]);
        (candidate.growths[side], candidate.label_costs[side]) =
            (content.enlargement(item), content.label_cost(item));
    }

    /// Puts the item on the side that it prefers, or on the smaller one, and returns that side.
    fn assign(&mut self, index: usize, preference: f32) -> usize {
        let sides = &mut self.division.sides;
        let side = usize::from(if preference == 0.0 {
            sides[1].len() < sides[0].len()
        } else {
            preference > 0.0
        });
        sides[side].push(index);
        self.contents[side].add(&self.items[index]);
        side
    }

    /// Gives all the rest to a side that needs them to be full enough, and says whether none is left.
    fn needs_all(&mut self, rest: &mut Vec<Candidate>) -> bool {
        let least = least_fill(self.items.len());
        if let Some(needy) = self
            .division
            .sides
            .iter_mut()
            .find(|side| side.len() + rest.len() <= least)
        {
            self.division.forced = !rest.is_empty();
            needy.extend(rest.drain(..).map(|candidate| candidate.index));
        }
        rest.is_empty()
    }
}
