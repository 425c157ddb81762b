//! Runs: a few dozen consecutive units of one trajectory, which the tree places as one entry.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::labels::{MIXED, RunLabels};
use crate::model::{Bounds, Kind, LabelId, Rect, TrajectoryId};
use crate::storage::codec::{self, MOST_VALUES};

/// The most units in a run.
pub(crate) const MOST_UNITS: usize = MOST_VALUES - 1;

/// All that is known of a run without decoding it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RunHead {
    pub bounds: Bounds,
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
    /// That of all its units, or else [`MIXED`].
    pub label: LabelId,
    pub units: u16,
    pub payload_bytes: u16,
}

/// A run with its encoded fixes.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub head: RunHead,
    pub payload: &'a [u8],
}

impl<'a> Run<'a> {
    /// `None` if they are malformed.
    pub fn labels(&self) -> Option<RunLabels<'a>> {
        match self.head.label {
            MIXED => RunLabels::take(&mut { self.payload }, self.head.units),
            label => Some(RunLabels::single(label, self.head.units)),
        }
    }
}

/// Where a run is in its segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct RunPlace(pub u64);

impl RunPlace {
    pub fn new(leaf: u64, entry: usize) -> Self {
        Self(leaf << u16::BITS | entry as u64)
    }

    pub fn leaf(self) -> u64 {
        self.0 >> u16::BITS
    }

    pub fn entry(self) -> usize {
        usize::from(self.0 as u16)
    }
}

/// Which units a run or a stretch begins with.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    /// Its place among the shard's segments.
    pub segment: u16,
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
}

pub(crate) type Times = [i64; MOST_VALUES];

/// The fixes of one run, as columns. A lone fix stands twice, as a unit that does not move.
#[derive(Clone)]
pub(crate) struct Track {
    /// Only a search sets it.
    pub origin: Origin,
    pub fixes: usize,
    pub times: Times,
    pub xs: [f64; MOST_VALUES],
    pub ys: [f64; MOST_VALUES],
}

impl Default for Track {
    fn default() -> Self {
        Self {
            origin: Origin::default(),
            fixes: 0,
            times: [0; _],
            xs: [0.0; _],
            ys: [0.0; _],
        }
    }
}

impl Track {
    #[inline]
    pub fn push(&mut self, time: i64, x: f64, y: f64) {
        self.times[self.fixes] = time;
        self.xs[self.fixes] = x;
        self.ys[self.fixes] = y;
        self.fixes += 1;
    }

    /// Whether this is a unit across the antimeridian. Such a unit is always a run of its own.
    #[inline]
    pub fn wraps(&self, kind: Kind) -> bool {
        kind.wraps(self.xs[0], self.xs[1])
    }

    pub fn bounds(&self, kind: Kind) -> Bounds {
        let points = self.xs[..self.fixes].iter().zip(&self.ys);
        let mut rect = points.fold(Rect::EMPTY, |rect, (&x, &y)| rect.including(x, y));
        if self.wraps(kind) {
            rect.x_min = -180.0;
            rect.x_max = 180.0;
        }
        Bounds::around(rect, self.times[0], self.times[self.fixes - 1])
    }

    /// Keeps some of its units, and moves their times so that they begin at `start`.
    #[inline]
    pub fn narrow(&mut self, units: Range<usize>, start: i64) {
        let shift = start.wrapping_sub(self.times[units.start]);
        self.fixes = units.len() + 1;
        for (to, from) in (units.start..=units.end).enumerate() {
            self.times[to] = self.times[from].wrapping_add(shift);
            self.xs[to] = self.xs[from];
            self.ys[to] = self.ys[from];
        }
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        codec::encode_times(&self.times[..self.fixes], out);
        codec::encode_coordinates(&self.xs[..self.fixes], out);
        codec::encode_coordinates(&self.ys[..self.fixes], out);
    }

    /// `start` is the run's first time. This is part of the callers' vector kernels, so it must be inlined into them.
    #[inline(always)]
    pub(super) fn decode(&mut self, mut payload: &[u8], start: i64, units: u16) -> Option<()> {
        decode_times(&mut payload, start, units, &mut self.times)?;
        self.fixes = usize::from(units) + 1;
        codec::decode_coordinates(&mut payload, self.fixes, &mut self.xs)?;
        codec::decode_coordinates(&mut payload, self.fixes, &mut self.ys)
    }
}

/// Decodes the times of a run, and leaves `payload` at its positions.
#[inline(always)]
pub(super) fn decode_times(
    payload: &mut &[u8],
    start: i64,
    units: u16,
    times: &mut Times,
) -> Option<()> {
    if !(1..=MOST_UNITS).contains(&units.into()) {
        return None;
    }
    if RunLabels::begin(payload) {
        RunLabels::take(payload, units)?;
    }
    codec::decode_times(payload, start, usize::from(units) + 1, times)
}
