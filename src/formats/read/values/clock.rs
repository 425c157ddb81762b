//! Reads the times of one file.

use super::calendar::{self, Moment};
use super::cell::{Cell, is_missing};
use super::counts;
use crate::formats::read::advice::{DATE, DATE_ORDER, TIME_FORMAT, TIME_UNIT, TIMEZONE};
use crate::formats::read::fault::{Fault, quoted};
use crate::formats::read::options::{DateOrder, ReadOptions, TimeUnit};
use crate::model::{Civil, TimeZone, Timestamp};

/// How one file's times are read.
#[derive(Clone, Default)]
pub struct TimeRule {
    pub zone: Option<TimeZone>,
    pub order: Option<DateOrder>,
    /// What numbers count. Without one, digits alone are a date such as `20240301120000`.
    pub unit: Option<TimeUnit>,
    pub pattern: Option<String>,
}

impl TimeRule {
    /// The rule as far as the caller has given it.
    pub fn given(options: &ReadOptions) -> Self {
        Self {
            zone: options.timezone.clone(),
            order: options.date_order,
            unit: options.time_unit,
            pattern: options.time_format.clone(),
        }
    }

    pub fn describe_zone(&self) -> String {
        match &self.zone {
            Some(zone) => format!("times without an offset are in {zone}"),
            None => format!("times without an offset are UTC ({TIMEZONE})"),
        }
    }
}

pub struct Clock<'a> {
    rule: &'a TimeRule,
    /// Neighbouring rows mostly share their day.
    day: ([u8; 10], i64),
    /// If the latest time is in the hour that clocks repeat: how much later its second occurrence is.
    pub repeat: Option<i64>,
}

impl<'a> Clock<'a> {
    pub fn new(rule: &'a TimeRule) -> Self {
        Self {
            rule,
            day: (*b"1970-01-01", 0),
            repeat: None,
        }
    }

    /// Microseconds since 1970, or none if the time is missing.
    pub fn read(&mut self, cell: &Cell) -> Result<Option<i64>, Fault> {
        Ok(self.moment(cell)?.map(|moment| self.instant(moment)))
    }

    #[inline]
    pub fn moment(&mut self, cell: &Cell) -> Result<Option<Moment>, Fault> {
        match *cell {
            Cell::Instant(civil) => Ok(Some(Moment {
                civil,
                offset: Some(0),
            })),
            Cell::LocalTime(civil) => Ok(Some(Moment {
                civil,
                offset: None,
            })),
            Cell::Integer(count) => self.moment_of(itoa::Buffer::new().format(count).as_bytes()),
            _ => self.moment_of(&cell.text()),
        }
    }

    // With `iso`, this is a third of the time of a row of clean CSV.
    #[inline(always)]
    pub fn moment_of(&mut self, text: &[u8]) -> Result<Option<Moment>, Fault> {
        match self.iso(text) {
            Some(moment) if self.rule.pattern.is_none() => Ok(Some(moment)),
            _ => self.any_spelling(text.trim_ascii()),
        }
    }

    /// The moment's instant, which is the first if the file's clocks show it twice.
    #[inline]
    pub fn instant(&mut self, moment: Moment) -> i64 {
        match (moment.offset, &self.rule.zone) {
            (None, Some(zone)) => {
                let (first, repeat) = zone.occurrences(Civil(moment.civil));
                self.repeat = repeat;
                first.as_micros()
            }
            (offset, _) => moment.civil.saturating_sub(offset.unwrap_or(0)),
        }
    }

    /// `2008-05-01T12:00:00`, then perhaps a fraction, then perhaps an offset.
    #[inline(always)]
    fn iso(&mut self, text: &[u8]) -> Option<Moment> {
        let (date, rest) = text.split_first_chunk::<10>()?;
        let (&[b'T' | b' ', h0, h1, b':', m0, m1, b':', s0, s1], mut rest) =
            rest.split_first_chunk::<9>()?
        else {
            return None;
        };
        if *date != self.day.0 {
            let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] = date else {
                return None;
            };
            let year = two_digits(y0, y1, 100)? * 100 + two_digits(y2, y3, 100)?;
            let day = Civil::from_date(
                year as i32,
                two_digits(m0, m1, 13)? as u32,
                two_digits(d0, d1, 32)? as u32,
            )?;
            self.day = (*date, day.0);
        }
        let seconds =
            two_digits(h0, h1, 24)? * 3600 + two_digits(m0, m1, 60)? * 60 + two_digits(s0, s1, 60)?;
        let mut civil = self.day.1 + seconds * 1_000_000;
        if let [b'.', b'0'..=b'9', ..] = rest {
            rest = &rest[1..];
            let mut worth = 100_000;
            while let [digit @ b'0'..=b'9', after @ ..] = rest {
                civil += i64::from(digit - b'0') * worth;
                worth /= 10;
                rest = after;
            }
        }
        let offset = match *rest {
            [] => None,
            [b'Z'] | [b'+', b'0', b'0'] => Some(0),
            [sign @ (b'+' | b'-'), h0, h1, b':', m0, m1] => {
                let minutes = two_digits(h0, h1, 24)? * 60 + two_digits(m0, m1, 60)?;
                Some(if sign == b'+' { minutes } else { -minutes } * 60_000_000)
            }
            _ => return None,
        };
        Some(Moment { civil, offset })
    }

    fn any_spelling(&self, text: &[u8]) -> Result<Option<Moment>, Fault> {
        let rule = self.rule;
        if let (Some(unit), None) = (rule.unit, &rule.pattern)
            && let Some(civil) = counts::micros(text, unit)
        {
            if !Timestamp::from_micros(civil).is_storable() {
                let cause = format!(
                    "{} is out of range as {}; set {TIME_UNIT}",
                    quoted(text),
                    counts::describe(unit)
                );
                return Err(Fault::bad(cause));
            }
            return Ok(Some(Moment {
                civil,
                offset: (unit != TimeUnit::SpreadsheetDays).then_some(0),
            }));
        }
        if is_missing(text) {
            return Ok(None);
        }
        let moment = match &rule.pattern {
            Some(pattern) => calendar::parse_as(pattern, text),
            None => calendar::parse(text, rule.order),
        };
        moment.map(Some).ok_or_else(|| not_a_time(text, rule))
    }
}

#[inline]
fn two_digits(tens: u8, ones: u8, below: u8) -> Option<i64> {
    let [tens, ones] = [tens, ones].map(|digit| digit.wrapping_sub(b'0'));
    (tens < 10 && ones < 10 && tens * 10 + ones < below).then(|| i64::from(tens * 10 + ones))
}

#[cold]
fn not_a_time(text: &[u8], rule: &TimeRule) -> Fault {
    let cause = match (&rule.pattern, rule.order) {
        (Some(pattern), _) => format!("is not a time of the form {pattern}"),
        _ if calendar::is_time_of_day(text) => {
            format!("is a time of day with no date; name the dates' column with {DATE}")
        }
        (_, None) if calendar::is_date(text) => {
            format!("may have the day or the month first; set {DATE_ORDER}")
        }
        _ if calendar::is_date(text) => {
            "has day and month in another order than the file's dates".into()
        }
        _ => {
            format!("is not a time such as 2008-05-01T12:00:00Z; give its form with {TIME_FORMAT}")
        }
    };
    Fault::bad(format!("{} {cause}", quoted(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_for_iso_times_agrees_with_the_general_one() {
        let rule = TimeRule::default();
        let mut clock = Clock::new(&rule);
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let micros = random.i64(Timestamp::MIN.as_micros()..=Timestamp::MAX.as_micros());
            let text = Timestamp::from_micros(micros).to_string();
            assert_eq!(clock.iso(text.as_bytes()).unwrap().civil, micros);
            let mut text = text
                .replace('Z', random.choice(["Z", "", "-03:30"]).unwrap())
                .into_bytes();
            let at = random.usize(..text.len());
            text[at] = *random.choice(b"0123456789-:T .Z").unwrap();
            if let Some(moment) = clock.iso(&text) {
                assert_eq!(
                    calendar::parse(&text, None),
                    Some(moment),
                    "{}",
                    quoted(&text)
                );
            }
        }
    }
}
