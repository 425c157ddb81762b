//! The dynamic Hilbert R-tree: members stay in the order of the curve, and two full nodes split into three.

use super::cost::cheapest;
use super::tree::{InsertionTree, OpenNode};

impl InsertionTree<'_> {
    /// How many members of the node come before the key.
    pub(super) fn position_of_key(&self, node: &OpenNode, key: u64) -> usize {
        node.members
            .partition_point(|&member| self.key(node.level, member) < key)
    }

    pub(super) fn share_with_sibling(&mut self, node: u32) {
        let nodes = self.with_sibling(node);
        let members: Vec<_> = self.members_of(&nodes).collect();
        let capacity = self.capacity(self.node(node).level);
        let shares = members.len().div_ceil(capacity).max(nodes.len());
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
        let parent = self.node(self.node(node).parent);
        let position = self.position_in_parent(node);
        let before = parent.members[..position].last().copied();
        let after = parent.members.get(position + 1).copied();
        let mut neighbours: Vec<_> = before.into_iter().chain(after).collect();
        if neighbours.is_empty() {
            return vec![node];
        }
        let has_room = |&sibling: &u32| self.node(sibling).members.len() < self.node(sibling).room;
        if neighbours.iter().any(has_room) {
            neighbours.retain(has_room);
        }
        let candidates = neighbours
            .iter()
            .map(|&sibling| self.item(parent.level, sibling));
        let item = self.item(parent.level, node);
        let sibling = cheapest(candidates, &item, self.beta(parent.level));
        if Some(sibling) == before {
            vec![sibling, node]
        } else {
            vec![node, sibling]
        }
    }
}
