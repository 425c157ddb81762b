//! The labels of a run's units.
//!
//! Where labels change every few fixes, a run for each would cost more than its fixes. A *mixed* run goes on through
//! such changes, and its payload begins with its *spells*: the series of its units that have one label.

use std::ops::Range;

use crate::model::LabelId;

/// Stands in place of the label of a mixed run or stretch. No real label has this number.
pub(crate) const MIXED: LabelId = LabelId::MAX;

/// In a payload's first byte, this announces spells. The rest of the byte is the size of a label.
const TAG: u8 = 0x80;
const LABEL_BYTES: usize = size_of::<LabelId>();

/// Yields the spells of a run in order: each one's units, counted from the run's first, and its label.
#[derive(Clone, Copy)]
pub(crate) struct RunLabels<'a> {
    /// A bit for the last unit of each spell that is still to come.
    ends: u64,
    next_unit: u8,
    /// The size of a label, which is 0 if all units have the `only` one.
    width: u8,
    only: LabelId,
    /// The labels, and enough bytes after them to read each as a whole word.
    bytes: &'a [u8],
}

impl<'a> RunLabels<'a> {
    #[inline(always)]
    pub fn single(label: LabelId, units: u16) -> Self {
        Self {
            ends: 1u64.wrapping_shl(u32::from(units).wrapping_sub(1)),
            next_unit: 0,
            width: 0,
            only: label,
            bytes: &[0; LABEL_BYTES],
        }
    }

    /// Appends the spells of a mixed run, whose units have these labels.
    pub fn encode(labels: &[LabelId], out: &mut Vec<u8>) {
        let all_bits = labels.iter().fold(1, |all, label| all | label);
        let width = LABEL_BYTES - all_bits.leading_zeros() as usize / 8;
        let mut ends = 1u64 << (labels.len() - 1);
        for (unit, pair) in labels.windows(2).enumerate() {
            ends |= u64::from(pair[0] != pair[1]) << unit;
        }
        out.push(TAG | width as u8);
        out.extend(ends.to_le_bytes());
        while ends != 0 {
            out.extend(labels[ends.trailing_zeros() as usize].to_le_bytes());
            out.truncate(out.len() - (LABEL_BYTES - width));
            ends &= ends - 1;
        }
    }

    /// Whether a payload begins with spells.
    #[inline(always)]
    pub(super) fn begin(payload: &[u8]) -> bool {
        payload.first().is_some_and(|tag| tag & TAG != 0)
    }

    /// Reads the spells of a mixed run, and leaves `payload` at its times.
    #[inline(always)]
    pub(super) fn take(payload: &mut &'a [u8], units: u16) -> Option<Self> {
        let (&tag, rest) = payload.split_first()?;
        let (ends, bytes) = rest.split_first_chunk()?;
        let ends = u64::from_le_bytes(*ends);
        let width = tag ^ TAG;
        let size = ends.count_ones() as usize * usize::from(width);
        let is_sound = (1..=LABEL_BYTES as u8).contains(&width)
            && ends.checked_ilog2()? + 1 == u32::from(units)
            && size + LABEL_BYTES <= bytes.len();
        is_sound.then(|| {
            *payload = &bytes[size..];
            Self {
                ends,
                next_unit: 0,
                width,
                only: 0,
                bytes,
            }
        })
    }

    #[inline(always)]
    fn of_spell(&self, spell: usize) -> LabelId {
        let word = self.bytes[spell * usize::from(self.width)..].first_chunk();
        let mask = (1u64 << (8 * self.width)) - 1;
        word.map_or(0, |&word| u32::from_le_bytes(word)) & mask as u32 | self.only
    }

    #[inline(always)]
    fn spells_before(&self, unit: usize) -> usize {
        (self.ends & !(u64::MAX << unit)).count_ones() as usize
    }

    #[inline]
    pub fn of_unit(&self, unit: usize) -> LabelId {
        self.of_spell(self.spells_before(unit))
    }

    /// The label of all its units, if they have one.
    #[inline(always)]
    pub fn common(&self) -> Option<LabelId> {
        self.ends.is_power_of_two().then(|| self.of_spell(0))
    }

    /// The spells of some of its units, at least one, which are then counted from the first of those.
    #[inline(always)]
    pub fn within(&self, units: Range<usize>) -> Self {
        let last = 1 << (units.len() - 1);
        Self {
            ends: self.ends >> units.start & (last - 1) | last,
            next_unit: 0,
            bytes: &self.bytes[self.spells_before(units.start) * usize::from(self.width)..],
            ..*self
        }
    }

    /// A bit for each unit that has one of a few labels.
    #[inline(always)]
    pub fn units_with_any(self, wanted: &[LabelId]) -> u64 {
        const ONES: u128 = u128::MAX / 0xff;
        const LOW_BITS: u128 = 0x7f * ONES;
        let spells = self.ends.count_ones();
        let packed = (self.bytes.first_chunk()).filter(|_| self.width == 1 && spells <= 16);
        let Some(&packed) = packed else {
            return self.units_with(|label| wanted.contains(&label));
        };
        // Labels of one byte are compared all at once. The top bit of a byte is set where they differ.
        let mut others = u128::MAX;
        for &label in wanted.iter().filter(|&&label| label <= 0xff) {
            let difference = u128::from_le_bytes(packed) ^ (u128::from(label) * ONES);
            others &= ((difference & LOW_BITS) + LOW_BITS) | difference;
        }
        let mut found = !(others | LOW_BITS) & (u128::MAX >> (128 - 8 * spells));
        let mut bits = 0;
        let mut ends = self.ends;
        let mut passed = 0;
        while found != 0 {
            let spell = found.trailing_zeros() / 8;
            found &= found - 1;
            for _ in std::mem::replace(&mut passed, spell)..spell {
                ends &= ends - 1;
            }
            let up_to_end = ends ^ (ends - 1);
            let earlier_ends = self.ends & !ends;
            bits |= up_to_end & (u64::MAX << (64 - earlier_ends.leading_zeros()));
        }
        bits
    }

    /// A bit for each unit whose label is wanted.
    #[inline(always)]
    pub fn units_with(self, is_wanted: impl Fn(LabelId) -> bool) -> u64 {
        self.fold(0, |bits, (units, label)| {
            let own = (u64::MAX << units.start) & (u64::MAX >> (64 - units.end));
            bits | if is_wanted(label) { own } else { 0 }
        })
    }
}

impl Iterator for RunLabels<'_> {
    type Item = (Range<usize>, LabelId);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.ends == 0 {
            return None;
        }
        let label = self.of_spell(0);
        let end = self.ends.trailing_zeros() as u8 + 1;
        let start = std::mem::replace(&mut self.next_unit, end);
        self.ends &= self.ends - 1;
        self.bytes = &self.bytes[usize::from(self.width)..];
        Some((start.into()..end.into(), label))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_unit(spells: RunLabels<'_>) -> Vec<LabelId> {
        spells
            .flat_map(|(units, label)| units.map(move |_| label))
            .collect()
    }

    #[test]
    fn any_part_of_a_run_has_its_own_labels() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..2000 {
            let shift = random.u32(..32);
            let choices = [(); 3].map(|()| random.u32(..MIXED) >> shift);
            let units = random.usize(1..64);
            let labels: Vec<_> = (0..units).map(|_| choices[random.usize(..3)]).collect();
            let mut bytes = Vec::new();
            RunLabels::encode(&labels, &mut bytes);
            bytes.extend([0xff; 16]);
            let mut payload = bytes.as_slice();
            assert!(RunLabels::take(&mut payload, units as u16 + 1).is_none());
            let spells = RunLabels::take(&mut payload, units as u16).unwrap();
            assert_eq!(payload.len(), 16);
            assert_eq!(by_unit(spells), labels);
            assert_eq!(spells.count(), labels.chunk_by(LabelId::eq).count());

            let start = random.usize(..units);
            let part = start..random.usize(start + 1..=units);
            assert_eq!(by_unit(spells.within(part.clone())), labels[part]);
            let bits = spells.units_with(|label| label == choices[0]);
            let wanted = &choices[..random.usize(1..3)];
            assert_eq!(
                spells.units_with_any(wanted),
                spells.units_with(|label| wanted.contains(&label))
            );
            for (unit, &label) in labels.iter().enumerate() {
                assert_eq!(spells.of_unit(unit), label);
                assert_eq!(bits >> unit & 1 == 1, label == choices[0]);
            }
        }
    }
}
