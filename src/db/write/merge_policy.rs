//! Which segments are merged, and how.

use std::ops::Range;

use crate::build::TreeOptions;
use crate::db::shard::live_counts;
use crate::runtime::Result;
use crate::segment::LiveSegment;

/// A segment stays apart only while it is more than this many times all newer ones together. So sizes fall at least
/// threefold from one segment to the next, and a fix is rewritten a logarithmic number of times.
const DOMINANCE: u64 = 2;
/// Where fixes expire, no merge takes in more than one such share of them. So old segments end whole, one after another.
const ROLLING_SHARES: u64 = 8;
/// Each expiry adds a segment in front, which mostly takes the place of the one before.
const MOST_FRONTS: usize = 3;
/// To merge a part takes about as long as to merge this many fixes.
const FIXES_A_PART: u64 = 16;

/// How long it takes to merge a segment, in fixes.
pub(super) fn merge_work(segment: &LiveSegment) -> u64 {
    let parts = u64::from(segment.part_count()).saturating_sub(segment.deleted.len());
    segment.live.fixes.saturating_add(FIXES_A_PART * parts)
}

pub(super) struct MergePolicy<'a> {
    segments: &'a [LiveSegment],
    /// The most fixes that one merge takes in, if fixes expire.
    share: Option<u64>,
}

impl<'a> MergePolicy<'a> {
    /// `least_share` is the number of fixes that are always worth keeping together.
    pub fn new(segments: &'a [LiveSegment], has_retention: bool, least_share: u64) -> Self {
        let rolls = has_retention || segments.first().is_some_and(|first| first.is_front);
        let share = (live_counts(segments).fixes / ROLLING_SHARES).max(least_share);
        Self {
            segments,
            share: rolls.then_some(share),
        }
    }

    /// The neighbours that should become one segment, newest first. None is among the `claimed`.
    pub fn due(&self, claimed: &[Range<usize>]) -> Vec<Range<usize>> {
        let is_free = |index: usize| claimed.iter().all(|range| !range.contains(&index));
        let fronts = self.segments.partition_point(|segment| segment.is_front);
        let mut due = Vec::new();
        if fronts > MOST_FRONTS && (0..fronts).all(is_free) {
            due.push(0..fronts);
        }
        let mut group = fronts..fronts;
        let mut fixes = 0u64;
        for (index, segment) in self.segments.iter().enumerate().skip(fronts) {
            fixes = fixes.saturating_add(segment.live.fixes);
            if !is_free(index) {
                due.extend(self.due_among(group, u64::MAX));
                group = index + 1..index + 1;
                fixes = 0;
            } else if self.share.is_some_and(|share| fixes > share) {
                due.extend(self.due_among(group, u64::MAX));
                group = index..index + 1;
                fixes = segment.live.fixes;
            } else {
                group.end = index + 1;
            }
        }
        due.extend(self.due_among(group, u64::MAX));
        due.reverse();
        due
    }

    /// The last segments of a group that should be merged, as far as that takes no more than so much work.
    pub fn due_among(&self, group: Range<usize>, most_work: u64) -> Option<Range<usize>> {
        let mut newer = 0u64;
        let mut work = 0u64;
        let mut first = None;
        for index in group.clone().rev() {
            let segment = &self.segments[index];
            work = work.saturating_add(merge_work(segment));
            if work > most_work {
                break;
            }
            let live = segment.live.fixes;
            let all = segment.counts().fixes;
            let will_expire_soon = self.share.is_some_and(|share| all <= share);
            let is_wasteful = live < all.div_ceil(2) && !will_expire_soon;
            if live <= newer.saturating_mul(DOMINANCE) || is_wasteful {
                first = Some(index);
            }
            newer = newer.saturating_add(live);
        }
        first.map(|first| first..group.end)
    }
}

/// Whether hanging the newer trees into the first keeps queries about as fast as one built anew would.
pub(super) fn grafts_well(
    segments: &[LiveSegment],
    options: &TreeOptions,
    least_leaves: u64,
) -> Result<bool> {
    /// A query that is open in time goes down each grafted tree.
    const MOST_TREES: u32 = 3;
    /// A segment is later than the others if at most this share of its time overlaps theirs.
    const OVERLAP_DIVISOR: i64 = 4;
    /// At most this share of its stretches may begin at a joint, and of its fixes be deleted.
    const JOINT_DIVISOR: u64 = 4;
    const DELETED_DIVISOR: u64 = 8;
    let mut time_covered = i64::MIN;
    for segment in segments {
        let bounds = segment.bounds();
        let overlap = time_covered.saturating_sub(bounds.t_min).max(0);
        let is_later = overlap <= bounds.t_max.saturating_sub(bounds.t_min) / OVERLAP_DIVISOR;
        time_covered = time_covered.max(bounds.t_max);
        // Each part that continues a trajectory leaves a short run and a short stretch at the joint.
        let joints = u64::from(segment.part_count()).saturating_sub(segment.counts().trajectories);
        let is_whole = segment.cuts.is_none()
            && joints <= u64::from(segment.stretch_count()) / JOINT_DIVISOR
            && segment.live.fixes
                >= segment.counts().fixes / DELETED_DIVISOR * (DELETED_DIVISOR - 1);
        let is_large = u64::from(segment.run_count()) >= least_leaves * options.leaf_size as u64;
        if !(is_later && is_whole && is_large && segment.options()? == *options) {
            return Ok(false);
        }
    }
    let trees = segments.iter().map(|segment| u64::from(segment.trees));
    Ok(segments.len() > 1 && trees.sum::<u64>() <= MOST_TREES.into())
}
