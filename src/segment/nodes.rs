//! The way into a segment's tree: its nodes and runs, and the figures that a search plans with.

use super::{Counts, Segment};
use crate::model::Bounds;
use crate::runtime::{Error, Result};
use crate::tree::{Inner, Leaf, Node, PayloadPlace, Track};

impl Segment {
    /// Holds all its units.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        self.contents.summary.bounds
    }

    /// What it added when it was written, deleted trajectories included.
    pub fn counts(&self) -> Counts {
        self.contents.summary.counts
    }

    pub fn stretch_count(&self) -> u32 {
        self.contents.stretches.len as u32
    }

    pub fn run_count(&self) -> u32 {
        self.contents.runs.len as u32
    }

    #[cfg(feature = "view")]
    pub fn node(&self, offset: u64, level: u16) -> Result<Node<'_>> {
        Node::read(&self.file, offset, level)
    }

    #[inline(always)]
    pub fn inner(&self, offset: u64, level: u16) -> Result<Inner<'_>> {
        Node::inner(&self.file, offset, level)
    }

    #[inline(always)]
    pub fn leaf(&self, offset: u64) -> Result<Leaf<'_>> {
        Node::leaf(&self.file, offset)
    }

    /// Decodes a run of the leaf at `leaf` that begins at `start`, without a look at the leaf's boxes and keys.
    #[inline(always)]
    pub fn decode_run(
        &self,
        leaf: u64,
        payload: PayloadPlace,
        start: i64,
        units: u16,
        track: &mut Track,
    ) -> Result<()> {
        payload.decode(&self.file, leaf, start, units, track)
    }

    #[inline]
    pub fn prefetch_node(&self, offset: u64) {
        Node::prefetch(&self.file, offset);
    }

    #[inline]
    pub fn prefetch_run(&self, leaf: u64, payload: PayloadPlace) {
        payload.prefetch(&self.file, leaf);
    }

    /// The error for content that passed its checksums but makes no sense.
    #[cold]
    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        self.file.damaged(cause)
    }
}
