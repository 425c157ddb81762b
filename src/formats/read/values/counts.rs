//! Times written as a count of some unit.

use crate::formats::read::options::TimeUnit;
use crate::model::Civil;

/// The day number that spreadsheets give the start of 1970.
pub const SPREADSHEET_1970: i64 = 25_569;

pub fn describe(unit: TimeUnit) -> &'static str {
    match unit {
        TimeUnit::Seconds => "seconds since 1970",
        TimeUnit::Milliseconds => "milliseconds since 1970",
        TimeUnit::Microseconds => "microseconds since 1970",
        TimeUnit::Nanoseconds => "nanoseconds since 1970",
        TimeUnit::SpreadsheetDays => "a spreadsheet's days",
    }
}

/// The number as microseconds since 1970, exactly and rounded down. It saturates.
#[inline]
pub fn micros(text: &[u8], unit: TimeUnit) -> Option<i64> {
    let digit = |count: i64, byte: &u8| {
        byte.is_ascii_digit()
            .then(|| count.checked_mul(10)?.checked_add(i64::from(byte - b'0')))?
    };
    let count = text.iter().try_fold(0, digit).filter(|_| !text.is_empty());
    match (count, unit) {
        (Some(count), TimeUnit::Seconds) => Some(count.saturating_mul(1_000_000)),
        (Some(count), TimeUnit::Milliseconds) => Some(count.saturating_mul(1000)),
        (Some(count), TimeUnit::Microseconds) => Some(count),
        (Some(count), TimeUnit::Nanoseconds) => Some(count / 1000),
        _ => fractional_micros(text, unit),
    }
}

fn fractional_micros(text: &[u8], unit: TimeUnit) -> Option<i64> {
    let (digits, exponent) = decimal(text)?;
    let scaled = |digits: i128, exponent: i32| {
        let scale = 10i128.saturating_pow(exponent.unsigned_abs());
        if exponent >= 0 {
            digits.saturating_mul(scale)
        } else {
            digits.div_euclid(scale)
        }
    };
    let micros = match unit {
        TimeUnit::Seconds => scaled(digits, exponent + 6),
        TimeUnit::Milliseconds => scaled(digits, exponent + 3),
        TimeUnit::Microseconds => scaled(digits, exponent),
        TimeUnit::Nanoseconds => scaled(digits, exponent - 3),
        TimeUnit::SpreadsheetDays => {
            // A share of a day is never exact; spreadsheets show it to the millisecond.
            let micros = scaled(digits.saturating_mul(864), exponent + 8).saturating_add(500);
            (micros.div_euclid(1000) * 1000)
                .saturating_sub(i128::from(SPREADSHEET_1970 * Civil::DAY))
        }
    };
    Some(micros.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
}

/// A number as its digits and a power of ten. The decimal mark is a point or a comma.
pub fn decimal(text: &[u8]) -> Option<(i128, i32)> {
    const MOST_DIGITS: i128 = 10i128.pow(30);
    let (sign, text) = match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] => (1, rest),
        _ => (1, text),
    };
    let mut digits = 0i128;
    let mut exponent = 0;
    let mut in_fraction = false;
    let mut has_digit = false;
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' if digits < MOST_DIGITS => {
                digits = digits * 10 + i128::from(byte - b'0');
                has_digit = true;
                exponent -= i32::from(in_fraction);
            }
            b'0'..=b'9' => exponent += i32::from(!in_fraction),
            b'.' | b',' if !in_fraction => in_fraction = true,
            b'e' | b'E' => {
                exponent += i32::from(str::from_utf8(&text[at + 1..]).ok()?.parse::<i16>().ok()?);
                break;
            }
            _ => return None,
        }
    }
    has_digit.then_some((sign * digits, exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_convert_without_a_float() {
        for (text, unit, expected) in [
            (
                "1709301900.123456",
                TimeUnit::Seconds,
                1_709_301_900_123_456,
            ),
            (
                "1709301900,1234569",
                TimeUnit::Seconds,
                1_709_301_900_123_456,
            ),
            (
                "1.7093019E+12",
                TimeUnit::Milliseconds,
                1_709_301_900_000_000,
            ),
            (
                "1709301900123456999",
                TimeUnit::Nanoseconds,
                1_709_301_900_123_456,
            ),
            ("-0.0000005", TimeUnit::Seconds, -1),
            (
                "45352.5868055556",
                TimeUnit::SpreadsheetDays,
                1_709_301_900_000_000,
            ),
            ("1e300", TimeUnit::Seconds, i64::MAX),
        ] {
            assert_eq!(micros(text.as_bytes(), unit), Some(expected), "{text}");
        }
        for text in ["", "-", ".", "1.2.3", "1e", "e5", "2024-03-01"] {
            assert_eq!(micros(text.as_bytes(), TimeUnit::Seconds), None, "{text}");
        }
    }
}
