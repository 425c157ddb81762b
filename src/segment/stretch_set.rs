//! The stretches of some trajectories, as one bit each. With it, a label's list is sifted without a look at a stretch.

use super::reader::Segment;
use crate::model::TrajectoryId;
use crate::runtime::Result;

pub(crate) struct StretchSet(Vec<u64>);

impl StretchSet {
    pub fn of(segment: &Segment, trajectories: &[TrajectoryId]) -> Result<Self> {
        let count = u64::from(segment.stretch_count());
        let mut words = vec![0u64; count.div_ceil(64) as usize];
        for &trajectory in trajectories {
            let Some(number) = segment.part_of(trajectory)? else {
                continue;
            };
            let mut own = segment.part(number)?.stretches();
            own.end = own.end.min(count);
            while !own.is_empty() {
                let bit = own.start % 64;
                let bits = (own.end - own.start).min(64 - bit);
                words[(own.start / 64) as usize] |= u64::MAX >> (64 - bits) << bit;
                own.start += bits;
            }
        }
        Ok(Self(words))
    }

    #[inline(always)]
    pub(super) fn contains(&self, number: u32) -> bool {
        let word = self.0.get(number as usize / 64).copied().unwrap_or(0);
        word >> (number % 64) & 1 == 1
    }

    /// Adds those of some numbers that it has.
    pub(super) fn sift(&self, numbers: &[u32], kept: &mut Vec<u32>) {
        let mut count = kept.len();
        kept.resize(count + numbers.len(), 0);
        // Which are kept cannot be predicted, so each is written, and most are overwritten.
        for &number in numbers {
            kept[count] = number;
            count += usize::from(self.contains(number));
        }
        kept.truncate(count);
    }
}
