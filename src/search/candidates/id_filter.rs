//! A quick test of whether a trajectory is still possible.

use crate::model::TrajectoryId;

/// Admits all of some ids and few others, by one bit each.
pub(super) struct IdFilter {
    /// Empty if all are admitted.
    words: Vec<u64>,
    first: TrajectoryId,
    /// How far the last id is from the first.
    spread: u32,
}

impl IdFilter {
    /// Ids that are spread over no more than so many words are told apart exactly.
    const EXACT_WORDS: usize = 256;

    /// The ids must ascend. Without any, all are admitted.
    pub fn new(ids: Option<&[TrajectoryId]>) -> Self {
        let Some(ids @ (&[first, .., last] | &[first @ last])) = ids else {
            return Self {
                words: Vec::new(),
                first: 0,
                spread: u32::MAX,
            };
        };
        let spread = last - first;
        let exact_words = spread as usize / 64 + 1;
        let count = exact_words.min(ids.len().max(Self::EXACT_WORDS));
        let mut words = vec![0; count.next_power_of_two()];
        let mask = words.len() - 1;
        for &id in ids {
            let place = (id - first) as usize;
            words[(place / 64) & mask] |= 1 << (place % 64);
        }
        Self {
            words,
            first,
            spread,
        }
    }

    #[inline(always)]
    pub fn admits(&self, id: TrajectoryId) -> bool {
        let Some(mask) = self.words.len().checked_sub(1) else {
            return true;
        };
        let place = id.wrapping_sub(self.first);
        let word = self.words[(place as usize / 64) & mask];
        (word >> (place % 64) & 1 == 1) & (place <= self.spread)
    }
}
