//! Whole trajectories, read across the segments that hold their parts.

use std::ops::{Range, RangeInclusive};

use super::layout::Stretch;
use super::live::LiveSegment;
use super::live_part::LivePart;
use super::reader::Segment;
use crate::model::{LabelId, TrajectoryId};
use crate::runtime::{Error, Result, merge_by};

/// The live parts of one trajectory, oldest first. There is at least one.
///
/// Its fixes are numbered in order of time, from [`first_fix`](Self::first_fix) on.
#[derive(Clone)]
pub(crate) struct Stored<'a> {
    pub name: &'a str,
    pub parts: Vec<LivePart<'a>>,
}

impl<'a> Stored<'a> {
    pub fn named(segments: &'a [LiveSegment], name: &str) -> Result<Option<Self>> {
        for (index, segment) in segments.iter().enumerate() {
            if let Ok(number) = segment.part_named(name)? {
                let trajectory = segment.part(number)?.trajectory;
                if !segment.is_deleted(trajectory) {
                    return Self::among(segments, index..segments.len(), trajectory);
                }
            }
        }
        Ok(None)
    }

    pub fn with_id(segments: &'a [LiveSegment], trajectory: TrajectoryId) -> Result<Option<Self>> {
        Self::among(segments, 0..segments.len(), trajectory)
    }

    /// What some neighbouring segments hold of a trajectory.
    pub fn among(
        segments: &'a [LiveSegment],
        some: Range<usize>,
        trajectory: TrajectoryId,
    ) -> Result<Option<Self>> {
        let mut parts = Vec::with_capacity(some.len());
        for index in some {
            parts.extend(LivePart::of(segments, index, trajectory)?);
        }
        Self::of_parts(parts)
    }

    /// A trajectory's last parts, back to one that has a fix before this time. It looks into no older segment.
    pub fn ending_since(
        segments: &'a [LiveSegment],
        trajectory: TrajectoryId,
        time: i64,
    ) -> Result<Option<Self>> {
        let mut parts = Vec::new();
        for index in (0..segments.len()).rev() {
            let Some(part) = LivePart::of(segments, index, trajectory)? else {
                continue;
            };
            parts.push(part);
            if part.segment.bounds().t_max < time || part.first_stretch()?.bounds.t_min < time {
                break;
            }
        }
        parts.reverse();
        Self::of_parts(parts)
    }

    fn of_parts(parts: Vec<LivePart<'a>>) -> Result<Option<Self>> {
        let name = parts.first().map(|first| first.segment.name(first.part));
        Ok(name.transpose()?.map(|name| Self { name, parts }))
    }

    /// Every live trajectory, in byte order of name.
    pub fn all(segments: &'a [LiveSegment]) -> impl Iterator<Item = Result<Self>> + Send {
        Self::all_among(segments, 0..segments.len())
    }

    /// What some neighbouring segments hold of each trajectory, in byte order of name.
    pub fn all_among(
        segments: &'a [LiveSegment],
        some: Range<usize>,
    ) -> impl Iterator<Item = Result<Self>> + Send {
        Self::merged(segments, some.map(|index| (index, 0)).collect())
    }

    /// The live trajectories whose names are not less than `name`, in order.
    pub fn starting_at(
        segments: &'a [LiveSegment],
        name: &str,
    ) -> Result<impl Iterator<Item = Result<Self>> + Send + use<'a>> {
        Self::starting_at_during(segments, name, i64::MIN..=i64::MAX)
    }

    /// The same, less some that have no fix at these times.
    fn starting_at_during(
        segments: &'a [LiveSegment],
        name: &str,
        times: RangeInclusive<i64>,
    ) -> Result<impl Iterator<Item = Result<Self>> + Send + use<'a>> {
        let mut starts = Vec::new();
        for (index, segment) in segments.iter().enumerate() {
            let bounds = segment.bounds();
            if bounds.t_min <= *times.end() && *times.start() <= bounds.t_max {
                let (Ok(first) | Err(first)) = segment.part_named(name)?;
                starts.push((index, first));
            }
        }
        let has_all_parts = starts.len() == segments.len();
        let complete = move |some: Result<Self>| match some {
            Ok(some) if !has_all_parts => Self::with_id(segments, some.id()).transpose(),
            all => Some(all),
        };
        Ok(Self::merged(segments, starts).filter_map(complete))
    }

    /// The live trajectories whose names begin with `prefix`, in order, less some that have no fix at these times.
    pub fn prefixed(
        segments: &'a [LiveSegment],
        prefix: String,
        times: RangeInclusive<i64>,
    ) -> Result<impl Iterator<Item = Result<Self>> + Send + use<'a>> {
        let onward = Self::starting_at_during(segments, &prefix, times)?;
        Ok(onward.take_while(move |stored| match stored {
            Ok(stored) => stored.name.starts_with(&prefix),
            Err(_) => true,
        }))
    }

    /// The live trajectory with the greatest name below `bound` that begins with `prefix` and is wanted.
    pub fn last_before(
        segments: &'a [LiveSegment],
        bound: &str,
        prefix: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Option<Self>> {
        let mut greatest = None;
        for segment in segments {
            let (Ok(end) | Err(end)) = segment.part_named(bound)?;
            for number in (0..end).rev() {
                let part = segment.part(number)?;
                let name = segment.name(part)?;
                if !name.starts_with(prefix) {
                    break;
                }
                if !segment.is_deleted(part.trajectory) && is_wanted(name) {
                    greatest = greatest.max(Some(name));
                    break;
                }
            }
        }
        greatest.map_or(Ok(None), |name| Self::named(segments, name))
    }

    /// Merges the parts of the segments at these places, each from the part with the given number on.
    fn merged(
        segments: &'a [LiveSegment],
        starts: Vec<(usize, u32)>,
    ) -> impl Iterator<Item = Result<Self>> + Send {
        let with_name = |part: Result<LivePart<'a>>| {
            let part = part?;
            Ok((part.segment.name(part.part)?, part))
        };
        let streams = starts
            .into_iter()
            .map(move |(index, first)| LivePart::all_from(segments, index, first).map(with_name));
        let mut merge = merge_by(streams, |a, b| a.0.cmp(b.0));
        let mut next = move || {
            let Some((name, first)) = merge.next().transpose()? else {
                return Ok(None);
            };
            let mut parts = vec![first];
            while let Some((_, part)) = merge.next_if(|next| next.0 == name)? {
                parts.push(part);
            }
            Ok(Some(Self { name, parts }))
        };
        std::iter::from_fn(move || next().transpose())
    }

    pub fn id(&self) -> TrajectoryId {
        self.parts[0].part.trajectory
    }

    /// The number of the first fix that the parts add. In a whole trajectory it is 0, unless earlier ones have expired.
    pub fn first_fix(&self) -> u32 {
        self.parts[0].start.fix
    }

    /// The number of the fix after the last.
    pub fn fixes_after(&self) -> u32 {
        self.parts[self.parts.len() - 1].end.fix
    }

    pub fn fix_count(&self) -> u64 {
        self.fixes_after().saturating_sub(self.first_fix()).into()
    }

    pub fn first_stretch(&self) -> Result<Stretch> {
        self.parts[0].first_stretch()
    }

    pub fn last_stretch(&self) -> Result<(&'a Segment, Stretch)> {
        let last = &self.parts[self.parts.len() - 1];
        Ok((last.segment, last.last_stretch()?))
    }

    /// The stretches from the first for which `skip` is false. It must be false for all that follow.
    pub fn stretches<F: Fn(&Stretch) -> bool>(
        &self,
        skip: F,
    ) -> Result<impl DoubleEndedIterator<Item = (&'a Segment, Stretch)> + Send + use<'a, F>> {
        let mut parts = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            let segment = part.segment;
            parts.push(part.stretches(&skip)?.map(move |own| (segment, own)));
        }
        Ok(parts.into_iter().flatten())
    }

    pub fn first_time(&self) -> Result<i64> {
        Ok(self.first_stretch()?.bounds.t_min)
    }

    pub fn last_time(&self) -> Result<i64> {
        Ok(self.last_stretch()?.1.bounds.t_max)
    }

    /// Whether the last fix has a motionless unit.
    pub fn ends_motionless(&self) -> Result<bool> {
        Ok(self.last_stretch()?.1.lone != 0)
    }
}

/// The id that some segment has for the label.
pub(crate) fn label_id(segments: &[LiveSegment], name: &str) -> Result<Option<LabelId>> {
    segments
        .iter()
        .find_map(|segment| segment.label_id(name).transpose())
        .transpose()
}

/// The text of a label that one of the segments uses.
pub(crate) fn label_name(segments: &[LiveSegment], label: LabelId) -> Result<&str> {
    segments
        .iter()
        .find_map(|segment| segment.label_name(label).transpose())
        .unwrap_or_else(|| {
            let database = segments
                .first()
                .and_then(|segment| segment.file.path().parent());
            Err(Error::damaged(
                database.unwrap_or("".as_ref()),
                "a fix has a label that no dictionary has",
            ))
        })
}
