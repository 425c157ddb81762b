//! Turns groups of entries into nodes and postings. Every loader writes through this, bottom up.

use std::ops::Range;

use super::boxes::Boxes;
use super::ids::{IdShape, IdSummary};
use super::inner::Inner;
use super::layout::{Header, MOST_ENTRIES};
use super::leaf::Leaf;
use super::run::Run;
use super::summary::Subtree;
use crate::model::Bounds;
use crate::runtime::{Error, Result};
use crate::storage::PagedWriter;

pub(crate) struct TreeWriter<'a> {
    /// Without a file, nodes gather in `nodes`.
    file: Option<&'a mut PagedWriter>,
    shape: IdShape,
    nodes: Nodes,
}

/// Nodes in memory, whose offsets count from the first of them.
#[derive(Default)]
struct Nodes {
    bytes: Vec<u8>,
    /// Where the offsets of each inner node's children are.
    links: Vec<Range<usize>>,
}

impl<'a> TreeWriter<'a> {
    pub fn new(file: &'a mut PagedWriter, lambda: usize) -> Self {
        Self {
            file: Some(file),
            shape: IdShape {
                summary: IdSummary::Intervals,
                lambda,
            },
            nodes: Nodes::default(),
        }
    }

    pub fn with_summary(mut self, summary: IdSummary) -> Self {
        self.shape.summary = summary;
        self
    }

    /// Makes writers like this one but without a file, so that other threads can write subtrees meanwhile.
    pub fn detacher(&self) -> impl Fn() -> TreeWriter<'static> + Sync + use<> {
        let shape = self.shape;
        move || TreeWriter {
            file: None,
            shape,
            nodes: Nodes::default(),
        }
    }

    /// Writes the nodes of a detached writer, and returns what to add to their offsets.
    pub fn attach(&mut self, detached: TreeWriter<'_>) -> Result<u64> {
        self.nodes = detached.nodes;
        self.flush()
    }

    fn flush(&mut self) -> Result<u64> {
        let Some(file) = &mut self.file else {
            return Ok(0);
        };
        let base = file.align();
        let Nodes { bytes, links } = &mut self.nodes;
        for link in links.drain(..) {
            for offset in bytes[link].as_chunks_mut().0 {
                *offset = (u64::from_le_bytes(*offset) + base).to_le_bytes();
            }
        }
        file.append(bytes)?;
        bytes.clear();
        Ok(base)
    }

    /// Writes a leaf. Its entries are the runs, in this order.
    pub fn leaf(&mut self, runs: &[Run<'_>]) -> Result<Subtree> {
        let boxes = runs.iter().map(|run| run.head.bounds);
        let offset = self.node(0, boxes, |body| Leaf::put(body, runs))?;
        Ok(Subtree::of_runs(offset, runs, self.shape))
    }

    /// Writes the parent of subtrees that have one height.
    pub fn inner(&mut self, children: &[Subtree]) -> Result<Subtree> {
        let level = children[0].level + 1;
        assert!(
            children.iter().all(|child| child.level + 1 == level),
            "all leaves lie at one depth"
        );
        let boxes = children.iter().map(|child| child.bounds);
        let summary = self.shape.summary;
        let offset = self.node(level, boxes, |body| Inner::put(body, children, summary))?;
        Ok(Subtree::of_children(offset, children, self.shape))
    }

    /// Makes `top` a root. Only inner nodes have postings, so a lone leaf gets a parent.
    pub fn root(&mut self, top: Subtree) -> Result<Subtree> {
        if top.level == 0 {
            self.inner(&[top])
        } else {
            Ok(top)
        }
    }

    fn node(
        &mut self,
        level: u16,
        boxes: impl ExactSizeIterator<Item = Bounds> + Clone,
        put_rest: impl FnOnce(&mut Vec<u8>),
    ) -> Result<u64> {
        let entries = boxes.len();
        assert!(
            (1..=MOST_ENTRIES).contains(&entries),
            "a node of {entries} entries"
        );
        let Nodes { bytes: out, links } = &mut self.nodes;
        let start = out.len().next_multiple_of(size_of::<u64>());
        out.resize(start + size_of::<Header>(), 0);
        Boxes::put(out, boxes);
        if level > 0 && self.file.is_none() {
            links.push(out.len()..out.len() + entries * size_of::<u64>());
        }
        put_rest(out);
        let bytes = u32::try_from(out.len() - start).map_err(|_| {
            Error::Limit("a node's postings exceed 4 GB; choose a smaller fan-out or λ".into())
        })?;
        let header = Header {
            bytes,
            level,
            entries: entries as u16,
        };
        out[start..][..size_of::<Header>()].copy_from_slice(bytemuck::bytes_of(&header));
        Ok(self.flush()? + start as u64)
    }
}
