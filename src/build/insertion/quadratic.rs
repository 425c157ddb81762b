//! Guttman's quadratic split, under the mixed cost.

use super::cost::{Content, Weighed, mixed};

/// Divides the items in two, each side with at least a third of them.
pub(super) fn split(items: &[Weighed<'_>], beta: f64) -> [Vec<usize>; 2] {
    let least = items.len().div_ceil(3);
    let seeds = seeds(items, beta);
    let mut sides = seeds.map(|seed| vec![seed]);
    let mut contents = seeds.map(|seed| {
        let mut content = Content::default();
        content.add(items[seed]);
        content
    });
    let mut rest: Vec<_> = (0..items.len()).filter(|index| !seeds.contains(index)).collect();
    while !rest.is_empty() {
        if let Some(needy) = sides.iter_mut().find(|side| side.len() + rest.len() <= least) {
            needy.append(&mut rest);
            break;
        }
        let (position, preference) = most_decided(items, &rest, &contents, beta);
        let side = usize::from(if preference == 0.0 { sides[1].len() < sides[0].len() } else { preference > 0.0 });
        let index = rest.swap_remove(position);
        contents[side].add(items[index]);
        sides[side].push(index);
    }
    sides
}

/// The two items that would cost most together.
fn seeds(items: &[Weighed<'_>], beta: f64) -> [usize; 2] {
    let pairs = || (0..items.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
    let waste = |[a, b]: [usize; 2]| items[a].enlargement(&items[b]) - items[b].cuboid.volume();
    let most = pairs().map(|pair| waste(pair).abs()).fold(0.0, f64::max);
    let costs = pairs().map(|[a, b]| ([a, b], mixed(beta, waste([a, b]), most, items[a].label_cost(&items[b]))));
    costs.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a full node has two entries").0
}

/// The position in `rest` of the item whose costs differ most, and by how much the first side costs more.
fn most_decided(items: &[Weighed<'_>], rest: &[usize], contents: &[Content; 2], beta: f64) -> (usize, f64) {
    let sides = contents.each_ref().map(Content::weighed);
    let growths = |index: usize| sides.map(|side| side.enlargement(&items[index]));
    let most = rest.iter().flat_map(|&index| growths(index)).fold(0.0, f64::max);
    let preferences = rest.iter().map(|&index| {
        let ([first, second], item) = (growths(index), &items[index]);
        mixed(beta, first - second, most, sides[0].label_cost(item) - sides[1].label_cost(item))
    });
    preferences.enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).expect("an item is left")
}
