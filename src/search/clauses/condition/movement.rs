//! `speed()` and `heading()`.

use super::compile::ValueTest;
use crate::geometry::{Cover, Metric};
use crate::query::Term;
use crate::runtime::mask_of;
use crate::tree::Track;

const MICROS_A_SECOND: f64 = 1e6;

impl ValueTest {
    /// One bit for each unit of the run. Only the `wanted` ones mean anything.
    pub fn movement_bits(&self, track: &Track, metric: Metric, wanted: u64) -> u64 {
        let (sure, open) = self.screen_speeds(track, metric).unwrap_or((0, u64::MAX));
        sure | mask_of(track.fixes - 1, |unit| {
            (open & wanted) >> unit & 1 == 1 && self.holds_for_unit(track, unit, metric)
        })
    }

    /// The units whose speed passes by rough bounds on their length, and those that the bounds leave open.
    fn screen_speeds(&self, track: &Track, metric: Metric) -> Option<(u64, u64)> {
        let predicate = self.for_floats.as_ref()?;
        if self.term != Term::Speed || track.wraps(metric.kind()) {
            return None;
        }
        let scales = metric.scales(&track.ys[..track.fixes]);
        let mut sure = 0;
        let mut open = 0;
        for unit in 0..track.fixes - 1 {
            let east = track.xs[unit + 1] - track.xs[unit];
            let north = track.ys[unit + 1] - track.ys[unit];
            let seconds = seconds_of(track, unit);
            let [least, greatest] =
                scales.map(|[x, y]| ((east * x).powi(2) + (north * y).powi(2)).sqrt() / seconds);
            if seconds > 0.0 {
                let cover = predicate.cover(least, greatest, self.negated);
                sure |= u64::from(cover == Cover::Whole) << unit;
                open |= u64::from(cover == Cover::Cut) << unit;
            }
        }
        Some((sure, open))
    }

    fn holds_for_unit(&self, track: &Track, unit: usize, metric: Metric) -> bool {
        let way = [unit, unit + 1].map(|fix| [track.xs[fix], track.ys[fix]]);
        let seconds = seconds_of(track, unit);
        let value = match self.term {
            Term::Heading => metric.heading(way),
            _ => (seconds > 0.0).then(|| metric.move_length(way) / seconds),
        };
        match (value, &self.for_floats) {
            (Some(value), Some(predicate)) => predicate.mask(&[value], self.negated) == 1,
            // The only other test is for null.
            (Some(_), None) => self.negated,
            (None, _) => self.holds_for_null(),
        }
    }
}

#[inline]
fn seconds_of(track: &Track, unit: usize) -> f64 {
    track.times[unit + 1].wrapping_sub(track.times[unit]) as f64 / MICROS_A_SECOND
}
