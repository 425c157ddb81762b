//! Numbers, times and users' text, spelt for output.

use std::borrow::Cow;

use crate::formats::formula::{GUARD, needs_guard};
use crate::model::{Civil, Timestamp};

/// Appends the shortest text that reads back as the same number.
#[inline]
pub(crate) fn push_number(out: &mut Vec<u8>, number: f64) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(number);
    out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

#[inline]
pub(crate) fn push_integer(out: &mut Vec<u8>, number: i64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

pub(crate) fn push_json_text(out: &mut Vec<u8>, text: &str) {
    // Neither a string nor a vector can fail.
    let _ = serde_json::to_writer(out, text);
}

/// Appends the items between brackets, with commas between them.
pub(crate) fn push_list<T>(
    out: &mut Vec<u8>,
    [open, close]: [u8; 2],
    items: impl IntoIterator<Item = T>,
    mut push: impl FnMut(&mut Vec<u8>, T),
) {
    out.push(open);
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        push(out, item);
    }
    out.push(close);
}

/// The text with escapes for the characters that would steer a terminal.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if steers(c) {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// Appends one CSV field, behind a guard if `guard` is set and a spreadsheet would run it.
pub(crate) fn push_csv_text(out: &mut Vec<u8>, text: &str, guard: bool) {
    // Spreadsheets in many countries cut at semicolons too, and a formula could start after one.
    let is_quoted = text.contains([',', '"', '\n', '\r', ';', '\t']);
    if is_quoted {
        out.push(b'"');
    }
    if guard && needs_guard(text.as_bytes()) {
        out.push(GUARD);
    }
    for part in text.split_inclusive('"') {
        out.extend_from_slice(part.as_bytes());
        if part.ends_with('"') {
            out.push(b'"');
        }
    }
    if is_quoted {
        out.push(b'"');
    }
}

/// Spells times as [`Timestamp`] prints them, working out each day's date only once.
#[derive(Default)]
pub(crate) struct Times {
    day: Option<i64>,
    date: String,
}

impl Times {
    pub fn push_quoted(&mut self, out: &mut Vec<u8>, time: Timestamp) {
        out.push(b'"');
        self.push(out, time);
        out.push(b'"');
    }

    #[inline]
    pub fn push(&mut self, out: &mut Vec<u8>, time: Timestamp) {
        let day = time.as_micros().div_euclid(Civil::DAY);
        let micros = time.as_micros().rem_euclid(Civil::DAY);
        if self.day != Some(day) {
            self.date = time.to_string();
            self.date.truncate(self.date.find('T').unwrap_or(0));
            self.day = Some(day);
        }
        out.extend_from_slice(self.date.as_bytes());
        let seconds = (micros / 1_000_000) as u32;
        let fraction = (micros % 1_000_000) as u32;
        for (mark, value) in [
            (b'T', seconds / 3600),
            (b':', seconds / 60 % 60),
            (b':', seconds % 60),
        ] {
            out.extend_from_slice(&[mark, b'0' + (value / 10) as u8, b'0' + (value % 10) as u8]);
        }
        if fraction != 0 {
            let digits = [100_000, 10_000, 1000, 100, 10, 1]
                .map(|place| b'0' + (fraction / place % 10) as u8);
            out.push(b'.');
            let places = if fraction.is_multiple_of(1000) { 3 } else { 6 };
            out.extend_from_slice(&digits[..places]);
        }
        out.push(b'Z');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_spelt_as_they_print() {
        let mut times = Times::default();
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..5000 {
            let micros = random.i64(Timestamp::MIN.as_micros()..=Timestamp::MAX.as_micros());
            for step in [1, 1000, 1_000_000] {
                let time = Timestamp::from_micros(micros.div_euclid(step) * step);
                let mut out = Vec::new();
                times.push(&mut out, time);
                assert_eq!(String::from_utf8(out).unwrap(), time.to_string());
            }
        }
    }
}
