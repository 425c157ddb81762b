//! Leaves: the boxes and keys of some runs, then their fixes as compressed columns.

use bytemuck::{Pod, Zeroable};

use super::labels::{MIXED, RunLabels};
use super::layout::{put, take};
use super::node::{Node, malformed};
use super::run::{Run, RunHead, Times, Track, decode_times};
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::{Error, Result, prefetch};
use crate::storage::MappedFile;
use crate::storage::codec::SLACK;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RunKey {
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
    /// That of all its units, or else [`MIXED`].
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

/// A run's payload in its leaf. With it, the run is decoded without another look at the boxes and keys.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PayloadPlace {
    /// In halves, so that it leaves no padding.
    start: [u16; 2],
    /// The bytes up to the leaf's end, or else more than any payload has.
    len: u16,
}

impl PayloadPlace {
    #[inline(always)]
    fn start(self) -> u64 {
        bytemuck::cast::<_, u32>(self.start).into()
    }

    #[inline]
    pub fn prefetch(self, file: &MappedFile, leaf: u64) {
        const CACHE_LINES: usize = 3;
        file.prefetch::<CACHE_LINES>(leaf + self.start());
    }

    #[inline(always)]
    pub fn read(self, file: &MappedFile, leaf: u64, units: u16) -> Result<Payload<'_>> {
        Ok(Payload {
            bytes: file.bytes(leaf + self.start(), self.len.into())?,
            units,
            file,
            leaf,
        })
    }
}

/// The encoded labels and fixes of a run.
#[derive(Clone, Copy)]
pub(crate) struct Payload<'a> {
    /// They go on past its end.
    bytes: &'a [u8],
    units: u16,
    file: &'a MappedFile,
    leaf: u64,
}

impl<'a> Payload<'a> {
    /// The run must be mixed.
    #[inline(always)]
    pub fn labels(mut self) -> Result<RunLabels<'a>> {
        RunLabels::take(&mut self.bytes, self.units).ok_or_else(|| self.malformed())
    }

    /// Decodes only the times, of which the first is `start`.
    #[inline(always)]
    pub fn decode_times(mut self, start: i64, times: &mut Times) -> Result<()> {
        decode_times(&mut self.bytes, start, self.units, times).ok_or_else(|| self.malformed())
    }

    #[inline(always)]
    pub fn decode(self, start: i64, track: &mut Track) -> Result<()> {
        track
            .decode(self.bytes, start, self.units)
            .ok_or_else(|| self.malformed())
    }

    #[inline(always)]
    fn malformed(&self) -> Error {
        malformed(self.file, self.leaf)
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

    /// Starts to fetch a run's key and box.
    #[inline(always)]
    pub fn prefetch_entry(&self, entry: usize) {
        prefetch(self.keys.as_ptr().wrapping_add(entry));
        self.node.boxes.prefetch(entry);
    }

    #[inline]
    pub fn payload_place(&self, key: &RunKey) -> PayloadPlace {
        /// More than any payload has, with the slack after it.
        const MOST_BYTES: usize = 2048;
        let len = self.payloads.len().saturating_sub(key.start());
        PayloadPlace {
            start: bytemuck::cast(self.node.bytes - len as u32),
            len: len.min(MOST_BYTES) as u16,
        }
    }

    #[inline(always)]
    pub fn payload(&self, key: &RunKey) -> Payload<'a> {
        Payload {
            bytes: self.payloads.get(key.start()..).unwrap_or_default(),
            units: key.units(),
            file: self.node.file,
            leaf: self.node.offset,
        }
    }

    #[inline(always)]
    pub fn labels(&self, entry: usize) -> Result<RunLabels<'a>> {
        let key = self.key(entry)?;
        match key.label {
            MIXED => self.payload(key).labels(),
            label => Ok(RunLabels::single(label, key.units())),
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
        let run = Run { head, payload };
        let is_sound = RunLabels::begin(payload) == (key.label == MIXED) && run.labels().is_some();
        is_sound.then_some(run).ok_or_else(|| self.node.malformed())
    }

    pub fn runs(&self) -> impl Iterator<Item = Result<Run<'a>>> {
        (0..self.keys.len()).map(|entry| self.run(entry))
    }

    #[inline(always)]
    pub fn decode_times(&self, entry: usize, track: &mut Track) -> Result<()> {
        let payload = self.payload(self.key(entry)?);
        payload.decode_times(self.node.boxes.get(entry).t_min, &mut track.times)?;
        track.fixes = usize::from(payload.units) + 1;
        Ok(())
    }

    #[inline(always)]
    pub fn decode(&self, entry: usize, track: &mut Track) -> Result<()> {
        let payload = self.payload(self.key(entry)?);
        payload.decode(self.node.boxes.get(entry).t_min, track)
    }
}
