//! The calendar's periods, by which rows are cut and grouped.

use jiff::civil::DateTime;

use crate::model::{Civil, TimeZone, Timestamp};

const HOUR: i64 = Civil::DAY / 24;

/// A period of the calendar, in some time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Period {
    /// As a key, the hour of the day, from 0 to 23.
    Hour,
    /// As a key, `mon` to `sun`.
    Weekday,
    /// As a key, such as `2008-05-31`.
    Day,
    /// As a key, such as `2008-05`.
    Month,
    /// As a key, its number.
    Year,
}

spelt_as!(Period, "a period": Hour = "hour", Weekday = "weekday", Day = "day", Month = "month", Year = "year");

fn shown(civil: Civil) -> DateTime {
    civil.shown().unwrap_or_default()
}

impl Period {
    /// The first border after a time.
    pub(super) fn next_border(self, time: Timestamp, zone: &TimeZone) -> Timestamp {
        let civil = zone.civil(time);
        let date = shown(civil).date();
        let next_date = match self {
            Self::Hour => None,
            Self::Weekday | Self::Day => date.tomorrow().ok(),
            Self::Month => date.last_of_month().tomorrow().ok(),
            Self::Year => date.last_of_year().tomorrow().ok(),
        };
        // Going by the time that passes makes two hours of the one that clocks repeat.
        let next_hour = Timestamp::from_micros(time.as_micros() + HOUR - civil.0.rem_euclid(HOUR));
        next_date
            .map(|date| zone.instant(Civil::start_of(date)))
            .filter(|&border| border > time)
            .unwrap_or(next_hour)
    }

    /// A number for the period that holds this time. Keys are in the order of their numbers.
    pub(super) fn number(self, civil: Civil) -> i64 {
        let time = shown(civil);
        match self {
            Self::Hour => time.hour().into(),
            Self::Weekday => time.weekday().to_monday_zero_offset().into(),
            Self::Day => civil.0.div_euclid(Civil::DAY),
            Self::Month => i64::from(time.year()) * 12 + i64::from(time.month()),
            Self::Year => time.year().into(),
        }
    }

    /// The key for that period, unless it is the number itself.
    pub(super) fn name(self, civil: Civil) -> Option<String> {
        let time = shown(civil);
        match self {
            Self::Hour | Self::Year => None,
            Self::Weekday => Some(time.strftime("%a").to_string().to_lowercase()),
            Self::Day => Some(time.date().to_string()),
            Self::Month => Some(format!("{:04}-{:02}", time.year(), time.month())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn borders_follow_the_clocks() {
        for (period, zone, time, border) in [
            (
                Period::Hour,
                "Asia/Kolkata",
                "2024-01-01T00:00:00Z",
                "2024-01-01T00:30:00Z",
            ),
            (
                Period::Hour,
                "Europe/Berlin",
                "2024-10-27T00:00:00Z",
                "2024-10-27T01:00:00Z",
            ),
            (
                Period::Hour,
                "Europe/Berlin",
                "2024-10-27T01:10:00Z",
                "2024-10-27T02:00:00Z",
            ),
            (
                Period::Day,
                "Europe/Berlin",
                "2024-03-30T23:00:00Z",
                "2024-03-31T22:00:00Z",
            ),
            (
                Period::Day,
                "America/Havana",
                "2024-03-09T12:00:00Z",
                "2024-03-10T05:00:00Z",
            ),
            (
                Period::Month,
                "Asia/Shanghai",
                "2024-01-31T16:00:00Z",
                "2024-02-29T16:00:00Z",
            ),
            (
                Period::Year,
                "UTC",
                "1969-12-31T23:59:59Z",
                "1970-01-01T00:00:00Z",
            ),
        ] {
            let found = period.next_border(time.parse().unwrap(), &zone.parse().unwrap());
            assert_eq!(found.to_string(), border, "{period} after {time} in {zone}");
        }
    }
}
