//! Guttman's linear and quadratic splits, under the mixed cost: two seeds, and then each item to the cheaper side.

use super::division::{Division, least_fill};
use crate::build::cuboid::Cuboid;
use crate::build::insertion::cost::{Content, mixed};
use crate::build::item::Item;
use crate::runtime::greater;

pub(super) fn linear(items: &[Item<'_>], beta: f32) -> Division {
    let (mut sides, mut rest) = Sides::new(items, furthest_apart(items, beta));
    rest.reverse();
    while !sides.needs_all(&mut rest)
        && let Some(mut next) = rest.pop()
    {
        sides.weigh(0, &mut next);
        sides.weigh(1, &mut next);
        sides.assign(next.index, next.preference(beta, next.most_growth()));
    }
    sides.division
}

pub(super) fn quadratic(items: &[Item<'_>], beta: f32) -> Division {
    let (mut sides, mut rest) = Sides::new(items, dearest_together(items, beta));
    for candidate in &mut rest {
        sides.weigh(0, candidate);
    }
    let mut changed = 1;
    while !sides.needs_all(&mut rest) {
        for candidate in &mut rest {
            sides.weigh(changed, candidate);
        }
        let most = rest.iter().map(Candidate::most_growth).fold(0.0, greater);
        let decision = |&position: &usize| rest[position].preference(beta, most).abs().to_bits();
        let most_decided = (0..rest.len()).max_by_key(decision);
        let next = rest.swap_remove(most_decided.expect("an item is left"));
        changed = sides.assign(next.index, next.preference(beta, most));
    }
    sides.division
}

/// The dearest of four pairs: on each axis the two with the widest gap between them, and two that differ in label.
fn furthest_apart(items: &[Item<'_>], beta: f32) -> [usize; 2] {
    let all = Cuboid::around(items.iter().map(|item| item.cuboid));
    let with_best_other = |first: usize, score: &dyn Fn(&Item<'_>) -> f32| {
        let others = (0..items.len()).filter(|&index| index != first);
        let best = others.max_by(|&a, &b| score(&items[a]).total_cmp(&score(&items[b])));
        [first, best.expect("a full node has two")]
    };
    let mut pairs = vec![with_best_other(0, &|item| item.label_cost(&items[0]))];
    for axis in 0..3 {
        let ends_first =
            (0..items.len()).min_by_key(|&index| items[index].cuboid.high[axis].to_bits());
        let ends_first = ends_first.expect("a full node has two");
        pairs.push(with_best_other(ends_first, &|item| item.cuboid.low[axis]));
    }
    let cost = |&[a, b]: &[usize; 2]| {
        let gap = widest_gap(&items[a].cuboid, &items[b].cuboid, &all);
        mixed(beta, gap, 1.0, items[a].label_cost(&items[b]))
    };
    let dearest = pairs.into_iter().max_by(|a, b| cost(a).total_cmp(&cost(b)));
    dearest.expect("there are pairs")
}

/// The gap between two boxes as a share of the whole's side, on the axis where that is greatest. An overlap is negative.
fn widest_gap(a: &Cuboid, b: &Cuboid, whole: &Cuboid) -> f32 {
    let mut widest = -1.0;
    for axis in 0..3 {
        let gap = greater(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis]);
        widest = greater(widest, gap / greater(whole.side(axis), f32::MIN_POSITIVE));
    }
    widest
}

/// The two items that would cost most together.
fn dearest_together(items: &[Item<'_>], beta: f32) -> [usize; 2] {
    let volumes: Vec<_> = items.iter().map(|item| item.cuboid.volume()).collect();
    let pairs = || (0..items.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
    let waste = |[a, b]: [usize; 2]| {
        items[a].cuboid.union(&items[b].cuboid).volume() - volumes[a] - volumes[b]
    };
    let most = pairs().map(|pair| waste(pair).abs()).fold(0.0, greater);
    let mut dearest = [1, 0];
    let mut highest_cost = f32::NEG_INFINITY;
    for [a, b] in pairs() {
        // Labels are dearer to compare, so first see what the pair would cost if they all differed.
        let at_most = mixed(beta, waste([a, b]), most, 1.0);
        if at_most <= highest_cost {
            continue;
        }
        let cost = at_most - (1.0 - beta) * (1.0 - items[a].label_cost(&items[b]));
        if cost > highest_cost {
            dearest = [a, b];
            highest_cost = cost;
        }
    }
    dearest
}

/// An item that has no side yet, and what it would cost each.
struct Candidate {
    index: usize,
    growths: [f32; 2],
    label_costs: [f32; 2],
}

impl Candidate {
    fn most_growth(&self) -> f32 {
        greater(self.growths[0], self.growths[1])
    }

    /// By how much the first side costs more.
    #[inline]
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
        let sides = Self {
            items,
            contents: seeds.map(|seed| Content::of([items[seed]])),
            division,
        };
        (sides, rest.collect())
    }

    #[inline]
    fn weigh(&self, side: usize, candidate: &mut Candidate) {
        let content = self.contents[side].item(0);
        let item = &self.items[candidate.index];
        candidate.growths[side] = content.enlargement(item);
        candidate.label_costs[side] = content.label_cost(item);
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
        let mut sides = self.division.sides.iter_mut();
        if let Some(needy) = sides.find(|side| side.len() + rest.len() <= least) {
            self.division.forced = !rest.is_empty();
            needy.extend(rest.drain(..).map(|candidate| candidate.index));
        }
        rest.is_empty()
    }
}
