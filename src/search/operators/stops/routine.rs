//! How much of a stop falls in the night, and in working hours.

use std::ops::Range;
use std::time::Duration;

use crate::geometry::Point;
use crate::model::{Civil, Kind, TimeZone, Timestamp};
use crate::runtime::Result;
use crate::search::time::elapsed;

const HOUR: i64 = Civil::DAY / 24;
/// Hours since a day began. The night is that which ends on it.
const NIGHT: Range<i64> = -2..6;
const WORKING_HOURS: Range<i64> = 9..17;
const WORKING_DAYS: i64 = 5;
/// 1970 began on a Thursday.
const FIRST_MONDAY: i64 = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Routine {
    pub by_night: Duration,
    pub in_working_hours: Duration,
}

impl Routine {
    pub fn add(&mut self, start: Timestamp, end: Timestamp, zone: &TimeZone) {
        let day_of = |time: Timestamp| zone.civil(time).0.div_euclid(Civil::DAY);
        for day in day_of(start)..=day_of(end) + 1 {
            let at = |hour: i64| zone.instant(Civil(day * Civil::DAY + hour * HOUR));
            let overlap =
                |hours: Range<i64>| elapsed(start.max(at(hours.start)), end.min(at(hours.end)));
            self.by_night += overlap(NIGHT);
            if (day - FIRST_MONDAY).rem_euclid(7) < WORKING_DAYS {
                self.in_working_hours += overlap(WORKING_HOURS);
            }
        }
    }
}

/// The zone that ships keep at a longitude, which is within an hour or two of that on land.
pub(super) fn nautical_zone(kind: Kind, [lon, _]: Point) -> Result<TimeZone> {
    const DEGREES_AN_HOUR: f64 = 15.0;
    match kind {
        Kind::Planar => Ok(TimeZone::UTC),
        Kind::Geographic => format!("{:+03}:00", (lon / DEGREES_AN_HOUR).round() as i32).parse(),
    }
}
