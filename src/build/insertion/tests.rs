use std::collections::BTreeSet;

use bytemuck::Zeroable;

use super::splits::least_fill;
use super::*;
use crate::build::TreeOptions;
use crate::build::cuboid::Cuboid;
use crate::build::entries::Entries;
use crate::build::frame::Frame;
use crate::model::{Bounds, Rect};
use crate::runtime::Control;
use crate::tree::RunHead;

/// Runs with five labels on a grid of this side, which makes them identical if it is 1.
fn runs(count: usize, side: u16) -> (Entries, Frame) {
    let mut random = fastrand::Rng::with_seed(7);
    let heads: Vec<_> = std::iter::repeat_with(|| {
        let [x, y, t] = [(); 3].map(|()| random.u16(..side));
        let bounds = Bounds::around(
            Rect::new(x.into(), y.into(), (x + 3).into(), (y + 3).into()),
            t.into(),
            (t + 3).into(),
        );
        RunHead {
            bounds,
            label: random.u32(..5),
            units: random.u16(1..9),
            ..RunHead::zeroed()
        }
    })
    .take(count)
    .collect();
    let frame = Frame::new(
        &heads,
        &heads
            .iter()
            .fold(Bounds::EMPTY, |all, head| all.union(head.bounds)),
    );
    (Entries::of_runs(heads.into_iter(), &frame), frame)
}

/// Checks links, fill and contents, and returns the numbers of the items.
fn check(tree: &InsertionTree<'_>) -> BTreeSet<u32> {
    let mut numbers = BTreeSet::new();
    for number in tree.rows().concat() {
        let node = tree.node(number);
        assert!(node.members.len() <= node.room);
        assert!(
            number == tree.root || node.members.len() >= least_fill(tree.capacity(node.level) + 1)
        );
        let exact = Content::of(tree.items(number));
        let (stored, exact) = (node.content.item(0), exact.item(0));
        assert_eq!(
            (stored.cuboid, stored.labels, stored.units),
            (exact.cuboid, exact.labels, exact.units)
        );
        for &member in &node.members {
            if node.level == 0 {
                assert_eq!(tree.entries[member as usize].leaf, number);
                assert!(numbers.insert(tree.item(0, member).number));
            } else {
                assert_eq!(
                    (tree.node(member).parent, tree.node(member).level + 1),
                    (number, node.level)
                );
            }
        }
    }
    numbers
}

#[test]
fn insertions_and_deletions_keep_the_tree_whole() {
    let (control, mut random) = (Control::default(), fastrand::Rng::with_seed(8));
    for (&split, side) in Split::ALL
        .iter()
        .flat_map(|split| [(split, 1), (split, 100)])
    {
        for capacity in [2, 3, 8] {
            let options = TreeOptions {
                split,
                fanout: capacity,
                leaf_size: capacity,
                ..TreeOptions::default()
            };
            let (entries, frame) = runs(400, side);
            let mut tree = InsertionTree::of(
                entries.iter(),
                Plan::new(&options, &frame, &control, 1, 400),
            )
            .unwrap();
            let mut held = BTreeSet::from_iter(0..400);
            for step in 0..1000 {
                let entry = random.u32(..400);
                if held.remove(&entry) {
                    tree.delete(entry);
                } else {
                    held.insert(entry);
                    tree.insert_again(entry);
                }
                assert!(step % 20 > 0 || check(&tree) == held, "{split}");
            }
            held.into_iter().for_each(|entry| tree.delete(entry));
            assert!(check(&tree).is_empty() && tree.node(tree.root).level == 0);
        }
    }
}

#[test]
fn only_lazy_splits_and_supernodes_overfill_nodes() {
    let (control, (entries, frame)) = (Control::default(), runs(3000, 12));
    let largest = |split, lazy_split| {
        let options = TreeOptions {
            split,
            lazy_split,
            fanout: 8,
            leaf_size: 8,
            beta: 1.0,
            ..TreeOptions::default()
        };
        let levels = InsertionTree::of(
            entries.iter(),
            Plan::new(&options, &frame, &control, 1, 3000),
        )
        .unwrap()
        .levels();
        levels
            .iter()
            .flat_map(Groups::iter)
            .map(<[u32]>::len)
            .max()
            .unwrap()
    };
    for &split in Split::ALL {
        assert_eq!(largest(split, 0) > 8, split == Split::Supernode, "{split}");
    }
    assert_eq!(
        [largest(Split::Linear, 3), largest(Split::Quadratic, 3)],
        [11, 11]
    );
}

#[test]
fn no_split_beats_the_exhaustive_one() {
    let (entries, _) = runs(13 * 20, 100);
    let items: Vec<_> = entries.iter().collect();
    for items in items.chunks(13) {
        let volume = |split: Split| -> f32 {
            let sides = split.divide(items, 1.0).sides;
            sides
                .iter()
                .map(|side| Cuboid::around(side.iter().map(|&i| items[i].cuboid)).volume())
                .sum()
        };
        for split in [Split::Linear, Split::Quadratic, Split::RStar] {
            assert!(
                volume(Split::Exhaustive) <= volume(split) * 1.0001,
                "{split}"
            );
        }
    }
}

#[test]
fn the_hilbert_tree_keeps_its_leaves_in_order() {
    let (control, (entries, frame)) = (Control::default(), runs(2000, 100));
    let options = TreeOptions {
        split: Split::Hilbert,
        fanout: 6,
        leaf_size: 9,
        ..TreeOptions::default()
    };
    let levels = InsertionTree::of(
        entries.iter(),
        Plan::new(&options, &frame, &control, 1, 2000),
    )
    .unwrap()
    .levels();
    assert!(
        levels[0]
            .iter()
            .flatten()
            .map(|&entry| Order::Hilbert.key(&entries.get(entry)))
            .is_sorted()
    );
    assert!(
        levels[0].iter().all(|leaf| leaf.len() >= 6),
        "two into three leaves each two thirds full"
    );
}
