//! Recognises a fix that equals an earlier one of its trajectory.

use foldhash::HashSet;

use crate::model::Sample;

/// Sees the fixes of one trajectory in order of time, and so need only remember those of the latest.
#[derive(Default)]
pub(super) struct Repeats {
    first: Option<Sample>,
    others: HashSet<(u64, u64, u32)>,
}

impl Repeats {
    /// Whether the fix is the first of its kind.
    #[inline]
    pub fn admit(&mut self, fix: Sample) -> bool {
        match self.first {
            Some(first) if first.time == fix.time => {
                // Adding zero turns -0 into the 0 that it equals.
                first != fix
                    && self.others.insert((
                        (fix.x + 0.0).to_bits(),
                        (fix.y + 0.0).to_bits(),
                        fix.label,
                    ))
            }
            _ => {
                self.first = Some(fix);
                if !self.others.is_empty() {
                    self.others.clear();
                    self.others.shrink_to(16);
                }
                true
            }
        }
    }

    /// The latest time seen.
    pub fn time(&self) -> Option<i64> {
        self.first.map(|fix| fix.time)
    }
}
