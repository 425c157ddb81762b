//! Time zones, and the reading of a time in one. Their rules are built in, so the machine's zone never matters.

use std::fmt;
use std::str::FromStr;

use jiff::fmt::temporal::Pieces;
use jiff::tz::{self, Offset};

use super::{Civil, Timestamp};
use crate::runtime::{Error, Result};

/// The zone of times that carry no offset. It parses from a name (`Asia/Shanghai`) or an offset (`+08:00`).
///
/// A time in the hour that clocks repeat is its first occurrence. A time in the hour that they skip is read with the
/// offset from before the change, so 02:30 becomes 03:30.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeZone(tz::TimeZone);

impl TimeZone {
    /// Coordinated Universal Time.
    pub const UTC: Self = Self(tz::TimeZone::UTC);

    /// The instant at which this zone's clocks show `civil`.
    pub(crate) fn instant(&self, civil: Civil) -> Timestamp {
        self.occurrences(civil).0
    }

    /// The first instant at which the clocks show `civil`, and the microseconds until they do again, if they do.
    pub(crate) fn occurrences(&self, civil: Civil) -> (Timestamp, Option<i64>) {
        let shown = Offset::UTC.to_datetime(clamped(civil.0));
        let (offset, repeat) = match self.0.to_ambiguous_timestamp(shown).offset() {
            tz::AmbiguousOffset::Unambiguous { offset } => (offset, None),
            tz::AmbiguousOffset::Gap { before, .. } => (before, None),
            tz::AmbiguousOffset::Fold { before, after } => {
                (before, Some(micros(before) - micros(after)))
            }
        };
        (
            Timestamp::from_micros(civil.0.saturating_sub(micros(offset))),
            repeat,
        )
    }

    /// What this zone's clocks show at `time`.
    pub(crate) fn civil(&self, time: Timestamp) -> Civil {
        let offset = self.0.to_offset(clamped(time.as_micros()));
        Civil(time.as_micros().saturating_add(micros(offset)))
    }

    /// Each offset in force between two times, with the time from which it holds. All are microseconds.
    pub(crate) fn offsets(&self, first: i64, last: i64) -> Vec<(i64, i64)> {
        let changes = self.0.following(clamped(first));
        let changes =
            changes.map(|change| (change.timestamp().as_microsecond(), micros(change.offset())));
        let initial = (i64::MIN, micros(self.0.to_offset(clamped(first))));
        [initial]
            .into_iter()
            .chain(changes.take_while(|&(since, _)| since <= last))
            .collect()
    }
}

impl Timestamp {
    /// Parses an RFC 3339 time, or a date. Seconds may be left out; without an offset, the time is in `zone`.
    pub fn parse_in(text: &str, zone: &TimeZone) -> Result<Self> {
        let time = Pieces::parse(text)
            .ok()
            .filter(|_| has_dashes(text))
            .map(|pieces| {
                let civil = Civil::of(pieces.date(), pieces.time().unwrap_or_default());
                match pieces.to_numeric_offset() {
                    Some(offset) => Self::from_micros(civil.0 - micros(offset)),
                    None => zone.instant(civil),
                }
            });
        time.filter(|time| time.is_storable()).ok_or_else(|| {
            Error::InvalidOption(format!(
                "{text:?} is not a time such as 2008-05-01 or 2008-05-01T12:00:00Z"
            ))
        })
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_in(text, &TimeZone::UTC)
    }
}

/// Whether the date is spelt `2008-05-01`, and so cannot be meant as a number.
fn has_dashes(text: &str) -> bool {
    text.as_bytes().get("2008".len()) == Some(&b'-')
}

fn micros(offset: Offset) -> i64 {
    i64::from(offset.seconds()) * 1_000_000
}

fn clamped(micros: i64) -> jiff::Timestamp {
    let limit = if micros < 0 {
        jiff::Timestamp::MIN
    } else {
        jiff::Timestamp::MAX
    };
    jiff::Timestamp::from_microsecond(micros).unwrap_or(limit)
}

impl Default for TimeZone {
    fn default() -> Self {
        Self::UTC
    }
}

impl FromStr for TimeZone {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let zone = match name {
            "Z" | "z" => Ok(tz::TimeZone::UTC),
            _ if name.starts_with(['+', '-']) => {
                jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name)
            }
            _ => tz::TimeZoneDatabase::bundled().get(name),
        };
        zone.map(Self).map_err(|_| {
            Error::InvalidOption(format!(
                "{name:?} is not a time zone such as UTC, Asia/Shanghai or +08:00"
            ))
        })
    }
}

impl fmt::Display for TimeZone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            &jiff::fmt::temporal::DateTimePrinter::new()
                .time_zone_to_string(&self.0)
                .map_err(|_| fmt::Error)?,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utc(text: &str, zone: &str) -> String {
        Timestamp::parse_in(text, &zone.parse().unwrap())
            .unwrap()
            .to_string()
    }

    #[test]
    fn names_and_offsets_shift_the_clock() {
        assert_eq!(
            utc("2008-05-01T08:00", "Asia/Shanghai"),
            "2008-05-01T00:00:00Z"
        );
        assert_eq!(utc("2008-05-01T08:00", "-02:30"), "2008-05-01T10:30:00Z");
        assert!("Mars/Olympus".parse::<TimeZone>().is_err());
    }

    #[test]
    fn skipped_and_repeated_hours_follow_the_stated_rule() {
        assert_eq!(
            utc("2024-03-31T02:30", "Europe/Berlin"),
            "2024-03-31T01:30:00Z"
        );
        assert_eq!(
            utc("2024-10-27T02:30", "Europe/Berlin"),
            "2024-10-27T00:30:00Z"
        );
    }
}
