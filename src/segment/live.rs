//! A segment as one version of a database sees it: less the parts that were deleted, and the ends that were cut off.
//!
//! Only that a part is cut is recorded. Where it is cut follows from its neighbours, since a part begins just where the
//! one before it ends. So a manifest stays small however many trajectories have had a late fix.

use std::sync::Arc;

use roaring::RoaringBitmap;

use super::layout::Counts;
use super::reader::Segment;
use crate::model::TrajectoryId;

#[derive(Clone)]
pub(crate) struct LiveSegment {
    /// The number in its file's name.
    pub number: u64,
    pub segment: Arc<Segment>,
    pub deleted: Arc<RoaringBitmap>,
    /// `None` if no part is cut.
    pub cuts: Option<Arc<Cuts>>,
    /// What is left after the deletions and the cuts.
    pub live: Counts,
    /// How many separately built trees were grafted together to make its tree.
    pub trees: u32,
    /// Whether its bytes are known to have reached the disk.
    pub synced: bool,
    /// Whether it holds the beginnings that an expiry has left to trajectories. Such segments come first.
    pub is_front: bool,
}

/// The parts of a segment that count only in part.
#[derive(Clone, Debug)]
pub(crate) struct Cuts {
    /// The trajectories whose part counts only from where the part before it ends.
    pub starts: RoaringBitmap,
    /// Those whose part counts only up to where the next begins.
    pub ends: RoaringBitmap,
    /// No start is cut later than this, and no end earlier than that. Most runs lie in between, and need no look.
    pub latest_start: i64,
    pub earliest_end: i64,
}

impl Default for Cuts {
    fn default() -> Self {
        Self {
            starts: RoaringBitmap::new(),
            ends: RoaringBitmap::new(),
            latest_start: i64::MIN,
            earliest_end: i64::MAX,
        }
    }
}

impl std::ops::Deref for LiveSegment {
    type Target = Segment;

    #[inline(always)]
    fn deref(&self) -> &Segment {
        &self.segment
    }
}

impl LiveSegment {
    pub fn new(number: u64, segment: Segment) -> Self {
        Self {
            number,
            live: segment.counts(),
            segment: Arc::new(segment),
            deleted: Arc::default(),
            cuts: None,
            trees: 1,
            synced: false,
            is_front: false,
        }
    }

    /// Whether all that it holds has been deleted.
    pub fn is_dead(&self) -> bool {
        self.deleted.len() >= self.contents.parts.len
    }

    /// Whether all that it holds counts.
    #[inline]
    pub fn is_intact(&self) -> bool {
        self.deleted.is_empty() && self.cuts.is_none()
    }

    #[inline(always)]
    pub fn is_deleted(&self, trajectory: TrajectoryId) -> bool {
        !self.deleted.is_empty() && self.deleted.contains(trajectory)
    }

    /// Whether a cut may have taken any of what a trajectory has here from one time to another.
    #[inline(always)]
    pub fn may_be_cut(&self, trajectory: TrajectoryId, t_min: i64, t_max: i64) -> bool {
        self.cuts.as_ref().is_some_and(|cuts| {
            t_min <= cuts.latest_start && cuts.starts.contains(trajectory)
                || t_max >= cuts.earliest_end && cuts.ends.contains(trajectory)
        })
    }

    /// Hides a part, of which so much was live.
    pub fn delete(&mut self, trajectory: TrajectoryId, lost: Counts) {
        self.live = self.live - lost;
        Arc::make_mut(&mut self.deleted).insert(trajectory);
        if let Some(cuts) = &mut self.cuts {
            let cuts = Arc::make_mut(cuts);
            cuts.starts.remove(trajectory);
            cuts.ends.remove(trajectory);
        }
        self.cuts
            .take_if(|cuts| cuts.starts.is_empty() && cuts.ends.is_empty());
    }

    /// Hides what a part has before the end of the part that will precede it, which is at this time.
    pub fn cut_start(&mut self, trajectory: TrajectoryId, time: i64, lost: Counts) {
        self.live = self.live - lost;
        let cuts = Arc::make_mut(self.cuts.get_or_insert_default());
        cuts.starts.insert(trajectory);
        cuts.latest_start = cuts.latest_start.max(time);
    }

    /// Hides what a part has from the start of the part that will follow it, which is at this time.
    pub fn cut_end(&mut self, trajectory: TrajectoryId, time: i64, lost: Counts) {
        self.live = self.live - lost;
        let cuts = Arc::make_mut(self.cuts.get_or_insert_default());
        cuts.ends.insert(trajectory);
        cuts.earliest_end = cuts.earliest_end.min(time);
    }
}
