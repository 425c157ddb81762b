//! Leaves: the boxes and keys of some runs, then their fixes as compressed columns.

use bytemuck::{Pod, Zeroable};

use super::layout::{put, take};
use super::node::{Node, malformed};
use super::run::{Run, RunHead, Track};
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::storage::MappedFile;
use crate::storage::codec::SLACK;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RunKey {
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
    pub label: LabelId,
    /// The units in the low byte, and above them where the run's payload starts.
    units_and_start: u32,
}

impl RunKey {
    #[inline(always)]
    pub fn units(&self) -> u16 {
        u16::from(self.units_and_start as u8)
    }

    #[inline(always)]
    fn start(&self) -> usize {
        (self.units_and_start >> u8::BITS) as usize
    }
}

/// The bytes of a leaf from a run's payload on. With it, a run is decoded without another look at the boxes and keys.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PayloadPlace {
    start: u32,
    len: u32,
}

impl PayloadPlace {
    #[inline]
    pub fn prefetch(self, file: &MappedFile, leaf: u64) {
        const CACHE_LINES: usize = 2;
        file.prefetch::<CACHE_LINES>(leaf + u64::from(self.start));
    }

    /// `start` is the run's first time.
    #[inline(always)]
    pub fn decode(
        self,
        file: &MappedFile,
        leaf: u64,
        start: i64,
        units: u16,
        track: &mut Track,
    ) -> Result<()> {
        let payload = file.bytes(leaf + u64::from(self.start), self.len.into())?;
        track
            .decode(payload, start, units)
            .ok_or_else(|| malformed(file, leaf))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Leaf<'a> {
    pub node: Node<'a>,
    pub keys: &'a [RunKey],
    payloads: &'a [u8],
}

impl<'a> Node<'a> {
    #[inline(always)]
    pub fn leaf(file: &'a MappedFile, offset: u64) -> Result<Leaf<'a>> {
        Leaf::parse(Self::read(file, offset, 0)?).ok_or_else(|| malformed(file, offset))
    }
}

impl<'a> Leaf<'a> {
    #[inline]
    fn parse(node: Node<'a>) -> Option<Self> {
        let mut payloads = node.rest;
        Some(Self {
            node,
            keys: take(&mut payloads, node.boxes.len())?,
            payloads,
        })
    }

    /// Appends what follows a leaf's boxes.
    pub(super) fn put(out: &mut Vec<u8>, runs: &[Run<'_>]) {
        let mut start = 0;
        for Run { head, payload } in runs {
            let key = RunKey {
                trajectory: head.trajectory,
                first_unit: head.first_unit,
                label: head.label,
                units_and_start: start << u8::BITS | u32::from(head.units),
            };
            put(out, [key]);
            start += payload.len() as u32;
        }
        for run in runs {
            out.extend_from_slice(run.payload);
        }
        out.extend([0; SLACK]);
    }

    #[inline(always)]
    pub fn key(&self, entry: usize) -> Result<&'a RunKey> {
        self.keys.get(entry).ok_or_else(|| self.node.malformed())
    }

    #[inline(always)]
    pub fn bounds(&self, entry: usize) -> Result<Bounds> {
        self.key(entry).map(|_| self.node.boxes.get(entry))
    }

    #[inline]
    pub fn payload_place(&self, key: &RunKey) -> PayloadPlace {
        let len = self.payloads.len().saturating_sub(key.start()) as u32;
        PayloadPlace {
            start: self.node.bytes - len,
            len,
        }
    }

    /// The run as it was written, to be copied or verified.
    pub fn run(&self, entry: usize) -> Result<Run<'a>> {
        let key = self.key(entry)?;
        let end = match self.keys.get(entry + 1) {
            Some(next) => next.start(),
            None => self.payloads.len().saturating_sub(SLACK),
        };
        let payload = self.payloads.get(key.start()..end);
        let payload = payload.ok_or_else(|| self.node.malformed())?;
        let head = RunHead {
            bounds: self.node.boxes.get(entry),
            trajectory: key.trajectory,
            first_unit: key.first_unit,
            label: key.label,
            units: key.units(),
            payload_bytes: u16::try_from(payload.len()).map_err(|_| self.node.malformed())?,
        };
        Ok(Run { head, payload })
    }

    pub fn runs(&self) -> impl Iterator<Item = Result<Run<'a>>> {
        (0..self.keys.len()).map(|entry| self.run(entry))
    }

    /// Decodes only the times of a run, and returns the bytes of its positions.
    #[inline(always)]
    pub fn decode_times(&self, entry: usize, track: &mut Track) -> Result<&'a [u8]> {
        let key = self.key(entry)?;
        let mut payload = self.payloads.get(key.start()..).unwrap_or_default();
        let start = self.node.boxes.get(entry).t_min;
        match track.decode_times(&mut payload, start, key.units()) {
            Some(()) => Ok(payload),
            None => Err(self.node.malformed()),
        }
    }

    #[inline(always)]
    pub fn decode(&self, entry: usize, track: &mut Track) -> Result<()> {
        let key = self.key(entry)?;
        let payload = self.payloads.get(key.start()..).unwrap_or_default();
        let start = self.node.boxes.get(entry).t_min;
        track
            .decode(payload, start, key.units())
            .ok_or_else(|| self.node.malformed())
    }
}
