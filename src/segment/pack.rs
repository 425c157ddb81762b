//! Cuts ordered fixes into runs and stretches, and encodes them.

use super::Stretch;
use crate::model::{Kind, Rect, Sample, TrajectoryId};
use crate::tree::{Run, RunHead, Track};

/// Consecutive fixes of one trajectory.
pub(super) struct Piece {
    pub trajectory: TrajectoryId,
    /// The number of the first fix.
    pub first_fix: u32,
    /// Whether the first fix ends a unit of the piece before, and so is not lone.
    pub starts_joined: bool,
    pub fixes: Vec<Sample>,
}

/// Stretches count their runs from the start of `heads`.
#[derive(Default)]
pub(super) struct Packed {
    pub stretches: Vec<Stretch>,
    heads: Vec<RunHead>,
    payloads: Vec<u8>,
}

impl Packed {
    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        let mut rest = self.payloads.as_slice();
        self.heads.iter().map(move |&head| {
            let payload;
            (payload, rest) = rest.split_at(head.payload_bytes.into());
            Run { head, payload }
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Packer {
    pub kind: Kind,
    pub longest_unit: i64,
    pub run_length: usize,
}

impl Packer {
    pub fn joins(&self, from: &Sample, to: &Sample) -> bool {
        to.time.saturating_sub(from.time) <= self.longest_unit
    }

    pub fn pack(&self, pieces: &[Piece]) -> Packed {
        let mut packed = Packed::default();
        let mut track = Track::default();
        for piece in pieces {
            let mut first_fix = piece.first_fix;
            for joined in piece.fixes.chunk_by(|from, to| self.joins(from, to)) {
                let is_covered = piece.starts_joined && first_fix == piece.first_fix;
                if joined.len() > 1 || !is_covered {
                    self.pack_joined(piece.trajectory, first_fix, joined, &mut track, &mut packed);
                }
                first_fix += joined.len() as u32;
            }
        }
        packed
    }

    fn pack_joined(
        &self,
        trajectory: u32,
        mut first_unit: u32,
        fixes: &[Sample],
        track: &mut Track,
        out: &mut Packed,
    ) {
        let lone = fixes.len() == 1;
        let doubled = [fixes[0]; 2];
        let mut rest = if lone { &doubled } else { fixes };
        let first_stretch = out.stretches.len();
        while rest.len() > 1 {
            let units = self.fill(rest, track);
            let (label, end_label, bounds) =
                (rest[0].label, rest[units].label, track.bounds(self.kind));
            let start = out.payloads.len();
            track.encode(&mut out.payloads);
            let payload_bytes = (out.payloads.len() - start) as u16;
            rest = &rest[units..];
            let units = units as u16;
            match out.stretches[first_stretch..].last_mut() {
                Some(open) if open.label == label && open.run_count < Stretch::MOST_RUNS => {
                    open.bounds = open.bounds.union(bounds);
                    open.end_label = end_label;
                    open.units += units;
                    open.run_count += 1;
                }
                _ => {
                    let (first_run, run_count, lone) = (out.heads.len() as u32, 1, lone.into());
                    let stretch = Stretch {
                        bounds,
                        trajectory,
                        label,
                        first_unit,
                        first_run,
                        end_label,
                        units,
                        run_count,
                        lone,
                    };
                    out.stretches.push(stretch);
                }
            }
            out.heads.push(RunHead {
                bounds,
                trajectory,
                first_unit,
                label,
                units,
                payload_bytes,
            });
            first_unit += u32::from(units);
        }
    }

    /// Fills `track` with the run that starts at the first fix, and returns its units.
    fn fill(&self, fixes: &[Sample], track: &mut Track) -> usize {
        // After a few units, one that multiplies the box is a jump or a silence, and would make the others' box loose.
        const SETTLED_UNITS: usize = 8;
        const LOOSE: f64 = 8.0;
        let size = |rect: &Rect| (rect.x_max - rect.x_min) + (rect.y_max - rect.y_min);
        let first = fixes[0];
        let mut rect = Rect::EMPTY.including(first.x, first.y);
        track.fixes = 0;
        track.push(first.time, first.x, first.y);
        for (units, pair) in fixes.windows(2).take(self.run_length).enumerate() {
            let (from, to) = (pair[0], pair[1]);
            let grown = rect.including(to.x, to.y);
            let wraps = self.kind.wraps(from.x, to.x);
            let elapsed = |fix: Sample| fix.time.saturating_sub(first.time) as f64;
            let is_loose =
                || size(&grown) > LOOSE * size(&rect) || elapsed(to) > LOOSE * elapsed(from);
            if units > 0
                && (from.label != first.label || wraps || units >= SETTLED_UNITS && is_loose())
            {
                break;
            }
            track.push(to.time, to.x, to.y);
            rect = grown;
            if wraps {
                break;
            }
        }
        track.fixes - 1
    }
}
