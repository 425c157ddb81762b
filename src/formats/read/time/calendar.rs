//! Dates and times of day in any common spelling.

use crate::formats::DateOrder;
use crate::model::Civil;

const SECOND: i64 = 1_000_000;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
/// Years of two digits from this one up are in the 1900s, as in POSIX.
const FIRST_SHORT_YEAR: u32 = 69;

/// What the clock showed and, if the text says, how far ahead of UTC it was, both in microseconds.
#[derive(Debug, PartialEq)]
pub struct Moment {
    pub civil: i64,
    pub offset: Option<i64>,
}

/// Parses a date with or without a time of day. `order` is needed only where the date is three numbers, year last.
pub fn parse(text: &[u8], order: Option<DateOrder>) -> Option<Moment> {
    let mut cursor = Cursor(text.strip_prefix(b"'").unwrap_or(text));
    let moment = match cursor.peek_number() {
        Some((_, 8 | 12 | 14)) => cursor.compact()?,
        // Cameras put colons in dates, but with the year first.
        Some((_, length @ (1 | 2))) if cursor.0.get(length) == Some(&b':') => return None,
        _ => cursor.separated(order)?,
    };
    // A zone's name after the offset, as in `[Europe/Berlin]` or `(Central European Time)`, adds nothing.
    cursor.skip_spaces();
    let is_remark =
        moment.offset.is_some() && matches!(cursor.0, [b'[', .., b']'] | [b'(', .., b')']);
    (cursor.0.is_empty() || is_remark).then_some(moment)
}

/// The microseconds in the digits after a decimal mark, and what follows the digits.
#[inline]
pub fn fraction(text: &[u8]) -> Option<(i64, &[u8])> {
    let length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let digit = |place: usize| {
        if place < length {
            i64::from(text[place] - b'0')
        } else {
            0
        }
    };
    (length > 0).then(|| {
        (
            (0..6).fold(0, |micros, place| micros * 10 + digit(place)),
            &text[length..],
        )
    })
}

#[derive(Clone, Copy)]
enum Part {
    /// A value and its count of digits.
    Number(u32, usize),
    Month(u32),
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    /// `20240301`, `20240301T1200`, `20240301120000` and the like.
    fn compact(&mut self) -> Option<Moment> {
        let day = Civil::from_date(self.digits(4)? as i32, self.digits(2)?, self.digits(2)?)?.0;
        self.eat_any(&["T", " ", "_", "-"]);
        self.time_after(day)
    }

    fn separated(&mut self, order: Option<DateOrder>) -> Option<Moment> {
        self.name_among(&WEEKDAYS);
        let (first, second) = (self.date_part()?, self.date_part()?);
        self.skip_date_marks();
        // `Fri Mar  1 12:00:00 UTC 2024` has its year last of all.
        if let (Part::Month(month), Part::Number(day, _), [_, _, b':', ..]) =
            (first, second, self.0)
        {
            let Moment { civil, offset } = self.time_after(0)?;
            self.skip_spaces();
            return Some(Moment {
                civil: civil + Civil::from_date(self.digits(4)? as i32, month, day)?.0,
                offset,
            });
        }
        let day = date([first, second, self.date_part()?], order)?;
        self.eat_any(&["日", ".", ","]);
        self.skip_spaces();
        self.eat_any(&["T", "at ", "_", "- ", "-"]);
        self.time_after(day)
    }

    fn date_part(&mut self) -> Option<Part> {
        self.skip_date_marks();
        let Some((value, length)) = self.peek_number() else {
            return self
                .name_among(&MONTHS)
                .map(|month| Part::Month(month as u32 + 1));
        };
        self.0 = &self.0[length..];
        self.eat_any(&["st", "nd", "rd", "th"]);
        Some(Part::Number(value, length))
    }

    fn skip_date_marks(&mut self) {
        while self.eat_any(&["-", "/", ".", " ", ",", ":", "年", "月", "\u{a0}"]) {}
    }

    /// The time of day and offset, if any, on the day that starts at `day`.
    fn time_after(&mut self, day: i64) -> Option<Moment> {
        let Some((_, length)) = self.peek_number() else {
            return self.0.is_empty().then_some(Moment {
                civil: day,
                offset: None,
            });
        };
        let (mut hour, minute, second) = match length {
            1 | 2 => {
                let hour = self.digits(length)?;
                let mark = [":", ".", "-"]
                    .into_iter()
                    .find(|mark| self.eat_any(&[mark]))?;
                (
                    hour,
                    self.digits(2)?,
                    if self.eat_any(&[mark]) {
                        Some(self.digits(2)?)
                    } else {
                        None
                    },
                )
            }
            4 => (self.digits(2)?, self.digits(2)?, None),
            6 => (self.digits(2)?, self.digits(2)?, Some(self.digits(2)?)),
            _ => return None,
        };
        let mut micros = 0;
        if second.is_some() && self.eat_any(&[".", ","]) {
            (micros, self.0) = fraction(self.0)?;
        }
        self.skip_spaces();
        for (names, from) in [(["am", "a.m."], 0), (["pm", "p.m."], 12)] {
            if self.eat_any(&names) {
                hour = (1..=12).contains(&hour).then_some(hour % 12 + from)?;
            }
        }
        // A leap second counts as the first of the next minute, and 24:00 as the start of the next day.
        let second = second.unwrap_or(0);
        let micros = i64::from(hour * 3600 + minute * 60 + second) * SECOND + micros;
        let is_valid = minute < 60 && second <= 60 && (hour < 24 || micros == Civil::DAY);
        is_valid.then_some(Moment {
            civil: day + micros,
            offset: self.offset()?,
        })
    }

    /// The offset, if there is one; `None` if it is malformed.
    fn offset(&mut self) -> Option<Option<i64>> {
        self.skip_spaces();
        let is_utc = self.eat_any(&["Z", "UTC", "GMT"]);
        let sign = match () {
            () if self.eat_any(&["+"]) => 1,
            () if self.eat_any(&["-", "\u{2212}"]) => -1,
            () => return Some(is_utc.then_some(0)),
        };
        let hours = self.digits(self.peek_number()?.1.min(2))?;
        let mut part = || {
            if self.eat_any(&[":"]) || self.peek_number().is_some() {
                self.digits(2)
            } else {
                Some(0)
            }
        };
        let (minutes, seconds) = (part()?, part()?);
        self.eat_any(&[" UTC"]);
        let offset = sign * i64::from(hours * 3600 + minutes * 60 + seconds) * SECOND;
        (hours < 24 && minutes < 60 && seconds < 60).then_some(Some(offset))
    }

    /// The next digits' value, which saturates, and their count.
    fn peek_number(&self) -> Option<(u32, usize)> {
        let length = self
            .0
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        (length > 0).then(|| (value(&self.0[..length]), length))
    }

    fn digits(&mut self, count: usize) -> Option<u32> {
        let (digits, rest) = self
            .0
            .split_at_checked(count)
            .filter(|(digits, _)| digits.iter().all(u8::is_ascii_digit))?;
        self.0 = rest;
        Some(value(digits))
    }

    /// The index of the name that the next word is, or begins with at least three letters.
    fn name_among(&mut self, names: &[&str]) -> Option<usize> {
        let (word, rest) = self.0.split_at(
            self.0
                .iter()
                .take_while(|byte| byte.is_ascii_alphabetic())
                .count(),
        );
        let begins = |name: &&str| {
            name.as_bytes()
                .get(..word.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        let index = names.iter().position(begins).filter(|_| word.len() >= 3)?;
        self.0 = rest;
        Some(index)
    }

    #[inline]
    fn eat_any(&mut self, marks: &[&str]) -> bool {
        let after = |mark: &&str| -> Option<&'a [u8]> {
            self.0
                .split_at_checked(mark.len())
                .filter(|(start, _)| start.eq_ignore_ascii_case(mark.as_bytes()))
                .map(|p| p.1)
        };
        marks
            .iter()
            .find_map(after)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    fn skip_spaces(&mut self) {
        while self.eat_any(&[" ", "\u{a0}", "\u{202f}"]) {}
    }
}

fn value(digits: &[u8]) -> u32 {
    digits.iter().fold(0u32, |value, digit| {
        value
            .saturating_mul(10)
            .saturating_add(u32::from(digit - b'0'))
    })
}

/// The start of the day that three parts name.
fn date(parts: [Part; 3], order: Option<DateOrder>) -> Option<i64> {
    use Part::{Month, Number};
    let (year, month, day) = match (parts, order) {
        (
            [
                year @ Number(_, 4),
                Number(month, 1 | 2) | Month(month),
                Number(day, 1 | 2),
            ],
            _,
        )
        | (
            [
                year,
                Number(month, 1 | 2) | Month(month),
                Number(day, 1 | 2),
            ],
            Some(DateOrder::YearFirst),
        )
        | (
            [Number(day, 1 | 2), Month(month), year] | [Month(month), Number(day, 1 | 2), year],
            _,
        )
        | ([Number(day, 1 | 2), Number(month, 1 | 2), year], Some(DateOrder::DayFirst))
        | ([Number(month, 1 | 2), Number(day, 1 | 2), year], Some(DateOrder::MonthFirst)) => {
            (year, month, day)
        }
        _ => return None,
    };
    let year = match year {
        Number(year, 4) => year,
        Number(year, 2) => year + if year < FIRST_SHORT_YEAR { 2000 } else { 1900 },
        _ => return None,
    };
    Civil::from_date(year as i32, month, day).map(|start| start.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Timestamp;

    fn utc(text: &str, order: Option<DateOrder>) -> Option<String> {
        let Moment { civil, offset } = parse(text.as_bytes(), order)?;
        Some(Timestamp::from_micros(civil - offset.unwrap_or(0)).to_string())
    }

    #[test]
    fn spellings_of_one_instant_agree() {
        for text in [
            "2024-03-01 14:05",
            "2024/3/1 2:05:00 PM",
            "2024:03:01 14:05:00",
            "2024-03-01t16:05:00+02:00",
            "2024-03-01 09:05:00 -0500",
            "2024-03-01T19:35+05:30[Asia/Kolkata]",
            "2024-03-01 14:05:00,0000009 UTC",
            "2024-03-01 14:05:00 +0000 UTC",
            "2024-03-01_14-05-00",
            "20240301T140500Z",
            "20240301140500",
            "202403011405",
            "1 Mar 2024 14:05",
            "01-MAR-24 02.05.00.000000 PM",
            "March 1st, 2024 at 2:05\u{202f}p.m.",
            "Fri, 01 Mar 2024 14:05:00 GMT",
            "Fri Mar  1 14:05:00 UTC 2024",
            "Fri Mar 01 2024 15:05:00 GMT+0100 (Central European Standard Time)",
            "2024年3月1日 14:05",
        ] {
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
            (DateOrder::DayFirst, "2005-04-03"),
            (DateOrder::MonthFirst, "2005-03-04"),
            (DateOrder::YearFirst, "2003-04-05"),
        ] {
            assert_eq!(
                utc("03/04/05 12:00 AM", Some(order)),
                Some(format!("{day}T00:00:00Z"))
            );
        }
    }

    #[test]
    fn impossible_and_unclear_times_are_refused() {
        for text in [
            "2023-02-29",
            "2024-03-01 25:00",
            "2024-03-01 24:00:01",
            "2024-03-01 12:60",
            "2024-03-01 13:00 PM",
            "2024-03-01 12:00 CST",
            "2024-03-01 12:00+25:00",
            "2024-03-01 12",
            "2024-03",
            "12:00:00",
            "39.9",
        ] {
            assert_eq!(utc(text, Some(DateOrder::DayFirst)), None, "{text}");
        }
    }
}
