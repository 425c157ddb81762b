use std::collections::BTreeSet;

use super::cost::Content;
use super::{InsertionTree, splits};
use crate::build::cuboid::Cuboid;
use crate::build::entries::{Groups, Levels};
use crate::build::order::Order;
use crate::build::tests::GridRuns;
use crate::build::{Split, TreeOptions};

fn options(split: Split, capacity: usize) -> TreeOptions {
    TreeOptions {
        split,
        fanout: capacity,
        leaf_size: capacity,
        ..TreeOptions::default()
    }
}

fn levels(runs: &GridRuns, options: &TreeOptions) -> Levels {
    let tree = InsertionTree::of(runs.entries.iter(), runs.plan(options));
    tree.unwrap().levels()
}

/// Checks links, fill and contents, and returns the numbers of the items.
fn check(tree: &InsertionTree<'_>) -> BTreeSet<u32> {
    let mut numbers = BTreeSet::new();
    for number in tree.rows().concat() {
        let node = tree.node(number);
        assert!(node.members.len() <= node.room);
        assert!(number == tree.root || !tree.is_underfull(number));
        let content = Content::of(tree.items(number));
        let exact = content.item(0);
        let stored = node.content.item(0);
        assert_eq!(stored.cuboid, exact.cuboid);
        assert_eq!(stored.labels, exact.labels);
        assert_eq!(stored.units, exact.units);
        for &member in &node.members {
            if node.level == 0 {
                assert_eq!(tree.entries[member as usize].leaf, number);
                assert!(numbers.insert(tree.item(0, member).number));
            } else {
                assert_eq!(tree.node(member).parent, number);
                assert_eq!(tree.node(member).level + 1, node.level);
            }
        }
    }
    numbers
}

#[test]
fn insertions_and_deletions_keep_the_tree_whole() {
    let mut random = fastrand::Rng::with_seed(8);
    for side in [1, 100] {
        let runs = GridRuns::new(400, side);
        for &split in Split::ALL {
            for capacity in [2, 3, 8] {
                delete_and_insert(&runs, &options(split, capacity), &mut random);
            }
        }
    }
}

fn delete_and_insert(runs: &GridRuns, options: &TreeOptions, random: &mut fastrand::Rng) {
    let count = runs.entries.len() as u32;
    let mut tree = InsertionTree::of(runs.entries.iter(), runs.plan(options)).unwrap();
    let mut held = BTreeSet::from_iter(0..count);
    for step in 0..1000 {
        let entry = random.u32(..count);
        if held.remove(&entry) {
            tree.delete(entry);
        } else {
            held.insert(entry);
            tree.insert_again(entry);
        }
        if step % 20 == 0 {
            assert_eq!(check(&tree), held, "{options:?}");
        }
    }
    for entry in held {
        tree.delete(entry);
    }
    assert!(check(&tree).is_empty());
    assert_eq!(tree.node(tree.root).level, 0);
}

#[test]
fn only_lazy_splits_and_supernodes_overfill_nodes() {
    let runs = GridRuns::new(3000, 12);
    let largest = |split, lazy_split| {
        let options = TreeOptions {
            lazy_split,
            beta: 1.0,
            ..options(split, 8)
        };
        let levels = levels(&runs, &options);
        let nodes = levels.iter().flat_map(Groups::iter);
        nodes.map(<[u32]>::len).max().unwrap()
    };
    for &split in Split::ALL {
        assert_eq!(largest(split, 0) > 8, split == Split::Supernode, "{split}");
    }
    assert_eq!(largest(Split::Linear, 3), 11);
    assert_eq!(largest(Split::Quadratic, 3), 11);
}

#[test]
fn no_split_beats_the_exhaustive_one() {
    let runs = GridRuns::new(13 * 20, 100);
    let items: Vec<_> = runs.entries.iter().collect();
    for items in items.chunks(13) {
        let volume = |split: Split| -> f32 {
            let around =
                |side: Vec<usize>| Cuboid::around(side.iter().map(|&index| items[index].cuboid));
            let [first, second] = splits::divide(split, items, 1.0).sides.map(around);
            first.volume() + second.volume()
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
    let runs = GridRuns::new(2000, 100);
    let options = TreeOptions {
        fanout: 6,
        ..options(Split::Hilbert, 9)
    };
    let leaves = levels(&runs, &options).swap_remove(0);
    let key = |&entry: &u32| Order::Hilbert.key(&runs.entries.get(entry));
    assert!(leaves.iter().flatten().map(key).is_sorted());
    assert!(
        leaves.iter().all(|leaf| leaf.len() >= 6),
        "two into three leaves each two thirds full"
    );
}
