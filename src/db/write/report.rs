//! What a commit did.

use std::time::Duration;

use crate::model::{Rect, Sample, Timestamp};

/// What a commit added and removed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CommitReport {
    /// The version that the database now has.
    pub version: u64,
    /// The trajectories that were begun, or written in place of stored ones.
    pub new_trajectories: u64,
    /// The stored trajectories that gained fixes.
    pub grown_trajectories: u64,
    /// The trajectories that were deleted or replaced, or that expired whole.
    pub removed_trajectories: u64,
    /// The fixes that were added.
    pub added_fixes: u64,
    /// The fixes that were dropped because an equal one came before them.
    pub repeated_fixes: u64,
    /// The fixes that were deleted, replaced or expired.
    pub removed_fixes: u64,
    /// The different labels among the fixes given.
    pub labels: u64,
    /// The first and the last time of the added fixes.
    pub time_span: Option<(Timestamp, Timestamp)>,
    /// The least box around the added fixes.
    pub extent: Option<Rect>,
    /// The new units that last over an hour. A straight line across such a silence may invent visits.
    pub long_silences: u64,
    /// The duration of the longest new unit.
    pub longest_unit: Duration,
}

impl CommitReport {
    const LONG_SILENCE: i64 = 3_600_000_000;

    /// Counts fixes in order of time that follow one at the time `before`.
    pub(super) fn add_fixes(
        &mut self,
        before: Option<i64>,
        fixes: &[Sample],
        longest_allowed: i64,
    ) {
        let (Some(first), Some(last)) = (fixes.first(), fixes.last()) else {
            return;
        };
        let (mut extent, mut previous, mut longest) = (
            self.extent.unwrap_or(Rect::EMPTY),
            before.unwrap_or(first.time),
            0,
        );
        for fix in fixes {
            extent = extent.including(fix.x, fix.y);
            let gap = fix.time - std::mem::replace(&mut previous, fix.time);
            let unit = if gap <= longest_allowed { gap } else { 0 };
            longest = longest.max(unit);
            self.long_silences += u64::from(unit > Self::LONG_SILENCE);
        }
        self.added_fixes += fixes.len() as u64;
        self.longest_unit = self.longest_unit.max(Duration::from_micros(longest as u64));
        self.extent = Some(extent);
        self.cover(
            Timestamp::from_micros(first.time),
            Timestamp::from_micros(last.time),
        );
    }

    fn cover(&mut self, first: Timestamp, last: Timestamp) {
        let (start, end) = self.time_span.unwrap_or((first, last));
        self.time_span = Some((start.min(first), end.max(last)));
    }
}
