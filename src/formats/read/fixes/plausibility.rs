//! Checks a guessed id against a whole file, in bounded memory.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::formats::read::advice::{MAX_SPEED, PLANAR, TIME, X, Y};
use crate::formats::read::movement::{Sighting, Space};
use crate::formats::read::table::Mapping;
use crate::model::{FixBatch, Sample};

const MOST_KEPT: usize = 1 << 15;
/// Fixes are kept or dropped by spans of 2³⁰ µs, about 18 minutes, so that those kept make true steps.
const SPAN_BITS: u32 = 30;

pub struct Plausibility {
    space: Space,
    kept: Vec<Sighting>,
    /// One span in 2 to this power is kept.
    halvings: u32,
}

fn is_kept(id: u64, time: i64, halvings: u32) -> bool {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    (id ^ (time >> SPAN_BITS) as u64)
        .wrapping_mul(ODD)
        .leading_zeros()
        >= halvings
}

impl Plausibility {
    pub fn new(space: Space) -> Self {
        Self {
            space,
            kept: Vec::new(),
            halvings: 0,
        }
    }

    pub fn add(&mut self, batch: &FixBatch) {
        let hash = |id| FixedState::default().hash_one(id);
        let ids = Vec::from_iter(batch.trajectories.iter().map(hash));
        for row in &batch.rows {
            let id = ids[row.trajectory as usize];
            let Sample { time, x, y, .. } = row.sample;
            if is_kept(id, time, self.halvings) {
                self.kept.push(Sighting {
                    id,
                    time,
                    until: time,
                    at: [x, y],
                });
            }
        }
        while self.kept.len() > MOST_KEPT {
            self.halvings += 1;
            let mut thinned = self.kept.clone();
            thinned.retain(|fix| is_kept(fix.id, fix.time, self.halvings));
            // A crowd at one time is one span, and must not be lost with it.
            if thinned.is_empty() {
                self.kept.truncate(MOST_KEPT / 2);
            } else {
                self.kept = thinned;
            }
        }
    }

    /// Why the movement so far cannot be believed, if it cannot.
    pub fn refusal(&mut self, mapping: &Mapping) -> Option<String> {
        let steps = self.space.steps(&mut self.kept);
        steps.is_refused().then(|| {
            let share = 100 * steps.jumps / steps.count;
            let mixed = mapping.mixed(&format!("{share}% of the steps are impossible jumps"));
            format!("{mixed}. Otherwise check {TIME}, {X}, {Y} and {PLANAR}, or raise {MAX_SPEED}")
        })
    }
}
