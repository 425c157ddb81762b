//! Windows that recur every day or every week.

use std::time::Duration;

use crate::model::{Civil, TimeZone};
use crate::runtime::{Result, invalid};

/// A day of the week.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weekday {
    /// `mon`
    Monday,
    /// `tue`
    Tuesday,
    /// `wed`
    Wednesday,
    /// `thu`
    Thursday,
    /// `fri`
    Friday,
    /// `sat`
    Saturday,
    /// `sun`
    Sunday,
}

impl Weekday {
    /// The week, from Monday on.
    pub const ALL: [Self; 7] = [
        Self::Monday,
        Self::Tuesday,
        Self::Wednesday,
        Self::Thursday,
        Self::Friday,
        Self::Saturday,
        Self::Sunday,
    ];
}

/// The times at which a zone's clocks show certain hours on certain days.
///
/// ```
/// use std::time::Duration;
/// use irwi::{Schedule, Step, Weekday};
///
/// let hours = |count: u64| Duration::from_secs(3600 * count);
/// let mornings = Schedule::new("Asia/Shanghai".parse()?).daily(hours(7), hours(9)).on(Weekday::ALL[..5].to_vec());
/// assert_eq!(Step::any().recurring(mornings), "any daily 07:00..09:00 on mon..fri zone Asia/Shanghai".parse()?);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Schedule {
    /// Microseconds after midnight.
    pub(crate) hours: [i64; 2],
    /// One bit a day, from Monday on.
    pub(crate) days: u8,
    pub(crate) zone: TimeZone,
}

impl Schedule {
    pub(crate) const WHOLE_DAY: [i64; 2] = [0, Civil::DAY];
    pub(crate) const WHOLE_WEEK: u8 = 0b111_1111;

    /// All day, every day, by the clocks of this zone.
    pub fn new(zone: TimeZone) -> Self {
        Self {
            hours: Self::WHOLE_DAY,
            days: Self::WHOLE_WEEK,
            zone,
        }
    }

    /// Only between these times after midnight. If `to` is less than `from`, it is on the next day.
    pub fn daily(self, from: Duration, to: Duration) -> Self {
        Self {
            hours: [from, to].map(|time| i64::try_from(time.as_micros()).unwrap_or(i64::MAX)),
            ..self
        }
    }

    /// Only the windows that open on these days.
    pub fn on(self, days: impl IntoIterator<Item = Weekday>) -> Self {
        Self {
            days: days.into_iter().fold(0, |days, day| days | 1 << day as u8),
            ..self
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.hours[0] >= Civil::DAY || self.hours[1] > Civil::DAY {
            return invalid("a daily window must open before 24:00, and close by then");
        }
        if self.days == 0 {
            return invalid("its schedule has no day");
        }
        Ok(())
    }
}
