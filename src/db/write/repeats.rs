//! Recognises a fix that equals an earlier one of its trajectory.

use foldhash::HashSet;

use crate::model::{FixRecord, LabelId};

/// A table that a crowded instant has grown shrinks back to this, so that clearing it stays quick.
pub(super) const USUAL_CAPACITY: usize = 16;

/// A position that can be hashed.
pub(super) type PositionKey = [u64; 2];

#[inline]
pub(super) fn position_key(fix: &FixRecord) -> PositionKey {
    // Adding zero turns -0 into the 0 that it equals.
    fix.position().map(|value| (value + 0.0).to_bits())
}

/// Sees the fixes of one trajectory in order of time, and so need only remember those of the latest.
#[derive(Default)]
pub(super) struct Repeats {
    first: Option<FixRecord>,
    others: HashSet<(PositionKey, LabelId)>,
}

impl Repeats {
    /// Whether the fix is the first with its time, position and label.
    #[inline]
    pub fn admit(&mut self, fix: &FixRecord) -> bool {
        match &self.first {
            Some(first) if first.time == fix.time => {
                first.sample() != fix.sample() && self.others.insert((position_key(fix), fix.label))
            }
            _ => {
                self.first = Some(*fix);
                if !self.others.is_empty() {
                    self.others.clear();
                    self.others.shrink_to(USUAL_CAPACITY);
                }
                true
            }
        }
    }

    /// Drops the repeats among the next fixes, and returns their number.
    pub fn drop_from(&mut self, fixes: &mut Vec<FixRecord>) -> u64 {
        let given = fixes.len();
        fixes.retain(|fix| self.admit(fix));
        (given - fixes.len()) as u64
    }
}
