//! A choice of trajectories and times.

use std::ops::{Bound, Range, RangeBounds, RangeInclusive};

use super::spikes::spikes_of;
use crate::geometry::Metric;
use crate::model::{MaxSpeed, Settings, Timestamp, TripRules};
use crate::runtime::Result;
use crate::segment::{LiveSegment, PageBudget, Stored};

/// The fixes to export or to delete: those of some trajectories, at some times.
///
/// ```
/// use irwi::{Selection, Timestamp};
///
/// let noon: Timestamp = "2024-05-01T12:00".parse()?;
/// let vans_until_noon = Selection::id_prefix("van-").during(..=noon);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Selection {
    trajectories: Trajectories,
    /// In microseconds.
    times: RangeInclusive<i64>,
    /// Set if only the spikes above this speed are chosen.
    spikes: Option<MaxSpeed>,
}

/// The numbers of one trajectory's chosen fixes.
pub(super) struct ChosenFixes {
    /// From the first to the last. It is empty if none is chosen.
    pub span: Range<u32>,
    /// The chosen ones, unless all in the span are.
    pub listed: Option<Vec<u32>>,
}

#[derive(Clone, Debug)]
enum Trajectories {
    Prefixed(String),
    Listed(Vec<String>),
}

type StoredIter<'a> = Box<dyn Iterator<Item = Result<Stored<'a>>> + Send + 'a>;

impl Selection {
    /// Every trajectory.
    pub fn all() -> Self {
        Self::id_prefix("")
    }

    /// The trajectories with these ids. In a database of trips, a mover's id stands for all its trips.
    pub fn ids(ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::of(Trajectories::Listed(
            ids.into_iter().map(Into::into).collect(),
        ))
    }

    /// The trajectories whose ids begin so.
    pub fn id_prefix(prefix: impl Into<String>) -> Self {
        Self::of(Trajectories::Prefixed(prefix.into()))
    }

    fn of(trajectories: Trajectories) -> Self {
        Self {
            trajectories,
            times: i64::MIN..=i64::MAX,
            spikes: None,
        }
    }

    /// Only their fixes at these times.
    pub fn during(mut self, times: impl RangeBounds<Timestamp>) -> Self {
        let first = match times.start_bound() {
            Bound::Included(time) => time.as_micros(),
            Bound::Excluded(time) => time.as_micros().saturating_add(1),
            Bound::Unbounded => i64::MIN,
        };
        let last = match times.end_bound() {
            Bound::Included(time) => time.as_micros(),
            Bound::Excluded(time) => time.as_micros().saturating_sub(1),
            Bound::Unbounded => i64::MAX,
        };
        self.times = first..=last;
        self
    }

    /// Only their spikes: the fixes that are too fast to reach and to leave, while the way from the fix before to the
    /// fix after is not. Deleting those cleans a database.
    pub fn spikes(mut self, max_speed: MaxSpeed) -> Self {
        self.spikes = Some(max_speed);
        self
    }

    /// The chosen trajectories among these segments, in order of name.
    pub(crate) fn trajectories<'a>(
        &self,
        segments: &'a [LiveSegment],
        settings: &Settings,
    ) -> Result<StoredIter<'a>> {
        let ids = match &self.trajectories {
            Trajectories::Prefixed(prefix) => {
                let prefixed = Stored::prefixed(segments, prefix.clone(), self.times.clone())?;
                return Ok(Box::new(prefixed));
            }
            Trajectories::Listed(ids) => ids,
        };
        let mut found = Vec::new();
        for id in ids {
            found.extend(trajectories_of(id, segments, settings)?);
        }
        found.sort_unstable_by_key(|stored| stored.name);
        found.dedup_by_key(|stored| stored.name);
        Ok(Box::new(found.into_iter().map(Ok)))
    }

    /// Whether it chooses all that its trajectories have up to some time.
    pub(super) fn takes_beginnings(&self) -> bool {
        *self.times.start() == i64::MIN && self.spikes.is_none()
    }

    pub(super) fn fixes<'a>(
        &self,
        stored: &Stored<'a>,
        metric: Metric,
        pages: &PageBudget<'a>,
    ) -> Result<ChosenFixes> {
        let start = stored.fixes_before(*self.times.start())?;
        let end = stored.fixes_before(self.times.end().saturating_add(1))?;
        let span = start..end.max(start);
        let Some(max_speed) = self.spikes else {
            return Ok(ChosenFixes { span, listed: None });
        };
        let mut spikes = spikes_of(stored, metric, max_speed, pages.clone())?;
        spikes.retain(|spike| span.contains(spike));
        let ends = spikes.first().zip(spikes.last());
        Ok(ChosenFixes {
            span: ends.map_or(0..0, |(&first, &last)| first..last + 1),
            listed: Some(spikes),
        })
    }
}

/// The trajectory with this id, or else the trips of the mover with this id.
pub(crate) fn trajectories_of<'a>(
    id: &str,
    segments: &'a [LiveSegment],
    settings: &Settings,
) -> Result<Vec<Stored<'a>>> {
    let mut found = Vec::from_iter(Stored::named(segments, id)?);
    if let Some(rules) = TripRules::of(settings)
        && found.is_empty()
    {
        for stored in Stored::prefixed(segments, format!("{id}/"), i64::MIN..=i64::MAX)? {
            let stored = stored?;
            if rules.mover_of(stored.name) == id {
                found.push(stored);
            }
        }
    }
    Ok(found)
}
