//! Instants, and their calendar spelling. Only this module knows `chrono`.

use std::fmt;
use std::str::FromStr;
use std::time::{SystemTime, UNIX_EPOCH};

use chrono::{DateTime, NaiveDate, NaiveDateTime, SecondsFormat};

use super::TimeZone;
use crate::runtime::{Error, Result};

const MICROS_A_SECOND: i64 = 1_000_000;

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

    /// Parses an RFC 3339 time, or a date. Seconds may be left out; without an offset, the time is in `zone`.
    pub fn parse_in(text: &str, zone: &TimeZone) -> Result<Self> {
        let with_offset = DateTime::parse_from_rfc3339(text)
            .or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%dT%H:%M:%S%.f%#z"))
            .or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%d %H:%M:%S%.f%#z"))
            .or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%dT%H:%M%#z"));
        let time = with_offset.ok().map(|time| Self(time.timestamp_micros()));
        let time = time.or_else(|| Civil::parse(text).map(|civil| zone.instant(civil)));
        time.filter(|time| time.is_storable()).ok_or_else(|| {
            Error::InvalidOption(format!(
                "{text:?} is not a time such as 2008-05-01 or 2008-05-01T12:00:00Z"
            ))
        })
    }

    pub(crate) fn is_storable(self) -> bool {
        (Self::MIN..=Self::MAX).contains(&self)
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_in(text, &TimeZone::UTC)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match DateTime::from_timestamp_micros(self.0) {
            Some(time) => f.pad(&time.to_rfc3339_opts(SecondsFormat::AutoSi, true)),
            None => write!(f, "{} µs", self.0),
        }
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
        NaiveDate::from_ymd_opt(year, month, day).map(Self::start_of)
    }

    /// The start of the day spelt `2008-05-01`.
    pub fn parse_date(text: &str) -> Option<Self> {
        NaiveDate::parse_from_str(text, "%Y-%m-%d")
            .ok()
            .map(Self::start_of)
    }

    fn parse(text: &str) -> Option<Self> {
        let spellings = [
            "%Y-%m-%dT%H:%M:%S%.f",
            "%Y-%m-%d %H:%M:%S%.f",
            "%Y-%m-%dT%H:%M",
            "%Y-%m-%d %H:%M",
        ];
        let time = spellings
            .iter()
            .find_map(|spelling| NaiveDateTime::parse_from_str(text, spelling).ok());
        time.map(|time| Self(time.and_utc().timestamp_micros()))
            .or_else(|| Self::parse_date(text))
    }

    fn start_of(date: NaiveDate) -> Self {
        Self(NaiveDateTime::from(date).and_utc().timestamp_micros())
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
