//! Turns groups of entries into nodes and postings. Every loader writes through this, bottom up.

use super::node::Header;
use super::{Boxes, Inner, Leaf, MOST_ENTRIES, Run, Subtree};
use crate::error::{Error, Result};
use crate::model::Bounds;
use crate::sets::{IdShape, IdSummary};
use crate::storage::PagedWriter;

pub(crate) struct TreeWriter<'a> {
    file: &'a mut PagedWriter,
    shape: IdShape,
    body: Vec<u8>,
}

impl<'a> TreeWriter<'a> {
    pub fn new(file: &'a mut PagedWriter, lambda: usize) -> Self {
        Self { file, shape: IdShape { summary: IdSummary::Intervals, lambda }, body: Vec::new() }
    }

    pub fn with_summary(mut self, summary: IdSummary) -> Self {
        self.shape.summary = summary;
        self
    }

    /// Writes a leaf. Its entries are the runs, in this order.
    pub fn leaf(&mut self, runs: &[Run<'_>]) -> Result<Subtree> {
        let offset = self.node(0, runs.iter().map(|run| run.head.bounds), |body| Leaf::put(body, runs))?;
        Ok(Subtree::of_runs(offset, runs, self.shape))
    }

    /// Writes the parent of subtrees that have one height.
    pub fn inner(&mut self, children: &[Subtree]) -> Result<Subtree> {
        let level = children[0].level + 1;
        assert!(children.iter().all(|child| child.level + 1 == level), "all leaves lie at one depth");
        let (boxes, summary) = (children.iter().map(|child| child.bounds), self.shape.summary);
        let offset = self.node(level, boxes, |body| Inner::put(body, children, summary))?;
        Ok(Subtree::of_children(offset, children, self.shape))
    }

    /// Makes `top` a root. Only inner nodes have postings, so a lone leaf gets a parent.
    pub fn root(&mut self, top: Subtree) -> Result<Subtree> {
        if top.level == 0 { self.inner(&[top]) } else { Ok(top) }
    }

    fn node(
        &mut self,
        level: u16,
        boxes: impl ExactSizeIterator<Item = Bounds> + Clone,
        put_rest: impl FnOnce(&mut Vec<u8>),
    ) -> Result<u64> {
        let entries = boxes.len();
        assert!((1..=MOST_ENTRIES).contains(&entries), "a node of {entries} entries");
        self.body.clear();
        Boxes::put(&mut self.body, boxes);
        put_rest(&mut self.body);
        let bytes = u32::try_from(size_of::<Header>() + self.body.len())
            .map_err(|_| Error::Limit("a node's postings exceed 4 GB; choose a smaller fan-out or λ".into()))?;
        let offset = self.file.align();
        self.file.append(bytemuck::bytes_of(&Header { bytes, level, entries: entries as u16 }))?;
        self.file.append(&self.body)?;
        Ok(offset)
    }
}
