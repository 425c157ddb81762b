//! An IRWI tree in memory that takes one entry at a time.

mod cost;
mod quadratic;

use self::cost::{Content, Weighed, cheapest};
use super::entries::Entries;

struct Node {
    content: Content,
    is_leaf: bool,
    /// The numbers of entries in a leaf, and of nodes otherwise.
    members: Vec<u32>,
}

pub(super) struct InsertionTree<'a> {
    entries: &'a Entries,
    capacity: usize,
    beta: f64,
    nodes: Vec<Node>,
    root: u32,
}

impl<'a> InsertionTree<'a> {
    pub fn new(entries: &'a Entries, capacity: usize, beta: f64) -> Self {
        let root = Node { content: Content::default(), is_leaf: true, members: Vec::new() };
        Self { entries, capacity, beta, nodes: vec![root], root: 0 }
    }

    pub fn insert(&mut self, entry: u32) {
        if let Some(sibling) = self.insert_below(self.root, entry) {
            self.root = self.add_node(false, vec![self.root, sibling]);
        }
    }

    /// The leaf that would take the entry, as an index into [`leaves`](Self::leaves).
    pub fn route(&self, entry: u32) -> usize {
        let mut node = self.root;
        while !self.nodes[node as usize].is_leaf {
            node = self.choose_child(node, entry);
        }
        node as usize
    }

    /// The entries of each node, which are none unless it is a leaf.
    pub fn leaves(&self) -> Vec<Vec<u32>> {
        self.nodes.iter().map(|node| if node.is_leaf { node.members.clone() } else { Vec::new() }).collect()
    }

    /// Returns the node's new sibling if it had to split.
    fn insert_below(&mut self, number: u32, entry: u32) -> Option<u32> {
        let item = self.weighed(true, entry);
        let (cuboid, labels) = (*item.cuboid, self.entries.labels(entry));
        self.nodes[number as usize].content.add(Weighed::new(&cuboid, labels));
        let is_leaf = self.nodes[number as usize].is_leaf;
        let member = if is_leaf { entry } else { self.insert_below(self.choose_child(number, entry), entry)? };
        let members = &mut self.nodes[number as usize].members;
        members.push(member);
        // Inner nodes only route, and with two children each a tree could grow as high as it has leaves.
        (members.len() > if is_leaf { self.capacity } else { self.capacity.max(4) }).then(|| self.split(number))
    }

    fn choose_child(&self, parent: u32, entry: u32) -> u32 {
        let children = &self.nodes[parent as usize].members;
        let candidates = children.iter().map(|&child| self.weighed(false, child));
        children[cheapest(candidates, self.weighed(true, entry), self.beta, entry)]
    }

    fn split(&mut self, number: u32) -> u32 {
        let Node { is_leaf, ref members, .. } = self.nodes[number as usize];
        let items: Vec<_> = members.iter().map(|&member| self.weighed(is_leaf, member)).collect();
        let sides = quadratic::split(&items, self.beta);
        let [kept, moved] = sides.map(|side| side.into_iter().map(|index| members[index]).collect());
        self.nodes[number as usize] = self.node_over(is_leaf, kept);
        self.add_node(is_leaf, moved)
    }

    fn add_node(&mut self, is_leaf: bool, members: Vec<u32>) -> u32 {
        self.nodes.push(self.node_over(is_leaf, members));
        self.nodes.len() as u32 - 1
    }

    fn node_over(&self, is_leaf: bool, members: Vec<u32>) -> Node {
        let mut content = Content::default();
        members.iter().for_each(|&member| content.add(self.weighed(is_leaf, member)));
        Node { content, is_leaf, members }
    }

    fn weighed(&self, is_entry: bool, member: u32) -> Weighed<'_> {
        if is_entry {
            Weighed::new(&self.entries.boxes[member as usize], self.entries.labels(member))
        } else {
            self.nodes[member as usize].content.weighed()
        }
    }
}
