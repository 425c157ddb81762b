//! One column's values in a block of rows. `schema/format.md` describes the bytes.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::text_filter::TextFilter;
use crate::model::{MOST_SCALE, POWERS_OF_TEN, RawValue};
use crate::storage::codec::{decode_sequence, read_signed};

pub(crate) const BLOCK_ROWS: usize = 1024;

/// The forms of an entry, which say what its word means. Up to [`MOST_SCALE`], the word is a decimal's digits at the
/// block's scale, and the form is how many digits after the point it keeps although they are trailing zeroes.
pub(super) mod form {
    pub const NULL: u8 = 16;
    pub const BOOLEAN: u8 = 17;
    pub const FLOAT: u8 = 18;
    pub const TIME: u8 = 19;
    /// The word is the number of one of the block's texts.
    pub const TEXT: u8 = 20;
    /// Plus its own scale: a decimal that is too large for the block's.
    pub const UNSCALED: u8 = 32;
}

/// What is known of a block without decoding it. Text that spells a number counts as one.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BlockSummary {
    /// Each is the nearest float.
    pub least: f64,
    pub greatest: f64,
    pub texts: TextFilter,
    /// Where its bytes end, counted from the start of its strip's first block.
    pub(super) end: u32,
    /// The rows that hold a number.
    pub numbers: u16,
    pub rows: u16,
}

/// A decoded block. An entry is the value of one row, or of consecutive rows that share it.
pub(crate) struct Block<'a> {
    entries: usize,
    scale: u8,
    /// The forms that occur.
    palette: &'a [u8],
    texts: &'a [u8],
    /// Each entry's word, and then the other three sequences.
    integers: Vec<i64>,
    /// Where each entry's rows end. Empty if each has one.
    row_ends: Range<usize>,
    /// Each entry's place in the palette. Empty if that has one form.
    forms: Range<usize>,
    text_ends: Range<usize>,
}

/// Each entry is its digits over the power, or null.
pub(crate) struct Decimals<'a> {
    pub digits: &'a [i64],
    pub power: f64,
    /// If there are nulls: a mark for each entry, and the mark that they have.
    pub nulls: Option<(&'a [i64], i64)>,
}

impl<'a> Block<'a> {
    /// `None` for bytes that no encoder wrote.
    pub(super) fn decode(mut input: &'a [u8], rows: usize) -> Option<Self> {
        let mut count = || usize::try_from(read_signed(&mut input)?).ok();
        let entries = count().filter(|entries| (1..=rows).contains(entries))?;
        let text_count = count().filter(|&texts| texts <= entries)?;
        let form_count = count().filter(|&forms| forms > 0)?;
        let scale = *input
            .split_off_first()
            .filter(|&&scale| scale <= MOST_SCALE)?;
        let palette = input.split_off(..form_count)?;

        let counts = [
            entries,
            if entries < rows { entries } else { 0 },
            if form_count > 1 { entries } else { 0 },
            text_count,
        ];
        let mut integers = Vec::with_capacity(counts.iter().sum());
        let [words, row_ends, forms, text_ends] = counts.map(|count| {
            let start = integers.len();
            decode_sequence(&mut input, count, &mut integers)?;
            Some(start..integers.len())
        });
        words?;
        let block = Self {
            entries,
            scale,
            palette,
            texts: input,
            integers,
            row_ends: row_ends?,
            forms: forms?,
            text_ends: text_ends?,
        };
        block.is_sound(rows).then_some(block)
    }

    fn is_sound(&self, rows: usize) -> bool {
        let row_ends = &self.integers[self.row_ends.clone()];
        let text_ends = &self.integers[self.text_ends.clone()];
        // Without an early exit, this is vector code.
        let are_within = |values: &[i64], bound: usize| {
            let last = bound as i64 - 1;
            let signs = values.iter().map(|&value| value | last.wrapping_sub(value));
            signs.fold(0, |all, sign| all | sign) >= 0
        };
        row_ends.is_sorted()
            && are_within(row_ends, rows + 1)
            && row_ends.last().is_none_or(|&end| end as usize == rows)
            && text_ends.is_sorted()
            && are_within(text_ends, self.texts.len() + 1)
            && are_within(&self.integers[self.forms.clone()], self.palette.len())
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Whether each entry is one row.
    pub fn is_flat(&self) -> bool {
        self.row_ends.is_empty()
    }

    #[inline]
    pub fn rows_of(&self, entry: usize) -> Range<usize> {
        match &self.integers[self.row_ends.clone()] {
            [] => entry..entry + 1,
            ends => {
                entry
                    .checked_sub(1)
                    .map_or(0, |before| ends[before] as usize)..ends[entry] as usize
            }
        }
    }

    #[inline]
    pub fn row(&self, row: usize) -> RawValue<'a> {
        self.entry(match &self.integers[self.row_ends.clone()] {
            [] => row,
            ends => ends.partition_point(|&end| end as usize <= row),
        })
    }

    #[inline]
    fn form(&self, entry: usize) -> u8 {
        let place = self.integers[self.forms.clone()].get(entry);
        self.palette[place.map_or(0, |&place| place as usize)]
    }

    #[inline]
    pub fn entry(&self, entry: usize) -> RawValue<'a> {
        let word = self.integers[entry];
        match self.form(entry) {
            kept @ ..=MOST_SCALE => {
                let mut digits = word;
                let mut scale = self.scale;
                while scale > kept && digits % 10 == 0 {
                    digits /= 10;
                    scale -= 1;
                }
                RawValue::Decimal { digits, scale }
            }
            form::BOOLEAN => RawValue::Boolean(word != 0),
            form::FLOAT => RawValue::Float(f64::from_bits(word as u64)),
            form::TIME => RawValue::Time(word),
            form::TEXT => self
                .text(word as usize)
                .map_or(RawValue::Null, RawValue::Text),
            unscaled @ form::UNSCALED.. => RawValue::Decimal {
                digits: word,
                scale: unscaled & MOST_SCALE,
            },
            _ => RawValue::Null,
        }
    }

    /// The number of the entry's text, if it has one. Entries with equal texts share it.
    #[inline]
    pub fn text_number(&self, entry: usize) -> Option<usize> {
        (self.form(entry) == form::TEXT).then(|| self.integers[entry] as usize)
    }

    pub fn text_count(&self) -> usize {
        self.text_ends.len()
    }

    fn text(&self, number: usize) -> Option<&'a [u8]> {
        let ends = &self.integers[self.text_ends.clone()];
        let end = *ends.get(number)? as usize;
        let start = number.checked_sub(1).map_or(0, |before| ends[before]);
        Some(&self.texts[start as usize..end])
    }

    /// The entries as decimals of one scale, unless one is neither that nor null.
    pub fn decimals(&self) -> Option<Decimals<'_>> {
        let is_plain = |&form: &u8| form <= MOST_SCALE || form == form::NULL;
        let null = self.palette.iter().position(|&form| form == form::NULL);
        let has_numbers = null.is_none() || self.palette.len() > 1;
        (has_numbers && self.palette.iter().all(is_plain)).then(|| Decimals {
            digits: &self.integers[..self.entries],
            power: POWERS_OF_TEN[usize::from(self.scale)] as f64,
            nulls: null.map(|place| (&self.integers[self.forms.clone()], place as i64)),
        })
    }

    /// The nearest float to each entry's number, or NaN if it has none.
    pub fn floats(&self) -> Vec<f64> {
        let words = self.integers[..self.entries].iter();
        let power = POWERS_OF_TEN[usize::from(self.scale)] as f64;
        let mut floats: Vec<_> = words.map(|&digits| digits as f64 / power).collect();
        if self.palette.iter().any(|&form| form > MOST_SCALE) {
            for (entry, float) in floats.iter_mut().enumerate() {
                if self.form(entry) > MOST_SCALE {
                    *float = self.entry(entry).number().as_f64().unwrap_or(f64::NAN);
                }
            }
        }
        floats
    }
}
