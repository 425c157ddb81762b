//! The boxes that loaders compare. They lie in the unit cube of a [`Frame`](super::frame::Frame).

use crate::runtime::{greater, lesser};

/// A box along x, y and t.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cuboid {
    pub low: [f32; 3],
    pub high: [f32; 3],
}

#[inline]
fn least(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    [lesser(a[0], b[0]), lesser(a[1], b[1]), lesser(a[2], b[2])]
}

#[inline]
fn greatest(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    [
        greater(a[0], b[0]),
        greater(a[1], b[1]),
        greater(a[2], b[2]),
    ]
}

impl Cuboid {
    pub const EMPTY: Self = Self {
        low: [f32::INFINITY; 3],
        high: [f32::NEG_INFINITY; 3],
    };

    pub fn around(cuboids: impl IntoIterator<Item = Self>) -> Self {
        cuboids
            .into_iter()
            .fold(Self::EMPTY, |all, cuboid| all.union(&cuboid))
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: least(self.low, other.low),
            high: greatest(self.high, other.high),
        }
    }

    #[inline]
    pub fn centre(&self, axis: usize) -> f32 {
        (self.low[axis] + self.high[axis]) / 2.0
    }

    #[inline]
    pub fn side(&self, axis: usize) -> f32 {
        self.high[axis] - self.low[axis]
    }

    pub fn margin(&self) -> f32 {
        self.side(0) + self.side(1) + self.side(2)
    }

    /// The volume that it would have if its sides were so much longer.
    #[inline]
    pub fn volume_with(&self, extra: [f32; 3]) -> f32 {
        (self.side(0) + extra[0]) * (self.side(1) + extra[1]) * (self.side(2) + extra[2])
    }

    /// Sides count as a little longer than they are, so that flat boxes still differ in size.
    #[inline]
    pub fn volume(&self) -> f32 {
        const SLIVER: f32 = 1e-7;
        self.volume_with([SLIVER; 3])
    }

    /// The volume that lies in both.
    pub fn overlap(&self, other: &Self) -> f32 {
        let common = Self {
            low: greatest(self.low, other.low),
            high: least(self.high, other.high),
        };
        if (0..3).all(|axis| common.side(axis) >= 0.0) {
            common.volume()
        } else {
            0.0
        }
    }
}

/// What some entries cover: a box, and some of 64 bits that stand for the labels.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    pub cuboid: Cuboid,
    pub labels: u64,
}

impl Spread {
    pub const LABEL_BITS: usize = u64::BITS as usize;
    pub const EMPTY: Self = Self {
        cuboid: Cuboid::EMPTY,
        labels: 0,
    };

    pub fn around(spreads: impl IntoIterator<Item = Self>) -> Self {
        spreads.into_iter().fold(Self::EMPTY, Self::union)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            cuboid: self.cuboid.union(&other.cuboid),
            labels: self.labels | other.labels,
        }
    }

    /// For each place in the row, from before the first to after the last, what lies on either side of it.
    pub fn sides_of_cuts(row: impl Iterator<Item = Self>) -> Vec<[Self; 2]> {
        let mut sides: Vec<_> = row
            .chain([Self::EMPTY])
            .map(|spread| [Self::EMPTY, spread])
            .collect();
        for place in 1..sides.len() {
            sides[place][0] = sides[place - 1][0].union(sides[place - 1][1]);
        }
        for place in (1..sides.len()).rev() {
            sides[place - 1][1] = sides[place - 1][1].union(sides[place][1]);
        }
        sides
    }

    /// The share of their labels that both have.
    pub fn shared_labels(&self, other: &Self) -> f32 {
        let both = (self.labels & other.labels).count_ones();
        let either = (self.labels | other.labels).count_ones();
        both as f32 / either.max(1) as f32
    }
}
