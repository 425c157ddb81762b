//! `during`: one closed window of time. It is the first clause to be asked, and begins each contact.

use super::clause::Screening;
use super::leg::{Contact, Leg};
use crate::geometry::Cover;
use crate::model::{Bounds, Timestamp};
use crate::query::Step;
use crate::runtime::{greater, lesser};
use crate::tree::Track;

#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub since: i64,
    pub until: i64,
}

impl Window {
    pub fn of(step: &Step) -> Self {
        Self {
            since: step.since.map_or(i64::MIN, Timestamp::as_micros),
            until: step.until.map_or(i64::MAX, Timestamp::as_micros),
        }
    }

    #[inline]
    pub fn cover(&self, bounds: &Bounds) -> Cover {
        let is_apart = bounds.t_max < self.since || self.until < bounds.t_min;
        Cover::of(
            is_apart,
            self.since <= bounds.t_min && bounds.t_max <= self.until,
        )
    }

    /// A unit counts as inside if any of it is: whoever takes it must still cut it to the window.
    #[inline(always)]
    pub fn screen(&self, track: &Track) -> Screening {
        let times = &track.times[..track.fixes];
        if self.since <= times[0] && times[times.len() - 1] <= self.until {
            return Screening::of_all(Cover::Whole);
        }
        // Times ascend, and counting is vector code.
        let ended = times[1..].iter().filter(|&&end| end < self.since).count();
        let begun = times[..times.len() - 1]
            .iter()
            .filter(|&&start| start <= self.until)
            .count();
        let inside = u64::MAX << ended & !(u64::MAX << begun);
        Screening {
            inside,
            outside: !inside,
        }
    }

    #[inline]
    pub fn clip(&self, leg: Leg) -> Option<Contact> {
        let start = greater(leg.start, self.since as f64);
        let end = lesser(leg.end, self.until as f64);
        (start <= end).then_some(Contact {
            leg,
            shares: (0.0, 1.0),
            start,
            end,
        })
    }
}
