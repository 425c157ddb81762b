//! The values of many fixes, as one string of bytes for each, which a sort moves without a look inside.
//!
//! A row has a value for each column in turn, and may end early. A value is a tag and the bytes that the tag calls for.
//! These bytes are never stored in a database.

use std::ops::Range;

use super::raw::{MOST_SCALE, RawValue};

const ABSENT: u8 = 0;
const NULL: u8 = 1;
const FALSE: u8 = 2;
const TRUE: u8 = 3;
const FLOAT: u8 = 4;
const TIME: u8 = 5;
/// Eight bytes of length follow.
const LONG_TEXT: u8 = 6;
/// Plus the scale. Two bytes follow.
const SHORT_DECIMAL: u8 = 0x10;
/// Plus the scale. Eight bytes follow.
const LONG_DECIMAL: u8 = 0x20;
/// Plus the length.
const SHORT_TEXT: u8 = 0x30;

impl RawValue<'_> {
    /// Appends it to a row.
    #[inline(always)]
    pub fn write(self, row: &mut Vec<u8>) {
        let mut word = |tag: u8, word: [u8; 8]| {
            row.push(tag);
            row.extend_from_slice(&word);
        };
        match self {
            Self::Absent => row.push(ABSENT),
            Self::Null => row.push(NULL),
            Self::Boolean(truth) => row.push(if truth { TRUE } else { FALSE }),
            Self::Float(number) => word(FLOAT, number.to_le_bytes()),
            Self::Time(micros) => word(TIME, micros.to_le_bytes()),
            Self::Decimal { digits, scale } => match i16::try_from(digits).map(i16::to_le_bytes) {
                Ok([low, high]) => row.extend_from_slice(&[SHORT_DECIMAL + scale, low, high]),
                Err(_) => word(LONG_DECIMAL + scale, digits.to_le_bytes()),
            },
            Self::Text(text) => {
                match u8::try_from(text.len() + usize::from(SHORT_TEXT)) {
                    Ok(tag) => row.push(tag),
                    Err(_) => word(LONG_TEXT, (text.len() as u64).to_le_bytes()),
                }
                row.extend_from_slice(text);
            }
        }
    }
}

/// What is left of a row's values.
#[derive(Clone, Copy, Default)]
pub(crate) struct RowValues<'a>(pub &'a [u8]);

impl<'a> RowValues<'a> {
    /// The next column's value, even past the row's end.
    #[inline(always)]
    pub fn next_or_absent(&mut self) -> RawValue<'a> {
        self.next().unwrap_or(RawValue::Absent)
    }

    /// Appends this row with the values of `changes` that are not absent, and says whether that changes any.
    pub fn overlay(mut self, mut changes: RowValues<'_>, out: &mut Vec<u8>) -> bool {
        let mut is_changed = false;
        while !(self.0.is_empty() && changes.0.is_empty()) {
            let own = self.next_or_absent();
            let value = match changes.next_or_absent() {
                RawValue::Absent => own,
                given => given,
            };
            is_changed |= value != own && !(value.is_null() && own.is_null());
            value.write(out);
        }
        is_changed
    }

    #[inline(always)]
    fn fixed<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*bytes)
    }
}

impl<'a> Iterator for RowValues<'a> {
    type Item = RawValue<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<RawValue<'a>> {
        let tag = *self.0.split_off_first()?;
        Some(match tag {
            SHORT_TEXT.. => RawValue::Text(self.0.split_off(..usize::from(tag - SHORT_TEXT))?),
            LONG_DECIMAL.. => RawValue::Decimal {
                digits: i64::from_le_bytes(self.fixed()?),
                scale: tag & MOST_SCALE,
            },
            SHORT_DECIMAL.. => RawValue::Decimal {
                digits: i16::from_le_bytes(self.fixed()?).into(),
                scale: tag & MOST_SCALE,
            },
            LONG_TEXT => {
                let length = u64::from_le_bytes(self.fixed()?) as usize;
                RawValue::Text(self.0.split_off(..length)?)
            }
            FLOAT => RawValue::Float(f64::from_le_bytes(self.fixed()?)),
            TIME => RawValue::Time(i64::from_le_bytes(self.fixed()?)),
            TRUE | FALSE => RawValue::Boolean(tag == TRUE),
            NULL => RawValue::Null,
            _ => RawValue::Absent,
        })
    }
}

/// Rows by number. Those after the last that was set are empty, so fixes without values cost nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct ValueRows {
    pub bytes: Vec<u8>,
    /// Where in `bytes` each row ends.
    pub ends: Vec<usize>,
}

impl ValueRows {
    /// Whether all rows are empty.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    #[inline]
    fn start(&self, row: usize) -> usize {
        match row.min(self.ends.len()) {
            0 => 0,
            rows => self.ends[rows - 1],
        }
    }

    /// The bytes of these rows together.
    #[inline]
    pub fn bytes_of(&self, rows: Range<usize>) -> &[u8] {
        &self.bytes[self.start(rows.start)..self.start(rows.end)]
    }

    #[inline]
    pub fn get(&self, row: usize) -> &[u8] {
        self.bytes_of(row..row + 1)
    }

    /// Makes a row of what `write` appends. No later row may have been set.
    #[inline]
    pub fn set_with<T>(&mut self, row: usize, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.ends.resize(row, self.bytes.len());
        let written = write(&mut self.bytes);
        self.ends.push(self.bytes.len());
        written
    }

    /// Copies some rows of another to the numbers from `first` on. No later row may have been set.
    #[inline]
    pub fn copy_from(&mut self, first: usize, other: &Self, rows: Range<usize>) {
        let rows = rows.start..rows.end.min(other.ends.len());
        if rows.is_empty() {
            return;
        }
        self.ends.resize(first, self.bytes.len());
        let shift = self.bytes.len().wrapping_sub(other.start(rows.start));
        self.bytes.extend_from_slice(other.bytes_of(rows.clone()));
        self.ends
            .extend(other.ends[rows].iter().map(|end| end.wrapping_add(shift)));
    }

    pub fn slice(&self, rows: Range<usize>) -> Self {
        let mut slice = Self::default();
        slice.copy_from(0, self, rows);
        slice
    }

    /// The rows with these numbers, in this order.
    pub fn select(&self, rows: impl ExactSizeIterator<Item = usize>) -> Self {
        if self.is_empty() {
            return Self::default();
        }
        let mut selected = Self::with_capacity(rows.len(), self.bytes.len());
        for row in rows {
            selected.bytes.extend_from_slice(self.get(row));
            selected.ends.push(selected.bytes.len());
        }
        selected
    }

    pub fn with_capacity(rows: usize, bytes: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes),
            ends: Vec::with_capacity(if bytes == 0 { 0 } else { rows }),
        }
    }

    pub fn truncate(&mut self, rows: usize) {
        self.bytes.truncate(self.start(rows));
        self.ends.truncate(rows);
    }

    /// Moves the value of each column to the column that `numbers` has for it.
    pub fn renumber(&mut self, numbers: &[usize]) {
        if numbers.iter().copied().eq(0..numbers.len()) {
            return;
        }
        let width = numbers.iter().max().map_or(0, |last| last + 1);
        let mut moved = Self::with_capacity(self.ends.len(), self.bytes.len());
        let mut values = vec![RawValue::Absent; width];
        for row in 0..self.ends.len() {
            let mut own = RowValues(self.get(row));
            for &number in numbers {
                values[number] = own.next_or_absent();
            }
            moved.set_with(row, |bytes| {
                for value in &values {
                    value.write(bytes);
                }
            });
        }
        *self = moved;
    }

    pub fn shrink_to_fit(&mut self) {
        self.bytes.shrink_to_fit();
        self.ends.shrink_to_fit();
    }

    pub fn heap_bytes(&self) -> usize {
        self.bytes.capacity() + size_of::<usize>() * self.ends.capacity()
    }
}
