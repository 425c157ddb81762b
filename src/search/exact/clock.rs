//! A schedule's windows as instants.

use crate::geometry::Cover;
use crate::model::Civil;
use crate::query::Schedule;

const WEEK: i64 = 7 * Civil::DAY;
/// 1970 began on a Thursday.
const FIRST_MONDAY: i64 = 4 * Civil::DAY;

pub(crate) struct Clock {
    /// Closed, apart and in order, by the wall clock since Monday began. They cover the weeks before and after too.
    windows: Vec<(i64, i64)>,
    /// Each instant from which the zone has an offset, with that offset.
    offsets: Vec<(i64, i64)>,
}

impl Clock {
    /// `None` if the schedule is always open. The clock is right from `first` to `last`.
    pub fn new(schedule: &Schedule, first: i64, last: i64) -> Option<Self> {
        let [from, to] = schedule.hours;
        if schedule.hours == Schedule::WHOLE_DAY && schedule.days == Schedule::WHOLE_WEEK {
            return None;
        }
        let to = if to < from { to + Civil::DAY } else { to };
        let days = (-7..14).filter(|day: &i64| schedule.days >> day.rem_euclid(7) & 1 == 1);
        let mut windows: Vec<_> = days
            .map(|day| (day * Civil::DAY + from, day * Civil::DAY + to))
            .collect();
        windows.dedup_by(|next, kept| {
            let joins = next.0 <= kept.1;
            kept.1 = if joins { next.1 } else { kept.1 };
            joins
        });
        // Midnight belongs to the day that it begins.
        windows
            .iter_mut()
            .for_each(|window| window.1 -= i64::from(schedule.hours[1] == Civil::DAY));
        Some(Self {
            windows,
            offsets: schedule.zone.offsets(first, last),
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
            let (start, end) =
                self.windows[self.windows.partition_point(|&(_, end)| end < in_week)];
            let [start, end] = [start, end].map(|shown| time.saturating_add(shown - in_week));
            if start < until || until == i64::MAX {
                return (start.max(since), end.min(until));
            }
            time = until;
        }
    }

    #[inline]
    pub fn cover(&self, first: i64, last: i64) -> Cover {
        let (start, end) = self.window_from(first);
        Cover::of(start > last, start <= first && last <= end)
    }

    /// Reports, in order, the parts of a time that lie in windows.
    pub fn clip(&self, first: f64, last: f64, mut visit: impl FnMut(f64, f64)) {
        let mut window = self.window_from(first.ceil() as i64);
        while window.0 as f64 <= last {
            visit(first.max(window.0 as f64), last.min(window.1 as f64));
            if window.1 as f64 >= last {
                return;
            }
            window = self.window_from(window.1 + 1);
        }
    }
}
