//! Checks the invariants on which the planner relies: boxes contain, counts add up, and id sets cover.

use super::{Inner, Leaf, Node, Subtree, Track};
use crate::model::Kind;
use crate::runtime::Result;
use crate::storage::MappedFile;
use crate::tree::ids::{IdShape, Interval};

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
        let children = inner
            .children
            .iter()
            .map(|&child| self.subtree(child, level - 1))
            .collect::<Result<Vec<_>>>()?;
        self.postings(&inner, &children)?;
        Ok(Subtree::of_children(offset, &children, IdShape::EXACT))
    }

    fn leaf(&mut self, leaf: &Leaf<'_>) -> Result<Subtree> {
        let runs = leaf.runs().collect::<Result<Vec<_>>>()?;
        for (entry, run) in runs.iter().enumerate() {
            leaf.decode(entry, &mut self.track)?;
            let Track {
                fixes,
                times,
                xs,
                ys,
            } = &self.track;
            let placed = xs[..*fixes]
                .iter()
                .zip(ys)
                .all(|(&x, &y)| self.kind.holds(x, y));
            let wraps = xs[..*fixes]
                .windows(2)
                .any(|pair| self.kind.wraps(pair[0], pair[1]));
            self.require(placed, &leaf.node, "has a position that is out of range")?;
            self.require(
                times[..*fixes].is_sorted(),
                &leaf.node,
                "has times out of order",
            )?;
            self.require(
                !wraps || *fixes == 2,
                &leaf.node,
                "crosses the antimeridian inside a longer run",
            )?;
            self.require(
                run.head.bounds == self.track.bounds(self.kind),
                &leaf.node,
                "has a wrong box for a run",
            )?;
        }
        (self.visit)(leaf)?;
        Ok(Subtree::of_runs(leaf.node.offset, &runs, IdShape::EXACT))
    }

    fn postings(&self, inner: &Inner<'_>, children: &[Subtree]) -> Result<()> {
        let node = &inner.node;
        let check = |posting: &super::Posting, units: u32, exact: &[Interval]| {
            let ids = inner.ids(posting)?;
            self.require(posting.units == units, node, "has a wrong count of units")?;
            self.require(
                ids.len() <= self.lambda,
                node,
                "has an id set of more than λ intervals",
            )?;
            self.require(
                inner.summary.covers(ids, exact),
                node,
                "has an id set that misses a trajectory",
            )
        };
        for (number, (child, total)) in children.iter().zip(inner.totals).enumerate() {
            self.require(
                node.boxes.get(number).contains(&child.bounds),
                node,
                "has a box that misses its child",
            )?;
            self.require(
                usize::from(total.child) == number,
                node,
                "has its totals out of order",
            )?;
            check(total, child.units, child.ids())?;
        }
        self.require(
            inner.labels.is_sorted_by(|a, b| a < b),
            node,
            "has its labels out of order",
        )?;
        let mut unlisted: Vec<_> = children.iter().map(Subtree::shares).collect();
        for (index, &label) in inner.labels.iter().enumerate() {
            let list = inner.list(index)?;
            self.require(
                list.is_sorted_by_key(|posting| posting.child),
                node,
                "has postings out of order",
            )?;
            for posting in list {
                match unlisted
                    .get_mut(usize::from(posting.child))
                    .and_then(Iterator::next)
                {
                    Some(share) if share.label == label => check(posting, share.units, share.ids)?,
                    _ => self.require(false, node, "lists a child under the wrong label")?,
                }
            }
        }
        self.require(
            unlisted.iter().all(|shares| shares.len() == 0),
            node,
            "lacks a posting",
        )
    }

    fn require(&self, holds: bool, node: &Node<'_>, fault: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self
                .file
                .damaged(format!("the node at byte {} {fault}", node.offset)))
        }
    }
}
