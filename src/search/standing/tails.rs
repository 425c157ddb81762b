//! What the changed trajectories have from the time of their change on, in the version before it and in the one after.

use smallvec::SmallVec;

use crate::model::{Bounds, Changes, Kind, LabelId, Link, Rect, TrajectoryId};
use crate::runtime::{Result, pool};
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::segment::{LiveSegment, PageBudget, Stored};

const NANOSECONDS_A_TAIL: usize = 1000;
/// With more labels than this, a tail may have any.
const MOST_LABELS: usize = 8;

pub(crate) struct Tails(pub(super) Vec<Changed>);

pub(super) struct Changed {
    pub trajectory: TrajectoryId,
    /// The trajectory is the same in both versions at all times before this.
    pub since: i64,
    pub before: Before,
    /// `None` if it has been removed.
    pub after: Option<Tail>,
}

pub(super) enum Before {
    Absent,
    /// It ended at the time of the change, and was the beginning of what it is now.
    Shorter,
    Other(Box<Tail>),
}

/// A trajectory's fixes from the last one before some time on.
pub(super) struct Tail {
    pub bounds: Bounds,
    /// Those of its fixes and its units, unless they may be any.
    pub labels: Option<SmallVec<[LabelId; 4]>>,
    /// Whether units lead from before that time to its end.
    pub is_unbroken: bool,
    pub longest_interval: i64,
}

impl Tails {
    /// Both versions must be of one ordinary database, and number their trajectories alike.
    pub fn new(
        old: &Shards,
        new: &Shards,
        changes: &Changes,
        options: &QueryOptions,
    ) -> Result<Self> {
        let kind = new.settings.kind;
        let [old, new] = [old, new].map(|shards| shards.get(0).segments);
        let ids: Vec<_> = (&changes.grown | &changes.revised).into_iter().collect();
        let changed = |&trajectory: &TrajectoryId| {
            options.control.check()?;
            let earlier = Stored::ending_since(old, trajectory, i64::MAX)?;
            let last_time = earlier.map(|earlier| earlier.last_time()).transpose()?;
            let tail = |segments, since| Tail::new(segments, trajectory, since, kind);
            let (since, before) = match last_time {
                None => (i64::MIN, Before::Absent),
                Some(last) if !changes.revised.contains(trajectory) => (last, Before::Shorter),
                Some(last) => {
                    let since = last.min(changes.revised_since);
                    let before = tail(old, since)?.map(Box::new);
                    (since, before.map_or(Before::Absent, Before::Other))
                }
            };
            let after = tail(new, since)?;
            let since = match (&before, &after) {
                (Before::Absent, Some(after)) => after.bounds.t_min,
                _ => since,
            };
            Ok(Changed {
                trajectory,
                since,
                before,
                after,
            })
        };
        let (threads, shares) = options.shares_for(ids.len() * NANOSECONDS_A_TAIL);
        let shares = pool::map_shares(threads, ids.len(), shares, |share| {
            ids[share].iter().map(changed).collect::<Result<Vec<_>>>()
        })?;
        Ok(Self(shares.into_iter().flatten().collect()))
    }
}

impl Tail {
    fn new(
        segments: &[LiveSegment],
        trajectory: TrajectoryId,
        since: i64,
        kind: Kind,
    ) -> Result<Option<Self>> {
        let Some(stored) = Stored::ending_since(segments, trajectory, since)? else {
            return Ok(None);
        };
        let first = stored.fixes_before(since)?.saturating_sub(1);
        let mut rect = Rect::EMPTY;
        let mut labels = Some(SmallVec::new());
        let mut is_unbroken = true;
        let mut longest_interval = 0;
        let mut first_time = i64::MAX;
        let mut earlier = None;
        for fixes in stored.fixes_from(first, PageBudget::new(&[], usize::MAX))? {
            for fix in fixes? {
                rect = rect.including(fix.x, fix.y);
                first_time = first_time.min(fix.time);
                if let Some(own) = &mut labels
                    && !own.contains(&fix.label)
                {
                    own.push(fix.label);
                }
                labels.take_if(|own| own.len() > MOST_LABELS || fix.link == Link::UNLABELLED);
                let Some(earlier) = earlier.replace(fix) else {
                    continue;
                };
                is_unbroken &= !fix.link.is_break();
                longest_interval = longest_interval.max(fix.time.saturating_sub(earlier.time));
                if kind.wraps(earlier.x, fix.x) {
                    rect = rect.including(-180.0, fix.y).including(180.0, fix.y);
                }
            }
        }
        Ok(earlier.map(|last| Self {
            bounds: Bounds::around(rect, first_time, last.time),
            labels,
            is_unbroken: is_unbroken && first_time < since,
            longest_interval,
        }))
    }
}
