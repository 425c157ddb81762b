//! The orders along which loaders sort and cut.

use super::curves;
use super::entries::{Entries, Item};
use crate::runtime::radix;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    /// By the centre along x, y or t.
    Axis(usize),
    /// By the commonest label, and then by time.
    Label,
    Hilbert,
    Z,
}

impl Order {
    pub const AXES: [Self; 3] = [Self::Axis(0), Self::Axis(1), Self::Axis(2)];
    pub const AXES_AND_LABEL: [Self; 4] =
        [Self::Axis(0), Self::Axis(1), Self::Axis(2), Self::Label];

    #[inline]
    pub fn key(self, item: &Item<'_>) -> u64 {
        // Centres are not negative, so their bits are in their order.
        let along = |axis| u64::from(item.cuboid.centre(axis).to_bits());
        let cell = || [0, 1, 2].map(|axis| (item.cuboid.centre(axis) * 65_536.0) as u16);
        match self {
            Self::Axis(axis) => along(axis),
            Self::Label => u64::from(item.main_label()) << 32 | along(2),
            Self::Hilbert => curves::hilbert(cell()),
            Self::Z => curves::z_order(cell()),
        }
    }

    /// Sorts the numbers of some entries. Ties go by number.
    pub fn sort(self, entries: &Entries, members: &mut [u32]) {
        if !members.is_sorted() {
            members.sort_unstable();
        }
        // Each half of the key is sorted in one word with a place in the row, which keeps the order of ties.
        let keys: Vec<_> = members
            .iter()
            .map(|&entry| self.key(&entries.get(entry)))
            .collect();
        let mut words: Vec<_> = keys
            .iter()
            .zip(0..)
            .map(|(key, place)| key << 32 | place)
            .collect();
        radix::sort(&mut words, 32);
        let mut places: Vec<_> = words.iter().map(|&word| word as u32).collect();
        if keys.iter().any(|key| key >> 32 != 0) {
            words.clear();
            words.extend(
                places
                    .iter()
                    .zip(0..)
                    .map(|(&place, rank)| keys[place as usize] >> 32 << 32 | rank),
            );
            radix::sort(&mut words, 32);
            places = words
                .iter()
                .map(|&word| places[word as u32 as usize])
                .collect();
        }
        drop((keys, words));
        places
            .iter_mut()
            .for_each(|place| *place = members[*place as usize]);
        members.copy_from_slice(&places);
    }

    /// The numbers of all the entries, in this order.
    pub fn sorted(self, entries: &Entries) -> Vec<u32> {
        let mut members = entries.numbers();
        self.sort(entries, &mut members);
        members
    }
}
