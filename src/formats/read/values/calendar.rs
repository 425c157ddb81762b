//! Dates and times of day in the common spellings, as `strptime` patterns.

use std::sync::LazyLock;
use std::time::SystemTime;

use jiff::civil::Date;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::DateTimeParser;

use crate::formats::read::options::DateOrder::{self, DayFirst, MonthFirst, YearFirst};
use crate::model::{Civil, Timestamp};

pub const SECOND: i64 = 1_000_000;

/// Spellings that start with a year of four digits.
const LONG_YEAR_FIRST: [&str; 8] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%Y:%m:%d",
    "%Y-%b-%d",
    "%Y-%B-%d",
    "%Y年%m月%d日",
];
const NAMED_MONTH: [&str; 11] = [
    "%d %b %Y",
    "%d-%b-%Y",
    "%d/%b/%Y",
    "%d%b%Y",
    "%b %d, %Y",
    "%b %d %Y",
    "%b. %d, %Y",
    "%d %B %Y",
    "%d. %B %Y",
    "%B %d, %Y",
    "%B %d %Y",
];
/// Spellings that end with the year, as that of `date` does.
const YEAR_LAST: [&str; 4] = [
    "%b %d %H:%M:%S %z %Y",
    "%b %d %H:%M:%S %Y",
    "%b %d %H:%M:%S UTC %Y",
    "%b %d %H:%M:%S GMT %Y",
];
const TIMES_OF_DAY: [&str; 13] = [
    "%H:%M:%S%.f",
    "%H:%M",
    "%I:%M:%S%.f %p",
    "%I:%M %p",
    "%H:%M:%S,%f",
    "%H.%M.%S%.f",
    "%I.%M.%S%.f %p",
    "%H-%M-%S",
    "%I:%M:%S%.f %p.",
    "%I:%M %p.",
    "%H.%M",
    "%H%M%S%.f",
    "%H%M",
];

fn numeric_dates(order: DateOrder) -> [&'static str; 5] {
    match order {
        DayFirst => ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d. %m. %Y", "%d%m%Y"],
        MonthFirst => ["%m/%d/%Y", "%m-%d-%Y", "%m.%d.%Y", "%m. %d. %Y", "%m%d%Y"],
        YearFirst => ["%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d", "%Y. %m. %d", "%y%m%d"],
    }
}

/// What the clock showed and, if the text says, how far ahead of UTC it was, both in microseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub civil: i64,
    pub offset: Option<i64>,
}

/// Parses a date with or without a time of day. `order` is needed only where the date is three short numbers.
pub fn parse(text: &[u8], order: Option<DateOrder>) -> Option<Moment> {
    let mut text = str::from_utf8(text).ok()?.trim().trim_start_matches('\'');
    let plain;
    if !text.is_ascii() || text.ends_with('.') {
        plain = text
            .replace(['\u{a0}', '\u{202f}'], " ")
            .replace('\u{2212}', "-")
            .replace(".m.", "m.");
        text = &plain;
    }
    if text.starts_with(char::is_alphabetic) {
        let weekday = ["%A", "%a"]
            .iter()
            .find_map(|pattern| BrokenDownTime::parse_prefix(pattern, text).ok());
        text = text[weekday.map_or(0, |(_, length)| length)..].trim_start_matches([',', ' ']);
        if let Some(moment) = YEAR_LAST
            .iter()
            .find_map(|pattern| parse_as(pattern, text.as_bytes()))
        {
            return Some(moment);
        }
    }
    let numeric = order.map(numeric_dates);
    let numeric = numeric.as_ref().map_or(&[][..], |patterns| patterns);
    let (first, then) = match text.bytes().take_while(u8::is_ascii_digit).count() {
        0..=2 => (numeric.get(..4).unwrap_or_default(), &NAMED_MONTH[..]),
        4 => (&LONG_YEAR_FIRST[..], &[][..]),
        8 | 12 | 14 | 17 => (&LONG_YEAR_FIRST[3..4], &[][..]),
        6 => (numeric.get(4..)?, &[][..]),
        _ => return None,
    };
    first.iter().chain(then).find_map(|pattern| {
        let (date, length) = BrokenDownTime::parse_prefix(pattern, text).ok()?;
        let (written, rest) = text.split_at_checked(length)?;
        let is_short_year = pattern.contains("%y") || !has_long_year(pattern, written);
        let day = day_of(&date, is_short_year)?;
        let time = time_of_day(
            rest.trim_start_matches(['T', 't', ' ', '_', '-', ',', ':', '.'])
                .trim_start_matches("at "),
        )?;
        Some(Moment {
            civil: day + time.civil,
            ..time
        })
    })
}

fn has_long_year(pattern: &str, written: &str) -> bool {
    let longest = written
        .split(|c: char| !c.is_ascii_digit())
        .map(str::len)
        .max()
        .unwrap_or(0);
    longest == 4 || longest > 4 && pattern.starts_with("%Y")
}

/// Parses a whole text by a `strptime` pattern.
pub fn parse_as(pattern: &str, text: &[u8]) -> Option<Moment> {
    let parsed = BrokenDownTime::parse(pattern, text).ok()?;
    if let Some(instant) = parsed.timestamp() {
        return Some(Moment {
            civil: instant.as_microsecond(),
            offset: Some(0),
        });
    }
    let time = if parsed.hour().is_some() {
        micros_of_day(&parsed)?
    } else {
        0
    };
    Some(Moment {
        civil: day_of(&parsed, pattern.contains("%y"))? + time,
        offset: parsed
            .offset()
            .map(|offset| i64::from(offset.seconds()) * SECOND),
    })
}

/// The start of the day. A short year is the latest such year that is not in the future.
fn day_of(parsed: &BrokenDownTime, is_short_year: bool) -> Option<i64> {
    static THIS_YEAR: LazyLock<i16> = LazyLock::new(|| {
        Civil(Timestamp::from(SystemTime::now()).as_micros())
            .shown()
            .unwrap_or_default()
            .year()
    });
    let date = match is_short_year {
        true => {
            let year = *THIS_YEAR
                - (*THIS_YEAR - parsed.year().filter(|year| *year >= 0)?).rem_euclid(100);
            Date::new(year, parsed.month()?, parsed.day()?)
        }
        false => parsed.to_date(),
    };
    Some(Civil::start_of(date.ok()?).0)
}

/// A time of day with any offset. No text is midnight.
pub fn time_of_day(text: &str) -> Option<Moment> {
    if text.is_empty() {
        return Some(Moment {
            civil: 0,
            offset: None,
        });
    }
    if let Some(rest) = text.strip_prefix("24:00:00").or(text.strip_prefix("24:00")) {
        return Some(Moment {
            civil: Civil::DAY,
            offset: offset(rest.trim_start_matches(['.', '0']))?,
        });
    }
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let patterns = match digits {
        1 | 2 => &TIMES_OF_DAY[..11],
        4 => &TIMES_OF_DAY[12..],
        6 => &TIMES_OF_DAY[11..12],
        9 => &["%H%M%S%f"],
        _ => return None,
    };
    patterns.iter().find_map(|pattern| {
        let (time, length) = BrokenDownTime::parse_prefix(pattern, text).ok()?;
        Some(Moment {
            offset: offset(text.get(length..)?)?,
            civil: micros_of_day(&time)?,
        })
    })
}

fn micros_of_day(parsed: &BrokenDownTime) -> Option<i64> {
    let time = parsed.to_time().ok()?;
    let seconds =
        i64::from(time.hour()) * 3600 + i64::from(time.minute()) * 60 + i64::from(time.second());
    Some(seconds * SECOND + i64::from(time.subsec_nanosecond() / 1000))
}

/// The offset, if the text has one; `None` if it is anything else.
pub fn offset(text: &str) -> Option<Option<i64>> {
    // A zone's name after the offset, as in `[Europe/Berlin]` or `(Central European Time)`, adds nothing.
    let bare = text.split(['[', '(']).next()?.trim();
    let signed = bare
        .trim_start_matches("UTC")
        .trim_start_matches("GMT")
        .trim_end_matches("UTC")
        .trim();
    match signed {
        _ if bare.is_empty() => text.trim().is_empty().then_some(None),
        "" | "Z" | "z" => Some(Some(0)),
        _ if signed.starts_with(['+', '-']) => {
            let has_short_hour = signed.as_bytes().get(2).is_none_or(|&byte| byte == b':');
            let padded = if has_short_hour {
                format!("{}0{}", &signed[..1], &signed[1..])
            } else {
                signed.to_owned()
            };
            let zone = DateTimeParser::new().parse_time_zone(&padded).ok()?;
            let offset = i64::from(zone.to_fixed_offset().ok()?.seconds()) * SECOND;
            (offset.abs() < Civil::DAY).then_some(Some(offset))
        }
        _ => None,
    }
}

/// Whether the text is a time of day with no date.
pub fn is_time_of_day(text: &[u8]) -> bool {
    str::from_utf8(text.trim_ascii())
        .is_ok_and(|text| !text.is_empty() && time_of_day(text).is_some())
}

/// Parses a date in any order that fits it.
pub fn parse_any(text: &[u8]) -> Option<Moment> {
    DateOrder::ALL
        .iter()
        .find_map(|&order| parse(text, Some(order)))
}

/// Whether the text is a date, with or without a time of day.
pub fn is_date(text: &[u8]) -> bool {
    parse_any(text).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utc(text: &str, order: Option<DateOrder>) -> Option<String> {
        let Moment { civil, offset } = parse(text.as_bytes(), order)?;
        Some(Timestamp::from_micros(civil - offset.unwrap_or(0)).to_string())
    }

    #[test]
    fn spellings_of_one_instant_agree() {
        let spellings = "2024-03-01 14:05|2024/3/1 2:05:00 PM|2024:03:01 14:05:00|2024-03-01t16:05:00+02:00|\
            2024-03-01 09:05:00 -0500|2024-03-01T19:35+05:30[Asia/Kolkata]|2024-03-01 14:05:00,0000009 UTC|\
            2024-03-01 14:05:00 +0000 UTC|2024-03-01_14-05-00|20240301T140500Z|20240301140500|202403011405|\
            1 Mar 2024 14:05|01-MAR-24 02.05.00.000000 PM|March 1, 2024 at 2:05\u{202f}p.m.|\
            Fri, 01 Mar 2024 14:05:00 GMT|Fri Mar  1 14:05:00 UTC 2024|2024年3月1日 14:05|2024-03-01 15:05 UTC+1|\
            Fri Mar 01 2024 15:05:00 GMT+0100 (Central European Standard Time)";
        for text in spellings.split('|') {
            assert_eq!(
                utc(text, None).as_deref(),
                Some("2024-03-01T14:05:00Z"),
                "{text}"
            );
        }
    }

    #[test]
    fn three_numbers_need_an_order() {
        assert_eq!(utc("03/04/05 12:00 AM", None), None);
        for (order, day) in [
            (DayFirst, "2005-04-03"),
            (MonthFirst, "2005-03-04"),
            (YearFirst, "2003-04-05"),
        ] {
            for text in ["03/04/05 12:00 AM", "030405 000000"] {
                assert_eq!(utc(text, Some(order)), Some(format!("{day}T00:00:00Z")));
            }
        }
    }

    #[test]
    fn impossible_and_unclear_times_are_refused() {
        let texts = "2023-02-29|2024-03-01 25:00|2024-03-01 24:00:01|2024-03-01 12:60|2024-03-01 13:00 PM|\
            2024-03-01 12:00 CST|2024-03-01 12:00+25:00|2024-03-01 12|2024-03|12:00:00|39.9";
        for text in texts.split('|') {
            assert_eq!(utc(text, Some(DayFirst)), None, "{text}");
        }
    }
}
