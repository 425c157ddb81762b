//! Lengths of time as people write them.

use std::time::Duration;

use crate::runtime::{Error, Result};

/// Each unit's microseconds and spellings, longest unit first. The first spelling is the one printed.
const UNITS: [(u128, &[&str]); 7] = [
    (604_800_000_000, &["w", "week", "weeks"]),
    (86_400_000_000, &["d", "day", "days"]),
    (3_600_000_000, &["h", "hr", "hour", "hours"]),
    (60_000_000, &["min", "m", "mins", "minute", "minutes"]),
    (1_000_000, &["s", "sec", "secs", "second", "seconds"]),
    (1_000, &["ms"]),
    (1, &["us", "µs"]),
];

/// Parses a length of time such as `10min`, `1.5h` or `1h30min`, to the microsecond.
///
/// The units are `us`, `ms`, `s`, `min`, `h`, `d` and `w`.
pub fn parse_duration(text: &str) -> Result<Duration> {
    micros(text.trim())
        .and_then(|micros| u64::try_from(micros).ok())
        .map(Duration::from_micros)
        .ok_or_else(|| {
            Error::InvalidOption(format!(
                "{text:?} is not a duration such as 30s, 10min, 1.5h or 2d"
            ))
        })
}

fn micros(mut text: &str) -> Option<u128> {
    if text == "0" {
        return Some(0);
    }
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut total = 0u128;
    loop {
        let (number, rest) = text.split_at(text.find(|c| !is_numeric(c))?);
        let (unit, rest) = rest.split_at(rest.find(is_numeric).unwrap_or(rest.len()));
        let (scale, _) = UNITS
            .iter()
            .find(|(_, names)| names.iter().any(|n| n.eq_ignore_ascii_case(unit.trim())))?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
        total = total.checked_add(
            digits.checked_mul(*scale)? / 10u128.checked_pow(fraction.len() as u32)?,
        )?;
        if rest.is_empty() {
            return Some(total);
        }
        text = rest;
    }
}

/// The duration in the longest unit that keeps it whole.
pub(crate) fn format_duration(duration: Duration) -> String {
    let micros = duration.as_micros();
    match UNITS
        .iter()
        .find(|(scale, _)| micros.is_multiple_of(*scale))
    {
        Some((scale, names)) if micros > 0 => format!("{}{}", micros / scale, names[0]),
        _ => "0s".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_parse_exactly_and_print_back() {
        for (text, micros) in [
            ("10min", 600_000_000),
            ("1h30min", 5_400_000_000),
            ("0.1s", 100_000),
            ("2 days", 172_800_000_000),
            ("0", 0),
        ] {
            let duration = parse_duration(text).unwrap();
            assert_eq!(duration, Duration::from_micros(micros), "{text}");
            assert_eq!(
                parse_duration(&format_duration(duration)).unwrap(),
                duration
            );
        }
        for text in [
            "",
            "10",
            "min",
            "-5s",
            "1.2.3s",
            "5 parsecs",
            "99999999999999999999999d",
        ] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
