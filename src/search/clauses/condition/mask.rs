//! Which rows of a block something holds for.

use std::ops::Range;

use crate::geometry::Cover;
use crate::segment::BLOCK_ROWS;

const WORD: usize = u64::BITS as usize;

/// One bit a row. The bits after a short block's last row mean nothing.
pub(super) type Bits = [u64; BLOCK_ROWS / WORD];

pub(super) enum Mask {
    Nothing,
    Whole,
    Cut(Box<Bits>),
}

impl Mask {
    pub fn of_all(holds: bool) -> Self {
        if holds { Self::Whole } else { Self::Nothing }
    }

    pub fn of_bits(bits: Bits) -> Self {
        match bits[0] {
            word @ (0 | u64::MAX) if bits.iter().all(|&other| other == word) => {
                Self::of_all(word != 0)
            }
            _ => Self::Cut(bits.into()),
        }
    }

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Whole, only) | (only, Self::Whole) => only,
            (Self::Cut(a), Self::Cut(b)) => Self::of_bits(std::array::from_fn(|at| a[at] & b[at])),
            _ => Self::Nothing,
        }
    }

    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (Self::Cut(a), Self::Cut(b)) => Self::of_bits(std::array::from_fn(|at| a[at] | b[at])),
            _ => Self::Whole,
        }
    }

    /// How many of these rows, which are at least one, it holds for.
    #[inline]
    pub fn cover(&self, rows: Range<usize>) -> Cover {
        let Self::Cut(bits) = self else {
            return Cover::of(matches!(self, Self::Nothing), true);
        };
        let mut any = 0;
        let mut missing = 0;
        for (word, part) in words_of(rows) {
            any |= bits[word] & part;
            missing |= !bits[word] & part;
        }
        Cover::of(any == 0, missing == 0)
    }

    /// The bits of the 64 rows from `first` on, with zeroes past the block's end.
    #[inline]
    pub fn word_from(&self, first: usize) -> u64 {
        let word = |index: usize| match self {
            Self::Cut(bits) => bits.get(index).copied().unwrap_or(0),
            Self::Whole if index < BLOCK_ROWS / WORD => u64::MAX,
            _ => 0,
        };
        let both = u128::from(word(first / WORD + 1)) << WORD | u128::from(word(first / WORD));
        (both >> (first % WORD)) as u64
    }
}

pub(super) fn set_rows(bits: &mut Bits, rows: Range<usize>) {
    for (word, part) in words_of(rows) {
        bits[word] |= part;
    }
}

/// The words that hold these rows, each with their bits in it.
#[inline]
fn words_of(rows: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    (rows.start / WORD..rows.end.div_ceil(WORD)).map(move |word| {
        let before = rows.start.saturating_sub(word * WORD);
        let after = ((word + 1) * WORD).saturating_sub(rows.end);
        (word, u64::MAX << before & u64::MAX >> after)
    })
}
