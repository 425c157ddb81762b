//! Where a mover's trace is cut into trips, and what they are called.

use std::time::Duration;

use super::settings::Settings;
use super::time::{Civil, Timestamp};
use super::zone::TimeZone;

/// The length of `2024-01-31`.
const DATE_BYTES: usize = 10;
/// The length of `2024-01-31T08:00:00`.
const SECOND_BYTES: usize = 19;

/// The rules of a database that holds trips. All times are in microseconds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TripRules {
    gap: Option<i64>,
    zone: Option<TimeZone>,
}

impl TripRules {
    /// `None` if each id is one trajectory.
    pub fn of(settings: &Settings) -> Option<Self> {
        let micros = |gap: Duration| i64::try_from(gap.as_micros()).unwrap_or(i64::MAX);
        let gap = settings.split_gap.map(micros);
        let zone = settings.split_daily.clone();
        (gap.is_some() || zone.is_some()).then_some(Self { gap, zone })
    }

    /// Whether a trip is a whole day, so that a fix's own time tells the name of its trip.
    pub fn are_days(&self) -> bool {
        self.gap.is_none()
    }

    /// Whether consecutive fixes at these times belong to one trip.
    #[inline]
    pub fn continues(&self, before: i64, time: i64) -> bool {
        self.gap.is_none_or(|gap| time - before <= gap) && self.day(before) == self.day(time)
    }

    /// The id of the trip that begins at `start`.
    pub fn name(&self, mover: &str, start: i64) -> String {
        if self.are_days() {
            let midnight = Timestamp::from_micros(self.day(start) * Civil::DAY);
            let midnight = midnight.clamp(Timestamp::MIN, Timestamp::MAX).to_string();
            return format!("{mover}/{}", &midnight[..DATE_BYTES]);
        }
        format!("{mover}/{}", Timestamp::from_micros(start))
    }

    /// A text that sorts after the mover's trips that begin before this second, and before all its others.
    pub fn name_bound(mover: &str, time: i64) -> String {
        let time = Timestamp::from_micros(time).to_string();
        format!("{mover}/{}", &time[..SECOND_BYTES])
    }

    /// The mover that an id stands for. A trip's id stands for its mover, so that an export loads back as it was.
    pub fn mover_of<'a>(&self, mut id: &'a str) -> &'a str {
        while let Some((mover, start)) = id.rsplit_once('/')
            && !mover.is_empty()
            && self.is_start(start)
        {
            id = mover;
        }
        id
    }

    fn is_start(&self, text: &str) -> bool {
        if self.are_days() {
            return text.len() == DATE_BYTES && is_printed_time(&format!("{text}T00:00:00Z"));
        }
        text.ends_with('Z') && is_printed_time(text)
    }

    #[inline]
    fn day(&self, time: i64) -> i64 {
        self.zone.as_ref().map_or(0, |zone| {
            let civil = zone.civil(Timestamp::from_micros(time));
            civil.0.div_euclid(Civil::DAY)
        })
    }
}

fn is_printed_time(text: &str) -> bool {
    text.parse()
        .is_ok_and(|time: Timestamp| time.to_string() == text)
}

impl Settings {
    /// The mover that an id stands for. Unless the database holds trips, that is the id itself.
    pub fn mover_of<'a>(&self, id: &'a str) -> &'a str {
        TripRules::of(self).map_or(id, |trips| trips.mover_of(id))
    }
}
