//! Encodes one column's values in a block of rows.

use foldhash::HashMap;

use super::block::{BlockSummary, form};
use super::text_filter::TextFilter;
use crate::model::{EXACT_FLOATS, POWERS_OF_TEN, RawValue};
use crate::storage::codec::{encode_sequence, write_signed};

/// Rows that share a value are one entry if they are at least so many on average.
const LEAST_ROWS_AN_ENTRY: usize = 6;

/// Takes a block's values, and keeps its buffers for the next block.
#[derive(Default)]
pub(super) struct BlockEncoder<'a> {
    /// Each value that differs from the one before it, and where its rows end.
    values: Vec<RawValue<'a>>,
    row_ends: Vec<i64>,
    words: Vec<i64>,
    forms: Vec<i64>,
    palette: Vec<u8>,
    text_numbers: HashMap<&'a [u8], i64>,
    text_ends: Vec<i64>,
    texts: Vec<u8>,
}

impl<'a> BlockEncoder<'a> {
    /// Appends the block, which has at least one row. The summary's `end` is left to the caller.
    pub fn encode(
        &mut self,
        rows: impl Iterator<Item = RawValue<'a>>,
        out: &mut Vec<u8>,
    ) -> BlockSummary {
        self.clear();
        let mut count = 0;
        for value in rows {
            count += 1;
            match (self.values.last(), self.row_ends.last_mut()) {
                (Some(&last), Some(end)) if is_same(last, value) => *end = count,
                _ => {
                    self.values.push(value);
                    self.row_ends.push(count);
                }
            }
        }
        let summary = self.summary();
        let scale = self.make_words();
        let is_flat = self.values.len() * LEAST_ROWS_AN_ENTRY > count as usize;
        if is_flat {
            spread(&mut self.words, &self.row_ends);
            spread(&mut self.forms, &self.row_ends);
        }

        for length in [self.words.len(), self.text_ends.len(), self.palette.len()] {
            write_signed(length as i64, out);
        }
        out.push(scale);
        out.extend_from_slice(&self.palette);
        encode_sequence(&self.words, out);
        if !is_flat {
            encode_sequence(&self.row_ends, out);
        }
        if self.palette.len() > 1 {
            encode_sequence(&self.forms, out);
        }
        encode_sequence(&self.text_ends, out);
        out.extend_from_slice(&self.texts);
        summary
    }

    fn clear(&mut self) {
        self.values.clear();
        self.row_ends.clear();
        self.words.clear();
        self.forms.clear();
        self.palette.clear();
        self.text_numbers.clear();
        self.text_ends.clear();
        self.texts.clear();
    }

    fn summary(&self) -> BlockSummary {
        let mut summary = BlockSummary {
            least: f64::INFINITY,
            greatest: f64::NEG_INFINITY,
            texts: TextFilter::default(),
            end: 0,
            numbers: 0,
            rows: 0,
        };
        for (value, &end) in self.values.iter().zip(&self.row_ends) {
            if let Some(number) = value.number().as_f64() {
                summary.least = summary.least.min(number);
                summary.greatest = summary.greatest.max(number);
                summary.numbers += end as u16 - summary.rows;
            }
            summary.texts.add(*value);
            summary.rows = end as u16;
        }
        summary
    }

    /// Gives each value its word and its form, and returns the block's scale.
    fn make_words(&mut self) -> u8 {
        let scales = self.values.iter().filter_map(|value| match value {
            RawValue::Decimal { scale, .. } => Some(*scale),
            _ => None,
        });
        let block_scale = scales.clone().max().unwrap_or(0);
        // One form serves all decimals of a column that is written with fixed digits, or with as few as will do.
        let mut kept_zeroes = scales.min().unwrap_or(0);
        // A null repeats the word before it, which widens no group.
        let mut word = 0;
        for &value in &self.values {
            let form;
            (form, word) = match value {
                RawValue::Absent | RawValue::Null => (form::NULL, word),
                RawValue::Boolean(truth) => (form::BOOLEAN, truth.into()),
                RawValue::Float(number) => (form::FLOAT, number.to_bits() as i64),
                RawValue::Time(micros) => (form::TIME, micros),
                RawValue::Text(text) => {
                    let number = self.text_numbers.entry(text).or_insert_with(|| {
                        self.texts.extend_from_slice(text);
                        self.text_ends.push(self.texts.len() as i64);
                        self.text_ends.len() as i64 - 1
                    });
                    (form::TEXT, *number)
                }
                RawValue::Decimal { digits, scale } => {
                    let scaled =
                        digits.saturating_mul(POWERS_OF_TEN[usize::from(block_scale - scale)]);
                    if block_scale > 0 && scaled.unsigned_abs() > EXACT_FLOATS {
                        (form::UNSCALED + scale, digits)
                    } else {
                        if scale < kept_zeroes || scale > kept_zeroes && digits % 10 == 0 {
                            kept_zeroes = scale;
                        }
                        (kept_zeroes, scaled)
                    }
                }
            };
            let place = self.palette.iter().position(|&known| known == form);
            self.forms.push(place.unwrap_or(self.palette.len()) as i64);
            self.palette.extend(place.is_none().then_some(form));
            self.words.push(word);
        }
        block_scale
    }
}

#[inline]
fn is_same(a: RawValue<'_>, b: RawValue<'_>) -> bool {
    match (a, b) {
        // Zero equals its negative.
        (RawValue::Float(a), RawValue::Float(b)) => a.to_bits() == b.to_bits(),
        _ => a == b,
    }
}

/// Repeats each item for each of its rows.
fn spread(items: &mut Vec<i64>, row_ends: &[i64]) {
    items.resize(row_ends.last().map_or(0, |&end| end as usize), 0);
    for (index, &end) in row_ends.iter().enumerate().rev() {
        let start = index.checked_sub(1).map_or(0, |before| row_ends[before]);
        let item = items[index];
        items[start as usize..end as usize].fill(item);
    }
}
