//! The orders along which loaders sort and cut.

use super::curves;
use super::entries::{Entries, Item};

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
    pub const AXES_AND_LABEL: [Self; 4] = [Self::Axis(0), Self::Axis(1), Self::Axis(2), Self::Label];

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
        if let Self::Axis(axis) = self {
            // One word for the key and the number sorts much faster than a pair.
            let key = |entry: u32| u64::from(entries.cuboid(entry).centre(axis).to_bits()) << 32 | u64::from(entry);
            let mut keyed: Vec<_> = members.iter().map(|&entry| key(entry)).collect();
            keyed.sort_unstable();
            return members.iter_mut().zip(keyed).for_each(|(member, key)| *member = key as u32);
        }
        let key = |entry: u32| u128::from(self.key(&entries.get(entry))) << 32 | u128::from(entry);
        let mut keyed: Vec<_> = members.iter().map(|&entry| key(entry)).collect();
        keyed.sort_unstable();
        members.iter_mut().zip(keyed).for_each(|(member, key)| *member = key as u32);
    }

    /// The numbers of all the entries, in this order.
    pub fn sorted(self, entries: &Entries) -> Vec<u32> {
        let mut members = entries.numbers();
        self.sort(entries, &mut members);
        members
    }
}
