//! Leaves: the boxes and keys of some runs, then their fixes as compressed columns.

use bytemuck::{Pod, Zeroable};

use super::node::{malformed, put, take};
use super::{Node, Run, RunHead, Track};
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
        self.units_and_start as u16 & 0xff
    }

    #[inline(always)]
    fn start(&self) -> usize {
        (self.units_and_start >> 8) as usize
    }
}

/// The bytes of a leaf from a run's payload on. With it, a run is decoded without another look at the boxes and keys.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PayloadPlace {
    start: u32,
    len: u32,
}

impl PayloadPlace {
    #[inline(always)]
    pub fn prefetch(self, file: &MappedFile, leaf: u64) {
        file.prefetch::<2>(leaf + u64::from(self.start));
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
        let mut payload = file.bytes(leaf + u64::from(self.start), self.len.into())?;
        let times = track.decode_times(&mut payload, start, units.into());
        if times.is_some() && track.decode_positions(payload).is_some() {
            Ok(())
        } else {
            Err(malformed(file, leaf))
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Leaf<'a> {
    pub node: Node<'a>,
    pub keys: &'a [RunKey],
    payloads: &'a [u8],
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub(super) fn parse(node: Node<'a>) -> Option<Self> {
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
            let RunHead {
                trajectory,
                first_unit,
                label,
                units,
                ..
            } = *head;
            put(
                out,
                [RunKey {
                    trajectory,
                    first_unit,
                    label,
                    units_and_start: start << 8 | u32::from(units),
                }],
            );
            start += payload.len() as u32;
        }
        runs.iter()
            .for_each(|run| out.extend_from_slice(run.payload));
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

    #[inline(always)]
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
        let end = self
            .keys
            .get(entry + 1)
            .map_or(self.payloads.len().saturating_sub(SLACK), RunKey::start);
        let payload = self
            .payloads
            .get(key.start()..end)
            .ok_or_else(|| self.node.malformed())?;
        let payload_bytes = u16::try_from(payload.len()).map_err(|_| self.node.malformed())?;
        let RunKey {
            trajectory,
            first_unit,
            label,
            ..
        } = *key;
        let bounds = self.node.boxes.get(entry);
        Ok(Run {
            head: RunHead {
                bounds,
                trajectory,
                first_unit,
                label,
                units: key.units(),
                payload_bytes,
            },
            payload,
        })
    }

    pub fn runs(&self) -> impl Iterator<Item = Result<Run<'a>>> {
        (0..self.keys.len()).map(|entry| self.run(entry))
    }

    /// Decodes only the times of a run, and returns the bytes of its positions.
    #[inline(always)]
    pub fn decode_times(&self, entry: usize, track: &mut Track) -> Result<&'a [u8]> {
        let key = self.key(entry)?;
        let mut payload = self.payloads.get(key.start()..).unwrap_or_default();
        let decoded = track.decode_times(
            &mut payload,
            self.node.boxes.get(entry).t_min,
            key.units().into(),
        );
        decoded
            .map(|()| payload)
            .ok_or_else(|| self.node.malformed())
    }

    #[inline(always)]
    pub fn decode(&self, entry: usize, track: &mut Track) -> Result<()> {
        let positions = self.decode_times(entry, track)?;
        track
            .decode_positions(positions)
            .ok_or_else(|| self.node.malformed())
    }
}
