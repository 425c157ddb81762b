//! Times as files spell them.

mod calendar;
mod counts;
mod survey;

pub use survey::Survey;

use self::calendar::Moment;
use super::piece::{Fault, quoted};
use super::table::is_missing;
use super::{DateOrder, ReadOptions, TimeUnit};
use crate::model::{Civil, TimeZone};

/// How one file's times are read.
#[derive(Clone, Default)]
pub struct TimeRule {
    pub zone: Option<TimeZone>,
    pub order: Option<DateOrder>,
    /// What numbers count. Without one, digits alone are a date such as `20240301120000`.
    pub unit: Option<TimeUnit>,
}

impl TimeRule {
    /// The rule as far as the caller has settled it.
    pub fn given(options: &ReadOptions) -> Self {
        Self {
            zone: options.timezone.clone(),
            order: options.date_order,
            unit: options.time_unit,
        }
    }

    pub fn describe_zone(&self) -> String {
        match &self.zone {
            Some(zone) => format!("times without an offset are in {zone}"),
            None => "times without an offset are UTC (--timezone)".into(),
        }
    }

    /// The instant at which the file's clocks show `civil`.
    #[inline]
    pub fn instant(&self, civil: i64) -> i64 {
        self.zone
            .as_ref()
            .map_or(civil, |zone| zone.instant(Civil(civil)).as_micros())
    }
}

/// Reads times as microseconds since 1970. A time that is missing is `None`.
pub struct Clock<'a> {
    pub rule: &'a TimeRule,
    /// Neighbouring rows mostly share their day.
    day: ([u8; 10], i64),
    joined: Vec<u8>,
}

impl<'a> Clock<'a> {
    pub fn new(rule: &'a TimeRule) -> Self {
        Self {
            rule,
            day: (*b"1970-01-01", 0),
            joined: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn read(&mut self, text: &[u8]) -> Result<Option<i64>, Fault> {
        match self.fixed_layout(text) {
            Some(time) => Ok(Some(time)),
            None => self.any_layout(text),
        }
    }

    /// Reads a date and a time of day that are written apart.
    pub fn read_pair(&mut self, date: &[u8], time: &[u8]) -> Result<Option<i64>, Fault> {
        let (date, time) = (date.trim_ascii(), time.trim_ascii());
        if is_missing(date) || is_missing(time) {
            return Ok(None);
        }
        if let Some(day) = spreadsheet_day(date) {
            return self.read_pair(
                &crate::model::Timestamp::from_micros(day)
                    .to_string()
                    .as_bytes()[..10],
                time,
            );
        }
        let mut joined = std::mem::take(&mut self.joined);
        join(date, time, &mut joined);
        let time = self.read(&joined);
        self.joined = joined;
        time
    }

    /// `2008-05-01T12:00:00`, then perhaps a fraction, then `Z` or nothing.
    #[inline(always)]
    fn fixed_layout(&mut self, text: &[u8]) -> Option<i64> {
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
            let year = two_digits(y0, y1)? * 100 + two_digits(y2, y3)?;
            self.day = (
                *date,
                Civil::from_date(year as i32, two_digits(m0, m1)?, two_digits(d0, d1)?)?.0,
            );
        }
        let (hour, minute, second) = (
            two_digits(h0, h1)?,
            two_digits(m0, m1)?,
            two_digits(s0, s1)?,
        );
        if hour > 23 || minute > 59 || second > 59 {
            return None;
        }
        let mut civil = self.day.1 + i64::from(hour * 3600 + minute * 60 + second) * 1_000_000;
        if let [b'.', digits @ ..] = rest {
            let (micros, after) = calendar::fraction(digits)?;
            (civil, rest) = (civil + micros, after);
        }
        match rest {
            b"Z" | b"+00" | b"+00:00" => Some(civil),
            b"" => Some(self.rule.instant(civil)),
            _ => None,
        }
    }

    fn any_layout(&self, text: &[u8]) -> Result<Option<i64>, Fault> {
        let (rule, text) = (self.rule, text.trim_ascii());
        if let Some(unit) = rule.unit
            && let Some(micros) = counts::micros(text, unit)
        {
            if !crate::model::Timestamp::from_micros(micros).is_storable() {
                let cause = format!(
                    "{} is out of range as {}",
                    quoted(text),
                    counts::describe(unit)
                );
                return Err(Fault::bad(cause + "; set the unit with --time-unit"));
            }
            return Ok(Some(if unit == TimeUnit::SpreadsheetDays {
                rule.instant(micros)
            } else {
                micros
            }));
        }
        match calendar::parse(text, rule.order) {
            Some(Moment {
                civil,
                offset: Some(offset),
            }) => Ok(Some(civil - offset)),
            Some(Moment {
                civil,
                offset: None,
            }) => Ok(Some(rule.instant(civil))),
            None if is_missing(text) => Ok(None),
            None => Err(not_a_time(text, rule.order)),
        }
    }
}

/// Whether the text is a time of day with no date.
pub fn is_time_of_day(text: &[u8]) -> bool {
    let mut joined = Vec::new();
    join(b"2000-01-01", text.trim_ascii(), &mut joined);
    calendar::parse(&joined, None).is_some()
}

/// Whether the text is a date and time that does not say its zone.
pub fn lacks_offset(text: &[u8]) -> bool {
    calendar::parse(text, None).is_some_and(|moment| moment.offset.is_none())
}

/// Whether the text is a date, with or without a time of day.
pub fn is_calendar_time(text: &[u8]) -> bool {
    [DateOrder::DayFirst, DateOrder::MonthFirst]
        .iter()
        .any(|&order| calendar::parse(text, Some(order)).is_some())
}

/// The start of the day that a spreadsheet counts as these five digits.
#[inline]
pub fn spreadsheet_day(date: &[u8]) -> Option<i64> {
    (date.len() == 5 && date.iter().all(u8::is_ascii_digit))
        .then(|| counts::micros(date, TimeUnit::SpreadsheetDays))?
}

fn join(date: &[u8], time: &[u8], joined: &mut Vec<u8>) {
    // Spreadsheets and data frames give a bare date the time of midnight.
    let date = [&b" 00:00:00"[..], b"T00:00:00"]
        .iter()
        .find_map(|midnight| date.strip_suffix(*midnight))
        .unwrap_or(date);
    joined.clear();
    joined.extend_from_slice(date);
    joined.push(b' ');
    joined.extend_from_slice(time);
}

#[inline(always)]
fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| u32::from(tens) * 10 + u32::from(ones))
}

#[cold]
fn not_a_time(text: &[u8], order: Option<DateOrder>) -> Fault {
    let shown = quoted(text);
    Fault::bad(match order {
        None if is_calendar_time(text) => {
            format!("{shown} may have the day or the month first; set --date-order")
        }
        Some(_) if is_calendar_time(text) => {
            format!("{shown} has day and month in another order than the file's dates")
        }
        _ if is_time_of_day(text) => {
            format!("{shown} is a time of day with no date; name the dates' column with --date")
        }
        _ => format!("{shown} is not a time such as 2008-05-01T12:00:00Z"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Timestamp;

    #[test]
    fn the_fixed_layout_agrees_with_the_general_one() {
        let (rule, mut random) = (TimeRule::default(), fastrand::Rng::with_seed(2));
        let mut clock = Clock::new(&rule);
        for _ in 0..20_000 {
            let micros = random.i64(Timestamp::MIN.as_micros()..=Timestamp::MAX.as_micros());
            let mut text = Timestamp::from_micros(micros).to_string().into_bytes();
            assert_eq!(clock.fixed_layout(&text), Some(micros));
            let at = random.usize(..text.len());
            text[at] = *random.choice(b"0123456789-:T .Z").unwrap();
            if let Some(time) = clock.fixed_layout(&text) {
                assert_eq!(
                    clock.any_layout(&text).unwrap(),
                    Some(time),
                    "{}",
                    quoted(&text)
                );
            }
        }
    }
}
