//! Ranges of trajectories in byte order of name, which is the order of every answer and of every segment's directory.

use std::ops::Range;

use super::shards::Shards;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::segment::LiveSegment;

pub(super) struct NameRange {
    pub from: String,
    /// The first name after it, unless it goes on to the end.
    pub to: Option<String>,
}

impl NameRange {
    /// The range that begins at a name and holds up to about so many runs, but at least one trajectory.
    pub fn holding(shards: &Shards, from: String, runs: u64) -> Result<Self> {
        let all_runs: u64 = shards
            .all_segments()
            .map(|segment| u64::from(segment.run_count()))
            .sum();
        let mut to: Option<&str> = None;
        for segment in shards.all_segments() {
            let first = first_part_from(segment, &from)?;
            let share =
                u128::from(runs) * u128::from(segment.run_count()) / u128::from(all_runs.max(1));
            let last_run = u128::from(runs_before(segment, first)?) + share;
            let mut ends = first.saturating_add(1)..segment.part_count();
            while !ends.is_empty() {
                let middle = ends.start.midpoint(ends.end);
                if u128::from(runs_before(segment, middle + 1)?) <= last_run {
                    ends.start = middle + 1;
                } else {
                    ends.end = middle;
                }
            }
            if ends.start < segment.part_count() {
                let name = segment.name(segment.part(ends.start)?)?;
                if name <= from.as_str() {
                    return Err(segment.damaged("its trajectories are out of order"));
                }
                to = Some(to.map_or(name, |to| to.min(name)));
            }
        }
        Ok(Self {
            to: to.map(str::to_owned),
            from,
        })
    }

    /// Its live trajectories in one shard, in ascending order.
    pub fn trajectories(&self, segments: &[LiveSegment]) -> Result<Vec<TrajectoryId>> {
        let mut ids = Vec::new();
        for segment in segments {
            for number in self.parts(segment)? {
                let trajectory = segment.part(number)?.trajectory;
                if !segment.is_deleted(trajectory) {
                    ids.push(trajectory);
                }
            }
        }
        ids.sort();
        ids.dedup();
        Ok(ids)
    }

    pub fn runs(&self, shards: &Shards) -> Result<u64> {
        let mut runs = 0;
        for segment in shards.all_segments() {
            let parts = self.parts(segment)?;
            runs += u64::from(
                runs_before(segment, parts.end)?.saturating_sub(runs_before(segment, parts.start)?),
            );
        }
        Ok(runs)
    }

    fn parts(&self, segment: &LiveSegment) -> Result<Range<u32>> {
        let end = match &self.to {
            Some(to) => first_part_from(segment, to)?,
            None => segment.part_count(),
        };
        Ok(first_part_from(segment, &self.from)?..end)
    }
}

fn first_part_from(segment: &LiveSegment, name: &str) -> Result<u32> {
    let (Ok(number) | Err(number)) = segment.part_named(name)?;
    Ok(number)
}

/// The runs of all parts before this one.
fn runs_before(segment: &LiveSegment, part: u32) -> Result<u32> {
    if part >= segment.part_count() {
        return Ok(segment.run_count());
    }
    Ok(segment
        .stretch(segment.part(part)?.first_stretch)?
        .first_run)
}
