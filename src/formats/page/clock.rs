//! A time zone for the page, which so goes by the engine's rules and not by the browser's.

use serde::Serialize;

use crate::model::TimeZone;

const MICROS_A_MILLISECOND: i64 = 1000;
const YEAR_2100: i64 = 4_102_444_800_000_000;

#[derive(Serialize)]
pub(crate) struct Clock {
    name: String,
    /// Each offset from UTC, after the time from which it holds. Both are milliseconds.
    offsets: Vec<[i64; 2]>,
}

impl Clock {
    /// It is right from `first` to `last`, which are microseconds. For the times in columns, it is from 1970 to 2100 too.
    pub fn new(zone: &TimeZone, first: i64, last: i64) -> Self {
        let offsets = zone.offsets(first.min(0), last.max(YEAR_2100));
        let in_milliseconds =
            |(since, offset): (i64, i64)| [since, offset].map(|time| time / MICROS_A_MILLISECOND);
        Self {
            name: zone.to_string(),
            offsets: offsets.into_iter().map(in_milliseconds).collect(),
        }
    }
}
