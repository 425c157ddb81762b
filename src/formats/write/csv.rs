//! Fixes as CSV.

use std::io;

use super::columns::FixColumns;
use super::encoder::FixEncoder;
use super::options::WriteOptions;
use super::text::{Times, push_csv_text, push_number};
use super::value::Value;
use crate::model::{Column, Fix, Kind};

pub struct Csv {
    id: Field,
    label: Field,
    has_joined: bool,
    further: Vec<Column>,
    guard: bool,
    times: Times,
}

/// The latest text of a column and its spelling, since neighbouring rows mostly repeat it.
struct Field {
    guard: bool,
    text: String,
    spelt: Vec<u8>,
}

impl Field {
    fn spelling(&mut self, text: &str) -> &[u8] {
        if self.text != text {
            text.clone_into(&mut self.text);
            self.spelt.clear();
            push_csv_text(&mut self.spelt, text, self.guard);
        }
        &self.spelt
    }
}

impl Csv {
    pub fn new(kind: Kind, options: &WriteOptions, out: &mut Vec<u8>) -> Self {
        for (index, name) in FixColumns::new(kind, options).names().enumerate() {
            if index > 0 {
                out.push(b',');
            }
            push_csv_text(out, name, options.formula_guard);
        }
        out.push(b'\n');
        let field = || Field {
            guard: options.formula_guard,
            text: String::new(),
            spelt: Vec::new(),
        };
        Self {
            id: field(),
            label: field(),
            has_joined: options.joined,
            further: options.columns.clone(),
            guard: options.formula_guard,
            times: Times::default(),
        }
    }
}

impl FixEncoder for Csv {
    fn fix(&mut self, fix: Fix<'_>, _is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()> {
        out.extend_from_slice(self.id.spelling(fix.trajectory));
        out.push(b',');
        self.times.push(out, fix.time);
        for coordinate in [fix.x, fix.y] {
            out.push(b',');
            push_number(out, coordinate);
        }
        out.push(b',');
        out.extend_from_slice(self.label.spelling(fix.label));
        if self.has_joined {
            out.push(b',');
            let joined = fix.joined.map_or(Value::Missing, Value::Boolean);
            joined.push_plain(out, &mut self.times);
        }
        for datum in fix.values.in_columns(&self.further) {
            out.push(b',');
            Value::from(&datum).push_csv(out, &mut self.times, self.guard);
        }
        out.push(b'\n');
        Ok(())
    }
}
