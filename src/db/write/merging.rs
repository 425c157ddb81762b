//! Which segments are merged, and how.

use crate::build::TreeOptions;
use crate::runtime::Result;
use crate::segment::LiveSegment;

/// A segment stays apart only while it is more than this many times all newer ones together. So sizes fall at least
/// threefold from one segment to the next, and a fix is rewritten a logarithmic number of times.
const DOMINANCE: u64 = 2;

/// The first of the segments that should be merged, with all that follow it.
pub(super) fn first_to_merge(segments: &[LiveSegment]) -> Option<usize> {
    let mut newer = 0u64;
    let mut first = None;
    for (index, segment) in segments.iter().enumerate().rev() {
        let live = segment.live.fixes;
        let all = segment.counts().fixes;
        if live <= newer.saturating_mul(DOMINANCE) || live < all.div_ceil(2) {
            first = Some(index);
        }
        newer = newer.saturating_add(live);
    }
    first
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
        let is_whole = joints <= u64::from(segment.stretch_count()) / JOINT_DIVISOR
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
