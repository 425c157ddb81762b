//! Whole trajectories, read across the segments that hold their parts.

use super::layout::{Part, Stretch};
use super::reader::{LiveSegment, Segment};
use crate::model::{LabelId, TrajectoryId};
use crate::runtime::{Error, Result, merge_by};

/// The live parts of one trajectory, oldest first. There is at least one.
#[derive(Clone)]
pub(crate) struct Stored<'a> {
    pub name: &'a str,
    pub parts: Vec<(&'a Segment, &'a Part)>,
}

impl<'a> Stored<'a> {
    pub fn named(segments: &'a [LiveSegment], name: &str) -> Result<Option<Self>> {
        Self::collect(segments, |segment| Ok(segment.part_named(name)?.ok()))
    }

    pub fn with_id(segments: &'a [LiveSegment], trajectory: TrajectoryId) -> Result<Option<Self>> {
        Self::collect(segments, |segment| segment.part_of(trajectory))
    }

    fn collect(
        segments: &'a [LiveSegment],
        find: impl Fn(&Segment) -> Result<Option<u32>>,
    ) -> Result<Option<Self>> {
        let mut parts: Vec<(&Segment, &Part)> = Vec::new();
        for segment in segments {
            let part = find(segment)?
                .map(|number| segment.part(number))
                .transpose()?;
            parts.extend(
                part.filter(|part| !segment.is_deleted(part.trajectory))
                    .map(|part| (&**segment, part)),
            );
        }
        let name = parts
            .first()
            .map(|(segment, part)| segment.name(part))
            .transpose()?;
        Ok(name.map(|name| Self { name, parts }))
    }

    /// Every live trajectory, in byte order of name.
    pub fn all(segments: &'a [LiveSegment]) -> impl Iterator<Item = Result<Self>> + Send {
        Self::merged(segments.iter().map(|segment| (segment, 0)).collect())
    }

    /// The live trajectories whose names are not less than `name`, in order.
    pub fn starting_at(
        segments: &'a [LiveSegment],
        name: &str,
    ) -> Result<impl Iterator<Item = Result<Self>> + Send + use<'a>> {
        let mut starts = Vec::new();
        for segment in segments {
            let (Ok(first) | Err(first)) = segment.part_named(name)?;
            starts.push((segment, first));
        }
        Ok(Self::merged(starts))
    }

    /// The live trajectories whose names begin with `prefix`, in order.
    pub fn prefixed(
        segments: &'a [LiveSegment],
        prefix: String,
    ) -> Result<impl Iterator<Item = Result<Self>> + Send + use<'a>> {
        let onward = Self::starting_at(segments, &prefix)?;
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

    /// Merges each segment's parts from the one with the given number on.
    fn merged(starts: Vec<(&'a LiveSegment, u32)>) -> impl Iterator<Item = Result<Self>> + Send {
        let streams = starts
            .into_iter()
            .map(|(segment, first)| live_parts(segment, first));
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
        self.parts[0].1.trajectory
    }

    /// The number of the fix after the last.
    pub fn fixes_after(&self) -> u32 {
        self.parts[self.parts.len() - 1].1.fixes_after
    }

    pub fn first_stretch(&self) -> Result<&'a Stretch> {
        let (segment, part) = self.parts[0];
        segment.stretch(part.first_stretch)
    }

    pub fn last_stretch(&self) -> Result<(&'a Segment, &'a Stretch)> {
        let (segment, part) = self.parts[self.parts.len() - 1];
        Ok((
            segment,
            segment.stretch(
                part.first_stretch
                    .wrapping_add(part.stretch_count)
                    .wrapping_sub(1),
            )?,
        ))
    }

    /// The stretches from the first for which `skip` is false. It must be false for all that follow.
    pub fn stretches<F: Fn(&Stretch) -> bool>(
        &self,
        skip: F,
    ) -> Result<impl DoubleEndedIterator<Item = (&'a Segment, &'a Stretch)> + Send + use<'a, F>>
    {
        let mut slices = Vec::new();
        for &(segment, part) in &self.parts {
            let stretches = segment.stretches(part)?;
            slices.push((segment, &stretches[stretches.partition_point(&skip)..]));
        }
        Ok(slices.into_iter().flat_map(|(segment, stretches)| {
            stretches.iter().map(move |stretch| (segment, stretch))
        }))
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

    /// The parts that end before the fix with this number, if there are any.
    pub fn parts_before(&self, fix: u32) -> Option<Self> {
        let count = self
            .parts
            .partition_point(|(_, part)| part.fixes_after <= fix);
        (count > 0).then(|| Self {
            name: self.name,
            parts: self.parts[..count].to_vec(),
        })
    }
}

/// The parts that have not been deleted, each with its name, in order of name.
fn live_parts(
    segment: &LiveSegment,
    first: u32,
) -> impl Iterator<Item = Result<(&str, (&Segment, &Part))>> {
    (first..segment.part_count())
        .map(|number| segment.part(number))
        .filter(|part| !matches!(part, Ok(part) if segment.is_deleted(part.trajectory)))
        .map(|part| {
            let part = part?;
            Ok((segment.name(part)?, (&**segment, part)))
        })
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
