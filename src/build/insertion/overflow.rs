//! What becomes of a node that has one member too many.

use super::splits::Split;
use super::{InsertionTree, Node};
use crate::tree::MOST_ENTRIES;

/// The share of overlap from which the X-tree lets a node grow rather than split it.
const MOST_OVERLAP: f32 = 0.2;
/// The most that a supernode grows, in ordinary nodes.
const MOST_BLOCKS: usize = 8;

impl InsertionTree<'_> {
    pub(super) fn treat_overflow(&mut self, mut node: u32) {
        while self.node(node).members.len() > self.node(node).room {
            let level_bit = 1 << self.node(node).level;
            match self.plan.options.split {
                Split::Hilbert => self.share_with_sibling(node),
                Split::RStar if node != self.root && self.forced_levels & level_bit == 0 => {
                    self.forced_levels |= level_bit;
                    return self.force_out_furthest(node);
                }
                _ => self.split_or_grow(node),
            }
            node = self.node(node).parent;
        }
    }

    fn split_or_grow(&mut self, node: u32) {
        let (
            options,
            &Node {
                level, ref members, ..
            },
        ) = (self.plan.options, self.node(node));
        let (count, capacity) = (members.len(), self.capacity(level));
        let items: Vec<_> = self.items(node).collect();
        let division = options.split.divide(&items, self.beta(level));
        if division.forced && count <= capacity + options.lazy_split {
            self.node_mut(node).room = count;
        } else if options.split == Split::Supernode
            && level > 0
            && count + capacity <= MOST_ENTRIES.min(MOST_BLOCKS * capacity) + 1
            && division.overlap(&items) > MOST_OVERLAP
        {
            self.node_mut(node).room += capacity;
        } else {
            let sides = division
                .sides
                .map(|side| side.into_iter().map(|index| members[index]).collect());
            self.refill(&[node], sides.into());
        }
    }

    /// Gives new members to neighbouring nodes. If there is one group more than there are nodes, it gets a new node.
    pub(super) fn refill(&mut self, nodes: &[u32], mut groups: Vec<Vec<u32>>) {
        let extra = groups.split_off(nodes.len()).pop();
        nodes
            .iter()
            .zip(groups)
            .for_each(|(&node, members)| self.fill(node, members));
        let (Some(extra), Some(&last)) = (extra, nodes.last()) else {
            return;
        };
        let Node { level, parent, .. } = *self.node(last);
        let sibling = self.add_node(level, extra);
        if last == self.root {
            self.root = self.add_node(level + 1, vec![last, sibling]);
        } else {
            let position = self.position_in_parent(last) + 1;
            self.node_mut(parent).members.insert(position, sibling);
            self.adopt(parent, sibling);
        }
    }

    pub(super) fn position_in_parent(&self, node: u32) -> usize {
        let siblings = &self.node(self.node(node).parent).members;
        siblings
            .iter()
            .position(|&sibling| sibling == node)
            .expect("a node is among its parent's members")
    }

    /// The R*-tree's forced reinsertion: the 30% of members furthest from the centre go in again, the nearest first.
    fn force_out_furthest(&mut self, node: u32) {
        let Node {
            level,
            ref members,
            ref content,
            ..
        } = *self.node(node);
        let distance = |&member: &u32| {
            let cuboid = self.item(level, member).cuboid;
            (0..3)
                .map(|axis| (cuboid.centre(axis) - content.cuboid.centre(axis)).powi(2))
                .sum::<f32>()
                .to_bits()
        };
        let mut members = members.clone();
        members.sort_by_cached_key(distance);
        let furthest = members.split_off(members.len() - (members.len() * 3 / 10).max(1));
        self.detach(node, &furthest);
        furthest
            .into_iter()
            .for_each(|member| self.place(member, level));
    }
}
