//! Whole trajectories, read across the segments that hold their parts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{LiveSegment, Part, Residency, Segment, Stretch};
use crate::model::{LabelId, Sample, TrajectoryId};
use crate::runtime::{Error, Result};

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
        let mut walk = Walk {
            segments,
            heads: BinaryHeap::new(),
            started: false,
        };
        std::iter::from_fn(move || walk.next().transpose())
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

/// A merge of the segments' parts by name.
struct Walk<'a> {
    segments: &'a [LiveSegment],
    /// For each segment, its next live part as (name, segment, part).
    heads: BinaryHeap<Reverse<(&'a str, usize, u32)>>,
    started: bool,
}

impl<'a> Walk<'a> {
    fn next(&mut self) -> Result<Option<Stored<'a>>> {
        if !std::mem::replace(&mut self.started, true) {
            (0..self.segments.len()).try_for_each(|index| self.advance(index, 0))?;
        }
        let Some(&Reverse((name, ..))) = self.heads.peek() else {
            return Ok(None);
        };
        let mut parts: Vec<(&Segment, &Part)> = Vec::new();
        while let Some(&Reverse((_, index, number))) =
            self.heads.peek().filter(|head| head.0.0 == name)
        {
            self.heads.pop();
            parts.push((&self.segments[index], self.segments[index].part(number)?));
            self.advance(index, number + 1)?;
        }
        Ok(Some(Stored { name, parts }))
    }

    fn advance(&mut self, index: usize, from: u32) -> Result<()> {
        let segment = &self.segments[index];
        for number in from..segment.part_count() {
            let part = segment.part(number)?;
            if !segment.is_deleted(part.trajectory) {
                self.heads
                    .push(Reverse((segment.name(part)?, index, number)));
                break;
            }
        }
        Ok(())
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
