//! The orders along which loaders sort and cut.

use super::curves::{self, CELLS_A_SIDE};
use super::entries::Entries;
use super::item::Item;
use crate::runtime::radix;

const T: usize = 2;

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
    pub const X: Self = Self::Axis(0);
    pub const Y: Self = Self::Axis(1);
    pub const AXES: [Self; 3] = [Self::X, Self::Y, Self::Axis(T)];
    pub const AXES_AND_LABEL: [Self; 4] = [Self::X, Self::Y, Self::Axis(T), Self::Label];

    #[inline]
    pub fn key(self, item: &Item<'_>) -> u64 {
        // Centres are not negative, so their bits are in their order.
        let along = |axis| u64::from(item.cuboid.centre(axis).to_bits());
        let cell = || [0, 1, 2].map(|axis| (item.cuboid.centre(axis) * CELLS_A_SIDE) as u16);
        match self {
            Self::Axis(axis) => along(axis),
            Self::Label => u64::from(item.main_label()) << 32 | along(T),
            Self::Hilbert => curves::hilbert(cell()),
            Self::Z => curves::z_order(cell()),
        }
    }

    /// Sorts the numbers of some entries. Ties go by number.
    pub fn sort(self, entries: &Entries, members: &mut [u32]) {
        if !members.is_sorted() {
            members.sort_unstable();
        }
        let keys: Vec<_> = members
            .iter()
            .map(|&entry| self.key(&entries.get(entry)))
            .collect();
        let mut places = sorted_places(keys.iter().map(|&key| key as u32));
        if keys.iter().any(|key| key >> 32 != 0) {
            let high_halves = places
                .iter()
                .map(|&place| (keys[place as usize] >> 32) as u32);
            let ranks = sorted_places(high_halves);
            places = ranks
                .into_iter()
                .map(|rank| places[rank as usize])
                .collect();
        }
        for place in &mut places {
            *place = members[*place as usize];
        }
        members.copy_from_slice(&places);
    }

    /// The numbers of all the entries, in this order.
    pub fn sorted(self, entries: &Entries) -> Vec<u32> {
        let mut members = entries.numbers();
        self.sort(entries, &mut members);
        members
    }
}

/// The places of some keys, in the order of the keys. Each is sorted in one word with its place, so ties keep their order.
fn sorted_places(keys: impl Iterator<Item = u32>) -> Vec<u32> {
    let word = |(key, place): (u32, u64)| u64::from(key) << 32 | place;
    let mut words: Vec<_> = keys.zip(0..).map(word).collect();
    radix::sort(&mut words, 32);
    words.iter().map(|&word| word as u32).collect()
}
