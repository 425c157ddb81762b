//! Where a stored trajectory can be cut, so that a change writes only the runs that it touches.
//!
//! Any place between two runs will do, unless a motionless unit shares its fix with the run on the other side.

use super::layout::Stretch;
use super::live::LiveSegment;
use super::live_part::{Joint, LivePart};
use super::reader::Segment;
use super::stored::Stored;
use crate::runtime::Result;

/// What still counts of a stored trajectory after a change.
#[derive(Clone, Copy)]
pub(crate) enum Kept {
    Nothing,
    /// A new part must go on from the joint.
    Before(Joint),
    /// A new part must lead up to it.
    After(Joint),
}

impl Stored<'_> {
    /// The last joint whose next unit stays as it is when the fixes from the one numbered `from` on change.
    pub fn joint_before(&self, from: u32) -> Result<Option<Joint>> {
        let mut later: Option<Stretch> = None;
        for part in self.parts.iter().rev() {
            if part.start.fix > from {
                continue;
            }
            for stretch in part.walk(|_| false, from)?.rev() {
                let stretch = stretch?;
                let between = later.and_then(|later| joint_between(&stretch, &later));
                let joint = between.filter(|joint| joint.fix < from);
                let joint = match joint {
                    None => part.segment.inner_joint_before(&stretch, from)?,
                    found => found,
                };
                if joint.is_some() {
                    return Ok(joint);
                }
                later = Some(stretch);
            }
        }
        Ok(None)
    }

    /// The first joint that has the fix with this number, and the unit from it, before it.
    pub fn joint_after(&self, fix: u32) -> Result<Option<Joint>> {
        let mut earlier: Option<Stretch> = None;
        for part in &self.parts {
            for stretch in part.walk(|stretch| stretch.fixes_after() <= fix, u32::MAX)? {
                let stretch = stretch?;
                let between = earlier.and_then(|earlier| joint_between(&earlier, &stretch));
                let joint = match between.filter(|joint| joint.unit > fix) {
                    None => part.segment.inner_joint_after(&stretch, fix)?,
                    found => found,
                };
                if joint.is_some() {
                    return Ok(joint);
                }
                earlier = Some(stretch);
            }
        }
        Ok(None)
    }

    /// What lies before one of its joints.
    pub fn until(&self, joint: Joint) -> Self {
        let earlier = self.parts.iter().filter(|part| part.start.fix < joint.fix);
        let parts = earlier.map(|&part| LivePart {
            end: if part.end.fix > joint.fix {
                joint
            } else {
                part.end
            },
            ..part
        });
        Self {
            name: self.name,
            parts: parts.collect(),
        }
    }

    /// Hides the rest of it, in a copy of the segments that it was read from.
    pub fn keep_only(&self, kept: Kept, segments: &mut [LiveSegment]) -> Result<()> {
        for &part in &self.parts {
            let segment = &mut segments[part.index];
            let sides = |joint| {
                let before = LivePart { end: joint, ..part };
                let after = LivePart {
                    start: joint,
                    ..part
                };
                (before, after)
            };
            match kept {
                Kept::Before(joint) if part.end.fix <= joint.fix => {}
                Kept::After(joint) if joint.fix <= part.start.fix => {}
                Kept::Before(joint) if part.start.fix < joint.fix => {
                    let (before, after) = sides(joint);
                    let time = before.last_stretch()?.bounds.t_max;
                    segment.cut_end(self.id(), time, after.counts()?);
                }
                Kept::After(joint) if joint.fix < part.end.fix => {
                    let (before, after) = sides(joint);
                    let time = after.first_stretch()?.bounds.t_min;
                    segment.cut_start(self.id(), time, before.counts()?);
                }
                _ => segment.delete(self.id(), part.counts()?),
            }
        }
        Ok(())
    }
}

fn joint_between(earlier: &Stretch, later: &Stretch) -> Option<Joint> {
    let fix = earlier.fixes_after();
    let shares_a_fix = later.first_unit < fix;
    let is_motionless = earlier.lone != 0 || later.lone != 0;
    (!(shares_a_fix && is_motionless)).then_some(Joint {
        unit: later.first_unit,
        fix,
    })
}

impl Segment {
    fn inner_joint_before(&self, stretch: &Stretch, from: u32) -> Result<Option<Joint>> {
        let unchanged = self.runs_before_unit(stretch, from.saturating_sub(1))?;
        self.inner_joint(stretch, unchanged.saturating_sub(1))
    }

    fn inner_joint_after(&self, stretch: &Stretch, fix: u32) -> Result<Option<Joint>> {
        let earlier = self.runs_before_unit(stretch, fix.saturating_add(1))?;
        self.inner_joint(stretch, earlier.max(1))
    }

    /// The joint after so many runs of a stretch, if it has runs on both sides.
    fn inner_joint(&self, stretch: &Stretch, runs: usize) -> Result<Option<Joint>> {
        let Some(place) = self.runs(stretch)?.get(runs).filter(|_| runs > 0) else {
            return Ok(None);
        };
        let unit = self.leaf(place.leaf())?.key(place.entry())?.first_unit;
        Ok(Some(Joint {
            unit,
            fix: unit.saturating_add(1),
        }))
    }
}
