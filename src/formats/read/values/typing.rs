//! What a text without a type is meant as. Its spelling is kept wherever the value alone would not give it back.

use crate::model::{ColumnType, EXACT_FLOATS, MOST_SCALE, RawValue, Timestamp};

/// Words for a missing value. They give a column no type, and are text only in a column of text.
const NULLS: [&[u8]; 10] = [
    b"NA", b"NaN", b"nan", b"N/A", b"#N/A", b"<NA>", b"NaT", b"NULL", b"null", b"\\N",
];
/// So many digits fit an `i64`, whatever they are.
const SAFE_DIGITS: usize = 18;

pub type Typed<'a> = (RawValue<'a>, ColumnType);

/// `mark` is what stands before a number's fraction, beside a point.
#[inline]
pub fn typed(text: &[u8], mark: u8) -> Typed<'_> {
    if text.is_empty() {
        return (RawValue::Null, ColumnType::Empty);
    }
    plain_number(text, mark).unwrap_or_else(|| other(text))
}

/// A number that prints again as it is written.
#[inline(always)]
fn plain_number(text: &[u8], mark: u8) -> Option<Typed<'static>> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    if unsigned.len() > SAFE_DIGITS || !starts_as_number(unsigned) {
        return None;
    }
    let mut digits = 0;
    let mut scale = 0;
    for (place, &byte) in unsigned.iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = 10 * digits + i64::from(byte - b'0');
        } else if (byte == b'.' || byte == mark) && scale == 0 && place + 1 < unsigned.len() {
            scale = (unsigned.len() - place - 1) as u8;
        } else {
            return None;
        }
    }
    let is_negative = unsigned.len() < text.len();
    let is_inexact = scale > MOST_SCALE || scale > 0 && digits as u64 > EXACT_FLOATS;
    if is_inexact || is_negative && digits == 0 {
        return None;
    }
    let digits = if is_negative { -digits } else { digits };
    let meant = if scale == 0 {
        ColumnType::Integer
    } else {
        ColumnType::Float
    };
    Some((RawValue::Decimal { digits, scale }, meant))
}

/// `007` is a code.
#[inline]
fn starts_as_number(unsigned: &[u8]) -> bool {
    !matches!(unsigned, [b'0', b'0'..=b'9', ..]) && unsigned.first().is_some_and(u8::is_ascii_digit)
}

fn other(text: &[u8]) -> Typed<'_> {
    let spelt = RawValue::Text(text);
    let word = text.trim_ascii();
    let meant = match word {
        b"true" | b"false" if word == text => {
            return (RawValue::Boolean(word == b"true"), ColumnType::Boolean);
        }
        b"true" | b"false" | b"True" | b"False" | b"TRUE" | b"FALSE" => ColumnType::Boolean,
        b"inf" | b"-inf" | b"Inf" | b"-Inf" | b"Infinity" | b"-Infinity" => ColumnType::Float,
        [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => {
            return number(text)
                .or_else(|| time(text))
                .unwrap_or((spelt, ColumnType::Text));
        }
        _ if word.is_empty() || word.len() <= "#N/A".len() && NULLS.contains(&word) => {
            ColumnType::Empty
        }
        _ => ColumnType::Text,
    };
    (spelt, meant)
}

fn number(text: &[u8]) -> Option<Typed<'_>> {
    let word = text.trim_ascii();
    let unsigned = word
        .strip_prefix(b"-")
        .or(word.strip_prefix(b"+"))
        .unwrap_or(word);
    if !starts_as_number(unsigned) && !unsigned.starts_with(b".") {
        return None;
    }
    if unsigned.iter().all(u8::is_ascii_digit) {
        // With a plus it is a telephone number, and past 64 bits an id.
        let digits: i64 = str::from_utf8(word)
            .ok()?
            .parse()
            .ok()
            .filter(|_| word[0] != b'+')?;
        let is_usual = digits != 0 && word == text;
        let value = if is_usual {
            RawValue::Decimal { digits, scale: 0 }
        } else {
            RawValue::Text(text)
        };
        return Some((value, ColumnType::Integer));
    }
    let float: f64 = fast_float2::parse(word)
        .ok()
        .filter(|float: &f64| float.is_finite())?;
    let is_shortest = !word.contains(&b'e') && zmij::Buffer::new().format(float).as_bytes() == text;
    let value = if is_shortest {
        RawValue::Float(float)
    } else {
        RawValue::Text(text)
    };
    Some((value, ColumnType::Float))
}

/// A time in RFC 3339. One without an offset is no instant, and stays text.
pub fn time(text: &[u8]) -> Option<Typed<'_>> {
    let [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', clock @ ..] = text else {
        return None;
    };
    if !clock.iter().any(|byte| matches!(byte, b'Z' | b'+' | b'-')) {
        return None;
    }
    let time: Timestamp = str::from_utf8(text).ok()?.parse().ok()?;
    let is_usual = text.ends_with(b"Z") && time.to_string().as_bytes() == text;
    let value = if is_usual {
        RawValue::Time(time.as_micros())
    } else {
        RawValue::Text(text)
    };
    Some((value, ColumnType::Time))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_text_gets_its_type_and_keeps_its_spelling() {
        let cases = [
            (ColumnType::Integer, "0|-0| 5|-12|9223372036854775807"),
            (
                ColumnType::Float,
                "1.50|-0.5|-0.0|.5|5.|1e-5|+2.5|0.30000000000000004|0.1234567890123456789|-inf",
            ),
            (ColumnType::Boolean, "true|FALSE"),
            (
                ColumnType::Time,
                "2024-05-01T08:00:00Z|2024-05-01 08:00:00+02:00",
            ),
            (ColumnType::Empty, "NA|NaN| "),
            (
                ColumnType::Text,
                "007|-01|+4930123|9223372036854775808|3e4567|1.2.3|1,5|-|none|2024-05-01|2024-05-01 08:00",
            ),
        ];
        for (wanted, texts) in cases {
            for text in texts.split('|') {
                let (value, meant) = typed(text.as_bytes(), b'.');
                assert_eq!(meant, wanted, "{text}");
                assert_eq!(value.read_as(ColumnType::Text), text.into());
                assert_eq!(
                    value.read_as(meant).is_null(),
                    meant == ColumnType::Empty,
                    "{text}"
                );
            }
        }
        assert_eq!(typed(b"1,5", b',').0.number(), 1.5.into());
    }
}
