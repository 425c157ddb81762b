//! Whole trajectories, read across the segments that hold their parts.

use super::{LiveSegment, Part, Residency, Segment, Stretch};
use crate::model::{LabelId, Sample, TrajectoryId};
use crate::runtime::{Error, Result, merge_by};

/// The live parts of one trajectory, oldest first. There is at least one.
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
        let mut merge = merge_by(segments.iter().map(live_parts), |a, b| a.0.cmp(b.0));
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
    ) -> Result<impl Iterator<Item = (&'a Segment, &'a Stretch)> + Send + use<'a, F>> {
        let mut slices = Vec::new();
        for &(segment, part) in &self.parts {
            let stretches = segment.stretches(part)?;
            slices.push((segment, &stretches[stretches.partition_point(&skip)..]));
        }
        Ok(slices.into_iter().flat_map(|(segment, stretches)| {
            stretches.iter().map(move |stretch| (segment, stretch))
        }))
    }

    /// The fixes at or after `since`, in order, a stretch at a time.
    pub fn fixes(
        &self,
        since: i64,
        residency: Residency<'a>,
    ) -> Result<impl Iterator<Item = Result<Vec<Sample>>> + Send + use<'a>> {
        let mut next_fix = 0;
        Ok(self
            .stretches(move |stretch| stretch.bounds.t_max < since)?
            .map(move |(segment, stretch)| {
                let mut fixes = Vec::with_capacity(usize::from(stretch.units) + 1);
                segment.read_fixes(stretch, next_fix, &mut fixes)?;
                residency.read_runs(stretch);
                next_fix = stretch.fixes_after();
                fixes.drain(..fixes.partition_point(|fix| fix.time < since));
                Ok(fixes)
            }))
    }

    pub fn last_fix(&self) -> Result<Sample> {
        let (segment, stretch) = self.last_stretch()?;
        segment.last_fix(stretch)
    }
}

/// The parts that have not been deleted, each with its name, in order of name.
fn live_parts(segment: &LiveSegment) -> impl Iterator<Item = Result<(&str, (&Segment, &Part))>> {
    (0..segment.part_count())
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
