//! The way into a segment's tree: its nodes and runs, and the figures that a search plans with.

use super::{Counts, Segment};
use crate::model::Bounds;
use crate::runtime::{Error, Result};
use crate::tree::{Inner, Leaf, Node, Payload, PayloadPlace, RunPlace};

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

    /// The spells of its mixed stretches.
    pub fn spell_count(&self) -> u32 {
        self.contents.spells.len as u32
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

    /// The payload of a run with so many units, in the leaf at `leaf`.
    #[inline(always)]
    pub fn payload(&self, leaf: u64, place: PayloadPlace, units: u16) -> Result<Payload<'_>> {
        place.read(&self.file, leaf, units)
    }

    #[inline]
    pub fn prefetch_node(&self, offset: u64) {
        Node::prefetch(&self.file, offset);
    }

    #[inline]
    pub fn prefetch_run(&self, leaf: u64, payload: PayloadPlace) {
        payload.prefetch(&self.file, leaf);
    }

    /// Starts to fetch all of some runs that lie in many leaves.
    ///
    /// A leaf's header leads to the key, and that to the payload. A pass for each lets the runs wait for memory together.
    pub fn prefetch_runs(&self, places: &[RunPlace]) -> Result<()> {
        for place in places {
            self.file.prefetch::<1>(place.leaf());
        }
        for place in places {
            self.leaf(place.leaf())?.prefetch_entry(place.entry());
        }
        for place in places {
            let leaf = self.leaf(place.leaf())?;
            self.prefetch_run(place.leaf(), leaf.payload_place(leaf.key(place.entry())?));
        }
        Ok(())
    }

    /// The error for content that passed its checksums but makes no sense.
    #[cold]
    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        self.file.damaged(cause)
    }
}
