//! Checks the invariants on which the planner relies: boxes contain, counts add up, and id sets cover.

use super::ids::{IdShape, Interval};
use super::inner::{Inner, Posting};
use super::layout::ALL_RUNS;
use super::leaf::Leaf;
use super::node::Node;
use super::run::Track;
use super::summary::Subtree;
use crate::model::Kind;
use crate::runtime::Result;
use crate::storage::MappedFile;

/// Verifies the tree under the root, shows each leaf to `visit`, and returns the exact summary of it all.
pub(crate) fn verify_tree(
    file: &MappedFile,
    (root, level): (u64, u16),
    kind: Kind,
    lambda: usize,
    visit: &mut dyn FnMut(&Leaf<'_>) -> Result<()>,
) -> Result<Subtree> {
    Verifier {
        file,
        kind,
        lambda,
        visit,
        track: Track::default(),
    }
    .subtree(root, level)
}

struct Verifier<'a> {
    file: &'a MappedFile,
    kind: Kind,
    lambda: usize,
    visit: &'a mut dyn FnMut(&Leaf<'_>) -> Result<()>,
    track: Track,
}

impl Verifier<'_> {
    fn subtree(&mut self, offset: u64, level: u16) -> Result<Subtree> {
        if level == 0 {
            return self.leaf(&Node::leaf(self.file, offset)?);
        }
        let inner = Node::inner(self.file, offset, level)?;
        let mut children = Vec::new();
        for &child in inner.children {
            children.push(self.subtree(child, level - 1)?);
        }
        self.totals(&inner, &children)?;
        self.lists(&inner, &children)?;
        Ok(Subtree::of_children(offset, &children, IdShape::EXACT))
    }

    fn leaf(&mut self, leaf: &Leaf<'_>) -> Result<Subtree> {
        let node = &leaf.node;
        let runs = leaf.runs().collect::<Result<Vec<_>>>()?;
        for (entry, run) in runs.iter().enumerate() {
            leaf.decode(entry, &mut self.track)?;
            let track = &self.track;
            let xs = &track.xs[..track.fixes];
            if !xs
                .iter()
                .zip(&track.ys)
                .all(|(&x, &y)| self.kind.holds(x, y))
            {
                return self.fault(node, "has a position that is out of range");
            }
            if !track.times[..track.fixes].is_sorted() {
                return self.fault(node, "has times out of order");
            }
            let wraps = xs.windows(2).any(|pair| self.kind.wraps(pair[0], pair[1]));
            if wraps && track.fixes > 2 {
                return self.fault(node, "crosses the antimeridian inside a longer run");
            }
            if run.head.bounds != track.bounds(self.kind) {
                return self.fault(node, "has a wrong box for a run");
            }
        }
        (self.visit)(leaf)?;
        Ok(Subtree::of_runs(node.offset, &runs, IdShape::EXACT))
    }

    fn totals(&self, inner: &Inner<'_>, children: &[Subtree]) -> Result<()> {
        let node = &inner.node;
        for (number, (child, total)) in children.iter().zip(inner.totals).enumerate() {
            if !node.boxes.get(number).contains(&child.bounds) {
                return self.fault(node, "has a box that misses its child");
            }
            if usize::from(total.child) != number {
                return self.fault(node, "has its totals out of order");
            }
            if total.runs() != ALL_RUNS {
                return self.fault(node, "has a posting that misses a run");
            }
            self.posting(inner, total, child.units, child.ids())?;
        }
        Ok(())
    }

    fn lists(&self, inner: &Inner<'_>, children: &[Subtree]) -> Result<()> {
        let node = &inner.node;
        if !inner.labels.is_sorted_by(|a, b| a < b) {
            return self.fault(node, "has its labels out of order");
        }
        let mut unlisted: Vec<_> = children.iter().map(Subtree::shares).collect();
        for (index, &label) in inner.labels.iter().enumerate() {
            let list = inner.list(index)?;
            if !list.is_sorted_by_key(|posting| posting.child) {
                return self.fault(node, "has postings out of order");
            }
            for posting in list {
                let child = usize::from(posting.child);
                let shares = unlisted.get_mut(child);
                match shares.and_then(Iterator::next) {
                    Some(share) if share.label == label => {
                        if share.runs & !posting.runs() != 0 {
                            return self.fault(node, "has a posting that misses a run");
                        }
                        self.posting(inner, posting, share.units, children[child].ids_of(share))?
                    }
                    _ => return self.fault(node, "lists a child under the wrong label"),
                }
            }
        }
        if unlisted.iter().any(|shares| shares.len() > 0) {
            return self.fault(node, "lacks a posting");
        }
        Ok(())
    }

    fn posting(
        &self,
        inner: &Inner<'_>,
        posting: &Posting,
        units: u32,
        exact: &[Interval],
    ) -> Result<()> {
        let node = &inner.node;
        let ids = inner.ids(posting)?;
        if posting.units != units {
            return self.fault(node, "has a wrong count of units");
        }
        if ids.len() > self.lambda {
            return self.fault(node, "has an id set of more than λ intervals");
        }
        if !inner.summary.covers(ids, exact) {
            return self.fault(node, "has an id set that misses a trajectory");
        }
        Ok(())
    }

    fn fault<T>(&self, node: &Node<'_>, fault: &str) -> Result<T> {
        let cause = format!("the node at byte {} {fault}", node.offset);
        Err(self.file.damaged(cause))
    }
}
