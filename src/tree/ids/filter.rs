//! Bloom filters and signatures: a row of bits in equal parts, where an id sets one bit in each part.

use super::choice::IdSummary;
use super::interval::Slot;

/// The parts of a Bloom filter. With one for each word of a slot, a filter of any size divides evenly.
const BLOOM_PARTS: usize = WORDS_A_SLOT;
const WORDS_A_SLOT: usize = size_of::<Slot>() / size_of::<u16>();
const WORD_BITS: usize = u16::BITS as usize;

/// How ids map to the bits of some slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Filter {
    parts: usize,
    part_words: usize,
}

fn words(slots: &[Slot]) -> &[u16] {
    bytemuck::cast_slice(slots)
}

fn words_mut(slots: &mut [Slot]) -> &mut [u16] {
    bytemuck::cast_slice_mut(slots)
}

impl Filter {
    /// The filter that fills this many slots, if the summary is one.
    #[inline]
    pub fn new(summary: IdSummary, slots: usize) -> Option<Self> {
        let parts = match summary {
            IdSummary::Intervals => return None,
            IdSummary::Bloom => BLOOM_PARTS,
            IdSummary::Signature => 1,
        };
        (slots > 0).then(|| Self {
            parts,
            part_words: slots * WORDS_A_SLOT / parts,
        })
    }

    pub fn slots(self) -> usize {
        self.parts * self.part_words / WORDS_A_SLOT
    }

    /// The word and the bit of an id in each part.
    fn bits(self, id: u32) -> impl Iterator<Item = (usize, u16)> {
        // A signature does not hash, so it is exact while there are no more ids than bits.
        let hash = if self.parts == 1 {
            id.into()
        } else {
            scramble(id)
        };
        let start = hash as u32;
        let stride = (hash >> 32) as u32;
        (0..self.parts).map(move |part| {
            let hash = start.wrapping_add(stride.wrapping_mul(part as u32));
            let bit = hash as usize % (WORD_BITS * self.part_words);
            (
                part * self.part_words + bit / WORD_BITS,
                1 << (bit % WORD_BITS),
            )
        })
    }

    pub fn insert(self, slots: &mut [Slot], id: u32) {
        for (word, bit) in self.bits(id) {
            words_mut(slots)[word] |= bit;
        }
    }

    pub fn may_hold(self, slots: &[Slot], id: u32) -> bool {
        self.bits(id)
            .all(|(word, bit)| words(slots)[word] & bit != 0)
    }

    /// An id in both would leave a common bit in every part.
    pub fn may_overlap(self, a: &[Slot], b: &[Slot]) -> bool {
        let mut parts = words(a)
            .chunks(self.part_words)
            .zip(words(b).chunks(self.part_words));
        parts.all(|(a, b)| a.iter().zip(b).fold(0, |common, (a, b)| common | a & b) != 0)
    }

    pub fn unite(slots: &mut [Slot], other: &[Slot]) {
        for (word, other) in words_mut(slots).iter_mut().zip(words(other)) {
            *word |= other;
        }
    }

    pub fn intersect(slots: &mut [Slot], other: &[Slot]) {
        for (word, other) in words_mut(slots).iter_mut().zip(words(other)) {
            *word &= other;
        }
    }
}

/// The finaliser of SplitMix64. It is part of the file format.
fn scramble(id: u32) -> u64 {
    let value = u64::from(id).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;

    #[test]
    fn filters_keep_every_id_and_few_others() {
        let mut random = fastrand::Rng::with_seed(6);
        for (summary, most_false) in [(IdSummary::Bloom, 10), (IdSummary::Signature, 300)] {
            let filter = Filter::new(summary, 40).unwrap();
            let ids: Vec<_> = (0..100).map(|_| random.u32(..)).collect();
            let [mut first, second] = [&ids[..60], &ids[59..]].map(|ids| {
                let mut slots = vec![Slot::zeroed(); filter.slots()];
                for &id in ids {
                    filter.insert(&mut slots, id);
                }
                slots
            });
            assert!(filter.may_overlap(&first, &second));
            let mut common = first.clone();
            Filter::intersect(&mut common, &second);
            assert!(
                filter.may_hold(&common, ids[59])
                    && !ids.iter().all(|&id| filter.may_hold(&common, id))
            );
            Filter::unite(&mut first, &second);
            assert!(ids.iter().all(|&id| filter.may_hold(&first, id)));
            assert!(
                (0..5000).filter(|&id| filter.may_hold(&first, id)).count() < most_false,
                "{summary}"
            );
        }
    }
}
