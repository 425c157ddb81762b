//! Columns lined up for a terminal.

use unicode_width::UnicodeWidthStr;

use crate::formats::write::{Times, Value, printable};

/// The rows that are held back to find the widths. Later ones can only widen them.
const MEASURED_ROWS: usize = 10_000;
/// A longer value sticks out, so that it does not pad every other row.
const WIDEST: usize = 60;
const GAP: usize = 2;
/// More decimals than a position in degrees needs only hinder reading.
const NUMBER_SCALE: f64 = 1e7;
/// Smaller numbers would lose their digits, and larger ones have none to lose.
const ROUNDED_SIZES: std::ops::Range<f64> = 1e-3..1e8;

pub struct Aligned {
    columns: Vec<AlignedColumn>,
    held: Vec<Vec<String>>,
    is_released: bool,
    times: Times,
}

#[derive(Clone, Default)]
struct AlignedColumn {
    width: usize,
    has_numbers: bool,
}

impl Aligned {
    pub fn new(names: &[&str]) -> Self {
        let columns = vec![AlignedColumn::default(); names.len()];
        let mut table = Self {
            columns,
            held: Vec::new(),
            is_released: false,
            times: Times::default(),
        };
        table.hold(&Vec::from_iter(names.iter().map(|name| Value::Text(name))));
        table
    }

    pub fn push(&mut self, row: &[Value], out: &mut Vec<u8>) {
        self.hold(row);
        if self.is_released || self.held.len() > MEASURED_ROWS {
            self.release(out);
        }
    }

    fn hold(&mut self, row: &[Value]) {
        let cell = |(column, value): (&mut AlignedColumn, &Value)| {
            let mut text = Vec::new();
            match *value {
                Value::Number(number) if ROUNDED_SIZES.contains(&number.abs()) => {
                    Value::Number((number * NUMBER_SCALE).round() / NUMBER_SCALE)
                        .push_plain(&mut text, &mut self.times);
                }
                _ => value.push_plain(&mut text, &mut self.times),
            }
            let text = printable(&String::from_utf8_lossy(&text)).into_owned();
            column.width = column.width.max(text.width().min(WIDEST));
            column.has_numbers |= matches!(value, Value::Integer(_) | Value::Number(_));
            text
        };
        self.held
            .push(self.columns.iter_mut().zip(row).map(cell).collect());
    }

    pub fn release(&mut self, out: &mut Vec<u8>) {
        self.is_released = true;
        for row in self.held.drain(..) {
            let mut owed = 0;
            for (column, text) in self.columns.iter().zip(&row) {
                let slack = column.width.saturating_sub(text.width());
                if column.has_numbers {
                    owed += slack;
                }
                if !text.is_empty() {
                    out.resize(out.len() + std::mem::take(&mut owed), b' ');
                    out.extend_from_slice(text.as_bytes());
                }
                owed += if column.has_numbers { GAP } else { slack + GAP };
            }
            out.push(b'\n');
        }
    }
}
