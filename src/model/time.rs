//! Instants, and their calendar spelling.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};

const MICROS_A_SECOND: i64 = 1_000_000;
const START_OF_1970: DateTime = jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0);

/// An instant in UTC, to the microsecond. It parses from, and prints as, RFC 3339.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    /// The earliest time a database holds: the start of the year 0.
    pub const MIN: Self = Self(-62_167_219_200 * MICROS_A_SECOND);
    /// The latest time a database holds: the end of the year 9999.
    pub const MAX: Self = Self(253_402_300_800 * MICROS_A_SECOND - 1);

    /// The instant this many microseconds after the start of 1970.
    pub const fn from_micros(micros: i64) -> Self {
        Self(micros)
    }

    /// The instant this many seconds after the start of 1970.
    pub const fn from_secs(seconds: i64) -> Self {
        Self(seconds.saturating_mul(MICROS_A_SECOND))
    }

    /// Microseconds since the start of 1970.
    pub const fn as_micros(self) -> i64 {
        self.0
    }

    pub(crate) fn is_storable(self) -> bool {
        (Self::MIN..=Self::MAX).contains(&self)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(shown) = Civil(self.0).shown() else {
            return write!(f, "{} µs", self.0);
        };
        let digits = match self.0.rem_euclid(MICROS_A_SECOND) {
            0 => 0,
            micros if micros % 1000 == 0 => 3,
            _ => 6,
        };
        f.pad(&format!("{shown:.digits$}Z"))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let micros =
            |span: std::time::Duration| i64::try_from(span.as_micros()).unwrap_or(i64::MAX);
        Self(
            time.duration_since(UNIX_EPOCH)
                .map_or_else(|before| -micros(before.duration()), micros),
        )
    }
}

/// What a wall clock shows, as microseconds since it showed the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Civil(pub i64);

impl Civil {
    pub const DAY: i64 = 86_400 * MICROS_A_SECOND;

    /// The start of a day, if the calendar has it.
    pub fn from_date(year: i32, month: u32, day: u32) -> Option<Self> {
        let date = Date::new(
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        );
        date.ok().map(Self::start_of)
    }

    /// The start of the day spelt `2008-05-01`.
    pub fn parse_date(text: &str) -> Option<Self> {
        Date::strptime("%Y-%m-%d", text).ok().map(Self::start_of)
    }

    pub fn start_of(date: Date) -> Self {
        Self::of(date, Time::midnight())
    }

    pub fn of(date: Date, time: Time) -> Self {
        let since = DateTime::from_parts(date, time).duration_since(START_OF_1970);
        Self(since.as_nanos().div_euclid(1000) as i64)
    }

    /// Its date and time, if the calendar reaches that far.
    pub fn shown(self) -> Option<DateTime> {
        START_OF_1970
            .checked_add(SignedDuration::from_micros(self.0))
            .ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_instant_agree() {
        let noon = Timestamp::from_secs(1_209_643_200);
        for text in [
            "2008-05-01T12:00:00Z",
            "2008-05-01 14:00:00+02:00",
            "2008-05-01T14:00:00+02",
            "2008-05-01T12:00Z",
            "2008-05-01T12:00",
            "2008-05-01T12:00:00.0000009Z",
        ] {
            assert_eq!(text.parse::<Timestamp>().unwrap(), noon, "{text}");
        }
        assert!("2008-02-30".parse::<Timestamp>().is_err());
    }

    #[test]
    fn printing_keeps_every_microsecond() {
        for time in [
            Timestamp::MIN,
            Timestamp::MAX,
            Timestamp(-1),
            Timestamp(1_500),
        ] {
            assert_eq!(time.to_string().parse::<Timestamp>().unwrap(), time);
        }
        assert_eq!(Timestamp(1_500_000).to_string(), "1970-01-01T00:00:01.500Z");
    }
}
