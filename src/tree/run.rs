//! Runs: a few dozen consecutive units of one trajectory and label, which the tree places as one entry.

use bytemuck::{Pod, Zeroable};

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

/// The fixes of one run, as columns. A lone fix stands twice, as a unit that does not move.
#[derive(Clone)]
pub(crate) struct Track {
    /// Only a search sets it.
    pub origin: Origin,
    pub fixes: usize,
    pub times: [i64; MOST_VALUES],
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

    pub fn encode(&self, out: &mut Vec<u8>) {
        codec::encode_times(&self.times[..self.fixes], out);
        codec::encode_coordinates(&self.xs[..self.fixes], out);
        codec::encode_coordinates(&self.ys[..self.fixes], out);
    }

    /// Decodes the times of a run, and leaves `payload` at its positions.
    #[inline(always)]
    pub(super) fn decode_times(
        &mut self,
        payload: &mut &[u8],
        start: i64,
        units: u16,
    ) -> Option<()> {
        let units = usize::from(units);
        if !(1..=MOST_UNITS).contains(&units) {
            return None;
        }
        self.fixes = units + 1;
        codec::decode_times(payload, start, self.fixes, &mut self.times)
    }

    /// `start` is the run's first time. This is part of the callers' vector kernels, so it must be inlined into them.
    #[inline(always)]
    pub(super) fn decode(&mut self, mut payload: &[u8], start: i64, units: u16) -> Option<()> {
        self.decode_times(&mut payload, start, units)?;
        codec::decode_coordinates(&mut payload, self.fixes, &mut self.xs)?;
        codec::decode_coordinates(&mut payload, self.fixes, &mut self.ys)
    }
}
