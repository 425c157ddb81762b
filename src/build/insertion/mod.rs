//! An IRWI tree in memory that takes and gives up one entry at a time.

mod cost;
mod deletion;
mod hilbert;
mod overflow;
mod splits;
#[cfg(test)]
mod tests;

use self::cost::{Content, cheapest};
pub use self::splits::Split;
use super::entries::{Groups, Item};
use super::order::Order;
use super::plan::Plan;
use super::router::Router;
use crate::runtime::Result;

struct Node {
    content: Content,
    /// The height above this tree's leaves.
    level: usize,
    /// The root is its own parent.
    parent: u32,
    /// Places in `entries` for a leaf, and in `nodes` otherwise.
    members: Vec<u32>,
    /// How many members fit. A supernode takes more than others.
    room: usize,
    /// The greatest Hilbert key below, if the tree is kept in that order.
    last_key: u64,
}

struct Entry<'a> {
    item: Item<'a>,
    leaf: u32,
}

pub(super) struct InsertionTree<'a> {
    plan: Plan<'a>,
    /// In order of arrival.
    entries: Vec<Entry<'a>>,
    nodes: Vec<Node>,
    root: u32,
    /// A bit for each level on which the current insertion has already forced entries out.
    forced_levels: u64,
}

impl<'a> InsertionTree<'a> {
    /// With two children a node, splits could make the tree as high as it has leaves.
    pub const LEAST_FANOUT: usize = 3;

    pub fn new(plan: Plan<'a>) -> Self {
        let mut tree = Self {
            plan,
            entries: Vec::new(),
            nodes: Vec::new(),
            root: 0,
            forced_levels: 0,
        };
        tree.add_node(0, Vec::new());
        tree
    }

    pub fn of(items: impl Iterator<Item = Item<'a>>, plan: Plan<'a>) -> Result<Self> {
        let mut tree = Self::new(plan);
        for item in items {
            plan.control.check()?;
            tree.insert(item);
        }
        if plan.options.reinsert {
            // The first entries were placed when the tree knew little of the data.
            let older = 0..tree.entries.len() as u32 / 2;
            older
                .clone()
                .try_for_each(|entry| plan.control.check().map(|()| tree.delete(entry)))?;
            older
                .clone()
                .try_for_each(|entry| plan.control.check().map(|()| tree.insert_again(entry)))?;
        }
        Ok(tree)
    }

    pub fn insert(&mut self, item: Item<'a>) {
        self.entries.push(Entry { item, leaf: 0 });
        self.insert_again(self.entries.len() as u32 - 1);
    }

    fn insert_again(&mut self, entry: u32) {
        self.forced_levels = 0;
        self.place(entry, 0);
    }

    /// The nodes of each level, from the leaves up. Leaves hold the numbers of their items.
    pub fn levels(&self) -> Vec<Groups> {
        let groups = |row: Vec<u32>| {
            let members = || row.iter().flat_map(|&node| &self.node(node).members);
            let numbers = match self.node(row[0]).level {
                0 => members()
                    .map(|&entry| self.entries[entry as usize].item.number)
                    .collect(),
                _ => (0..members().count() as u32).collect(),
            };
            Groups::of_sizes(
                numbers,
                row.iter().map(|&node| self.node(node).members.len()),
            )
        };
        self.rows().into_iter().rev().map(groups).collect()
    }

    /// Makes a router whose parts are the leaves.
    pub fn freeze(self) -> impl Router + 'a {
        let leaves = self.rows().pop().expect("a tree has a level");
        let mut parts = vec![0; self.nodes.len()];
        leaves
            .iter()
            .enumerate()
            .for_each(|(part, &leaf)| parts[leaf as usize] = part);
        Frozen {
            tree: self,
            parts,
            count: leaves.len(),
        }
    }

    /// The nodes of each level, from the root down.
    fn rows(&self) -> Vec<Vec<u32>> {
        let below = |row: &Vec<u32>| {
            (self.node(row[0]).level > 0).then(|| {
                row.iter()
                    .flat_map(|&node| &self.node(node).members)
                    .copied()
                    .collect()
            })
        };
        std::iter::successors(Some(vec![self.root]), below).collect()
    }

    #[inline(always)]
    fn node(&self, number: u32) -> &Node {
        &self.nodes[number as usize]
    }

    fn node_mut(&mut self, number: u32) -> &mut Node {
        &mut self.nodes[number as usize]
    }

    fn capacity(&self, level: usize) -> usize {
        if level == 0 {
            self.plan.capacity()
        } else {
            self.plan.options.fanout.max(Self::LEAST_FANOUT)
        }
    }

    fn beta(&self, level: usize) -> f32 {
        self.plan.raised(level).beta()
    }

    /// A member of a node on this level.
    #[inline(always)]
    fn item(&self, level: usize, member: u32) -> Item<'_> {
        if level == 0 {
            self.entries[member as usize].item
        } else {
            self.node(member).content.item(member)
        }
    }

    fn items(&self, node: u32) -> impl Iterator<Item = Item<'_>> + Clone {
        let Node { level, members, .. } = self.node(node);
        members.iter().map(|&member| self.item(*level, member))
    }

    fn in_hilbert_order(&self) -> bool {
        self.plan.options.split == Split::Hilbert
    }

    /// The Hilbert key of an item, if the tree needs it.
    fn key_of(&self, item: &Item<'_>) -> u64 {
        if self.in_hilbert_order() {
            Order::Hilbert.key(item)
        } else {
            0
        }
    }

    fn key(&self, level: usize, member: u32) -> u64 {
        if level == 0 {
            self.key_of(&self.item(0, member))
        } else {
            self.node(member).last_key
        }
    }

    /// The node on this level that should take the item.
    fn descend(&self, item: &Item<'_>, key: u64, level: usize) -> u32 {
        let mut number = self.root;
        while let node = self.node(number)
            && node.level > level
        {
            number = if self.in_hilbert_order() {
                node.members[self.position_of_key(node, key).min(node.members.len() - 1)]
            } else {
                cheapest(
                    node.members.iter().map(|&child| self.item(1, child)),
                    item,
                    self.beta(node.level),
                )
            };
        }
        number
    }

    /// Puts an entry, or a subtree, into a node on this level.
    fn place(&mut self, member: u32, level: usize) {
        let content;
        let item = if level == 0 {
            self.entries[member as usize].item
        } else {
            content = self.node(member).content.clone();
            content.item(member)
        };
        let key = self.key(level, member);
        let target = self.descend(&item, key, level);
        let node = self.node(target);
        let position = if self.in_hilbert_order() {
            self.position_of_key(node, key)
        } else {
            node.members.len()
        };
        self.node_mut(target).members.insert(position, member);
        self.adopt(target, member);
        self.update_path(target, |tree, number| {
            let node = tree.node_mut(number);
            node.content.add(&item);
            node.last_key = node.last_key.max(key);
        });
        self.treat_overflow(target);
    }

    /// Updates a node and then each of its ancestors.
    fn update_path(&mut self, mut node: u32, update: impl Fn(&mut Self, u32)) {
        update(self, node);
        while node != self.root {
            node = self.node(node).parent;
            update(self, node);
        }
    }

    fn adopt(&mut self, node: u32, member: u32) {
        match self.node(node).level {
            0 => self.entries[member as usize].leaf = node,
            _ => self.node_mut(member).parent = node,
        }
    }

    fn add_node(&mut self, level: usize, members: Vec<u32>) -> u32 {
        let (number, content) = (self.nodes.len() as u32, Content::of([]));
        self.nodes.push(Node {
            content,
            level,
            parent: number,
            members: Vec::new(),
            room: 0,
            last_key: 0,
        });
        self.fill(number, members);
        number
    }

    /// Replaces a node's members.
    fn fill(&mut self, number: u32, members: Vec<u32>) {
        let level = self.node(number).level;
        members
            .iter()
            .for_each(|&member| self.adopt(number, member));
        let content = Content::of(members.iter().map(|&member| self.item(level, member)));
        let last_key = members.last().map_or(0, |&last| self.key(level, last));
        let room = self.capacity(level).max(members.len());
        let node = self.node_mut(number);
        (node.content, node.members, node.room, node.last_key) = (content, members, room, last_key);
    }
}

struct Frozen<'a> {
    tree: InsertionTree<'a>,
    /// For each node that is a leaf, its part.
    parts: Vec<usize>,
    count: usize,
}

impl Router for Frozen<'_> {
    fn parts(&self) -> usize {
        self.count
    }

    fn part_of(&self, item: &Item<'_>) -> usize {
        self.parts[self.tree.descend(item, self.tree.key_of(item), 0) as usize]
    }
}
