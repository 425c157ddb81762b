//! Guttman's deletion: nodes that fall under the minimum fill are dissolved, and their members inserted again.

use super::cost::Content;
use super::splits::least_fill;
use super::tree::InsertionTree;
use crate::build::cuboid::Cuboid;

impl InsertionTree<'_> {
    /// Removes an entry, given by its place in the order of arrival.
    pub(super) fn delete(&mut self, entry: u32) {
        let mut node = self.entries[entry as usize].leaf;
        self.detach(node, &[entry]);
        let mut dissolved = Vec::new();
        while node != self.root && self.is_underfull(node) {
            let parent = self.node(node).parent;
            self.detach(parent, &[node]);
            dissolved.push(node);
            node = parent;
        }
        self.forced_levels = 0;
        for node in dissolved.into_iter().rev() {
            let level = self.node(node).level;
            for member in std::mem::take(&mut self.node_mut(node).members) {
                self.place(member, level);
            }
        }
        while self.node(self.root).level > 0
            && let [only] = self.node(self.root).members[..]
        {
            self.root = only;
            self.node_mut(only).parent = only;
        }
    }

    pub(super) fn is_underfull(&self, node: u32) -> bool {
        let node = self.node(node);
        node.members.len() < least_fill(self.capacity(node.level) + 1)
    }

    /// Takes members out of a node, and shrinks it and its ancestors to what is left.
    pub(super) fn detach(&mut self, node: u32, members: &[u32]) {
        let level = self.node(node).level;
        let gone = Content::of(members.iter().map(|&member| self.item(level, member)));
        self.node_mut(node)
            .members
            .retain(|member| !members.contains(member));
        self.update_path(node, |tree, node| {
            let cuboid = Cuboid::around(tree.items(node).map(|item| item.cuboid));
            let content = &mut tree.node_mut(node).content;
            content.subtract(&gone);
            content.cuboid = cuboid;
        });
    }
}
