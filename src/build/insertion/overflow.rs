//! What becomes of a node that has one member too many.

use super::splits;
use super::tree::{InsertionTree, OpenNode};
use crate::build::methods::Split;
use crate::tree::MOST_ENTRIES;

/// The share of overlap from which the X-tree lets a node grow rather than split it.
const MOST_OVERLAP: f32 = 0.2;
/// The most that a supernode grows, in ordinary nodes.
const MOST_BLOCKS: usize = 8;
/// The members of a full node that the R*-tree inserts again.
const FORCED_OUT_PERCENT: usize = 30;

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
        let options = self.plan.options;
        let level = self.node(node).level;
        let members = &self.node(node).members;
        let count = members.len();
        let capacity = self.capacity(level);
        let items: Vec<_> = self.items(node).collect();
        let division = splits::divide(options.split, &items, self.beta(level));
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
        for (&node, members) in nodes.iter().zip(groups) {
            self.fill(node, members);
        }
        let (Some(extra), Some(&last)) = (extra, nodes.last()) else {
            return;
        };
        let OpenNode { level, parent, .. } = *self.node(last);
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
        let position = siblings.iter().position(|&sibling| sibling == node);
        position.expect("a node is among its parent's members")
    }

    /// The R*-tree's forced reinsertion: the members furthest from the centre go in again, the nearest first.
    fn force_out_furthest(&mut self, node: u32) {
        let level = self.node(node).level;
        let whole = self.node(node).content.cuboid;
        let mut members = self.node(node).members.clone();
        members.sort_by_cached_key(|&member| {
            let cuboid = self.item(level, member).cuboid;
            let offsets = [0, 1, 2].map(|axis| cuboid.centre(axis) - whole.centre(axis));
            let square: f32 = offsets.iter().map(|offset| offset * offset).sum();
            // It is not negative, so its bits are in its order.
            square.to_bits()
        });
        let count = (members.len() * FORCED_OUT_PERCENT / 100).max(1);
        let furthest = members.split_off(members.len() - count);
        self.detach(node, &furthest);
        for member in furthest {
            self.place(member, level);
        }
    }
}
