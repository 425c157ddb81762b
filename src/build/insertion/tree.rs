//! The tree's nodes, and the descent that places an entry.

use super::cost::{Content, cheapest};
use crate::build::entries::{Groups, Levels};
use crate::build::item::Item;
use crate::build::methods::Split;
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::build::router::Router;
use crate::runtime::Result;

/// A node that can still change.
pub(super) struct OpenNode {
    pub(super) content: Content,
    /// The height above this tree's leaves.
    pub(super) level: usize,
    /// The root is its own parent.
    pub(super) parent: u32,
    /// Places in `entries` for a leaf, and in `nodes` otherwise.
    pub(super) members: Vec<u32>,
    /// How many members fit. A supernode takes more than others.
    pub(super) room: usize,
    /// The greatest Hilbert key below, if the tree is kept in that order.
    pub(super) last_key: u64,
}

pub(super) struct Entry<'a> {
    pub(super) item: Item<'a>,
    pub(super) leaf: u32,
}

pub(in crate::build) struct InsertionTree<'a> {
    pub(super) plan: Plan<'a>,
    /// In order of arrival.
    pub(super) entries: Vec<Entry<'a>>,
    nodes: Vec<OpenNode>,
    pub(super) root: u32,
    /// A bit for each level on which the current insertion has already forced entries out.
    pub(super) forced_levels: u64,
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
            for entry in older.clone() {
                plan.control.check()?;
                tree.delete(entry);
            }
            for entry in older {
                plan.control.check()?;
                tree.insert_again(entry);
            }
        }
        Ok(tree)
    }

    pub fn insert(&mut self, item: Item<'a>) {
        self.entries.push(Entry { item, leaf: 0 });
        self.insert_again(self.entries.len() as u32 - 1);
    }

    pub(super) fn insert_again(&mut self, entry: u32) {
        self.forced_levels = 0;
        self.place(entry, 0);
    }

    /// The nodes of each level, from the leaves up. Leaves hold the numbers of their items.
    pub fn levels(&self) -> Levels {
        let mut levels = Vec::new();
        for row in self.rows().into_iter().rev() {
            let members = self.members_of(&row);
            let numbers = if levels.is_empty() {
                members
                    .map(|entry| self.entries[entry as usize].item.number)
                    .collect()
            } else {
                (0..members.count() as u32).collect()
            };
            let sizes = row.iter().map(|&node| self.node(node).members.len());
            levels.push(Groups::of_sizes(numbers, sizes));
        }
        levels
    }

    pub(super) fn members_of(&self, nodes: &[u32]) -> impl Iterator<Item = u32> {
        nodes
            .iter()
            .flat_map(|&node| &self.node(node).members)
            .copied()
    }

    /// Makes a router whose parts are the leaves.
    pub fn freeze(self) -> impl Router + 'a {
        let leaves = self.rows().pop().expect("a tree has a level");
        let mut parts = vec![0; self.nodes.len()];
        for (part, &leaf) in leaves.iter().enumerate() {
            parts[leaf as usize] = part;
        }
        Frozen {
            tree: self,
            parts,
            count: leaves.len(),
        }
    }

    /// The nodes of each level, from the root down.
    pub(super) fn rows(&self) -> Vec<Vec<u32>> {
        let mut rows = vec![vec![self.root]];
        for above in 0..self.node(self.root).level {
            rows.push(self.members_of(&rows[above]).collect());
        }
        rows
    }

    #[inline]
    pub(super) fn node(&self, number: u32) -> &OpenNode {
        &self.nodes[number as usize]
    }

    pub(super) fn node_mut(&mut self, number: u32) -> &mut OpenNode {
        &mut self.nodes[number as usize]
    }

    pub(super) fn capacity(&self, level: usize) -> usize {
        if level == 0 {
            self.plan.capacity()
        } else {
            self.plan.options.fanout.max(Self::LEAST_FANOUT)
        }
    }

    pub(super) fn beta(&self, level: usize) -> f32 {
        self.plan.raised(level).beta()
    }

    /// A member of a node on this level.
    #[inline]
    pub(super) fn item(&self, level: usize, member: u32) -> Item<'_> {
        if level == 0 {
            self.entries[member as usize].item
        } else {
            self.node(member).content.item(member)
        }
    }

    pub(super) fn items(&self, node: u32) -> impl Iterator<Item = Item<'_>> + Clone {
        let OpenNode { level, members, .. } = self.node(node);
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

    pub(super) fn key(&self, level: usize, member: u32) -> u64 {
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
                cheapest(self.items(number), item, self.beta(node.level))
            };
        }
        number
    }

    /// Puts an entry, or a subtree, into a node on this level.
    pub(super) fn place(&mut self, member: u32, level: usize) {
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
    pub(super) fn update_path(&mut self, mut node: u32, update: impl Fn(&mut Self, u32)) {
        update(self, node);
        while node != self.root {
            node = self.node(node).parent;
            update(self, node);
        }
    }

    pub(super) fn adopt(&mut self, node: u32, member: u32) {
        match self.node(node).level {
            0 => self.entries[member as usize].leaf = node,
            _ => self.node_mut(member).parent = node,
        }
    }

    pub(super) fn add_node(&mut self, level: usize, members: Vec<u32>) -> u32 {
        let number = self.nodes.len() as u32;
        self.nodes.push(OpenNode {
            content: Content::of([]),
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
    pub(super) fn fill(&mut self, number: u32, members: Vec<u32>) {
        let level = self.node(number).level;
        for &member in &members {
            self.adopt(number, member);
        }
        let content = Content::of(members.iter().map(|&member| self.item(level, member)));
        let last_key = members.last().map_or(0, |&last| self.key(level, last));
        let room = self.capacity(level).max(members.len());
        let node = self.node_mut(number);
        node.content = content;
        node.members = members;
        node.room = room;
        node.last_key = last_key;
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
