//! What a commit did.

use crate::model::{Breaks, FixRecord, Rect, Timestamp};

/// What a commit added, changed and removed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CommitReport {
    /// The version that the database now has.
    pub version: u64,
    /// The trajectories that were begun, or written in place of stored ones.
    pub new_trajectories: u64,
    /// The stored trajectories that gained fixes.
    pub grown_trajectories: u64,
    /// The trajectories that were deleted or replaced, that expired whole, or that became part of another trip.
    pub removed_trajectories: u64,
    /// The fixes that were added.
    pub added_fixes: u64,
    /// The fixes that were dropped because an equal one came before them.
    pub repeated_fixes: u64,
    /// Those of the repeats that had another value in some column than the fix that was kept.
    pub differing_fixes: u64,
    /// The stored fixes that got another label, other values, or another statement of whether they are joined.
    pub updated_fixes: u64,
    /// The fixes that were deleted, replaced or expired, or that a new label made repeats.
    pub removed_fixes: u64,
    /// The fixes that the [standing expiry](crate::Transaction::keep) removed. They count in no other figure of removals.
    pub expired_fixes: u64,
    /// The different labels among the fixes given.
    pub labels: u64,
    /// The first and the last time of the added fixes.
    pub time_span: Option<(Timestamp, Timestamp)>,
    /// The least box around the added fixes.
    pub extent: Option<Rect>,
    /// The breaks that the added fixes brought.
    pub breaks: Breaks,
}

impl CommitReport {
    /// Counts added fixes, which are in order of time.
    pub(super) fn count_added(&mut self, fixes: &[FixRecord]) {
        let (Some(first), Some(last)) = (fixes.first(), fixes.last()) else {
            return;
        };
        self.added_fixes += fixes.len() as u64;
        let mut extent = self.extent.unwrap_or(Rect::EMPTY);
        for fix in fixes {
            extent = extent.including(fix.x, fix.y);
        }
        self.extent = Some(extent);
        let first = Timestamp::from_micros(first.time);
        let last = Timestamp::from_micros(last.time);
        let (start, end) = self.time_span.unwrap_or((first, last));
        self.time_span = Some((start.min(first), end.max(last)));
    }
}
