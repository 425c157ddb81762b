//! `daily`, `on` and `zone`: windows that recur by a zone's clocks.

use std::ops::ControlFlow;

use super::clause::{Clause, Screening, Visit};
use super::leg::Contact;
use crate::geometry::Cover;
use crate::model::{Bounds, Civil};
use crate::query::Schedule;
use crate::tree::{Simd, Track};

const WEEK: i64 = 7 * Civil::DAY;
/// 1970 began on a Thursday.
const FIRST_MONDAY: i64 = 4 * Civil::DAY;

pub(super) struct Hours {
    /// Closed, apart and in order, by the wall clock since Monday began. They cover the weeks before and after too.
    windows: Vec<(i64, i64)>,
    /// Each instant from which the zone has an offset, with that offset.
    offsets: Vec<(i64, i64)>,
}

impl Hours {
    /// `None` if the schedule is always open. The hours are right within the time of `data`.
    pub fn new(schedule: &Schedule, data: &Bounds) -> Option<Self> {
        if schedule.hours == Schedule::WHOLE_DAY && schedule.days == Schedule::WHOLE_WEEK {
            return None;
        }
        let [opens, closes] = schedule.hours;
        let length = if closes < opens {
            closes + Civil::DAY - opens
        } else {
            closes - opens
        };
        let mut windows: Vec<(i64, i64)> = Vec::new();
        for day in (-7..14).filter(|day: &i64| schedule.days >> day.rem_euclid(7) & 1 == 1) {
            let start = day * Civil::DAY + opens;
            match windows.last_mut() {
                Some((_, end)) if start <= *end => *end = start + length,
                _ => windows.push((start, start + length)),
            }
        }
        if closes == Civil::DAY {
            // Midnight belongs to the day that it begins.
            for (_, end) in &mut windows {
                *end -= 1;
            }
        }
        Some(Self {
            windows,
            offsets: schedule.zone.offsets(data.t_min, data.t_max),
        })
    }

    /// The first window that ends at or after the time. A change of the zone's offset cuts a window in two that touch.
    fn window_from(&self, mut time: i64) -> (i64, i64) {
        loop {
            let next = self
                .offsets
                .partition_point(|&(since, _)| since <= time)
                .max(1);
            let (since, offset) = self.offsets[next - 1];
            let until = self.offsets.get(next).map_or(i64::MAX, |&(until, _)| until);
            let in_week = time.saturating_add(offset - FIRST_MONDAY).rem_euclid(WEEK);
            let (opens, closes) =
                self.windows[self.windows.partition_point(|&(_, end)| end < in_week)];
            let start = time.saturating_add(opens - in_week);
            let end = time.saturating_add(closes - in_week);
            if start < until || until == i64::MAX {
                return (start.max(since), end.min(until));
            }
            time = until;
        }
    }

    fn cover_between(&self, first: i64, last: i64) -> Cover {
        let (start, end) = self.window_from(first);
        Cover::of(start > last, start <= first && last <= end)
    }
}

impl Clause for Hours {
    fn cover(&self, bounds: &Bounds) -> Cover {
        self.cover_between(bounds.t_min, bounds.t_max)
    }

    fn screen(&self, track: &Track, _: Simd) -> Screening {
        Screening::of_all(self.cover_between(track.times[0], track.times[track.fixes - 1]))
    }

    fn clip(&self, contact: Contact, visit: Visit<'_>) -> ControlFlow<()> {
        let (mut opens, mut closes) = self.window_from(contact.start.ceil() as i64);
        while opens as f64 <= contact.end {
            visit(Contact {
                start: contact.start.max(opens as f64),
                end: contact.end.min(closes as f64),
                ..contact
            })?;
            if closes as f64 >= contact.end {
                break;
            }
            (opens, closes) = self.window_from(closes + 1);
        }
        ControlFlow::Continue(())
    }
}
