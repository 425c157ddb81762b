//! The dynamic Hilbert R-tree: members stay in the order of the curve, and two full nodes split into three.

use super::cost::cheapest;
use super::{InsertionTree, Node};

impl InsertionTree<'_> {
    /// How many members of the node come before the key.
    pub(super) fn position_of_key(&self, node: &Node, key: u64) -> usize {
        node.members
            .partition_point(|&member| self.key(node.level, member) < key)
    }

    pub(super) fn share_with_sibling(&mut self, node: u32) {
        let nodes = self.with_sibling(node);
        let members: Vec<_> = nodes
            .iter()
            .flat_map(|&node| &self.node(node).members)
            .copied()
            .collect();
        let shares = members
            .len()
            .div_ceil(self.capacity(self.node(node).level))
            .max(nodes.len());
        let share = |index: usize| {
            members[index * members.len() / shares..(index + 1) * members.len() / shares].to_vec()
        };
        self.refill(&nodes, (0..shares).map(share).collect());
    }

    /// The node and one neighbour, in their order. Of two that are equally full or not, the mixed cost chooses.
    fn with_sibling(&self, node: u32) -> Vec<u32> {
        if node == self.root {
            return vec![node];
        }
        let (position, parent) = (
            self.position_in_parent(node),
            self.node(self.node(node).parent),
        );
        let before = position
            .checked_sub(1)
            .map(|position| parent.members[position]);
        let neighbours = before
            .into_iter()
            .chain(parent.members.get(position + 1).copied());
        let has_room = |sibling: u32| self.node(sibling).members.len() < self.node(sibling).room;
        let Some(some_have_room) = neighbours.clone().map(has_room).max() else {
            return vec![node];
        };
        let candidates = neighbours.filter(|&sibling| has_room(sibling) == some_have_room);
        let candidates = candidates.map(|sibling| self.item(parent.level, sibling));
        let sibling = cheapest(
            candidates,
            &self.item(parent.level, node),
            self.beta(parent.level),
        );
        if Some(sibling) == before {
            vec![sibling, node]
        } else {
            vec![node, sibling]
        }
    }
}
