//! Takes up a merge that ran while others committed.

use std::ops::Range;
use std::path::PathBuf;
use std::slice::{from_mut, from_ref};

use roaring::RoaringBitmap;

use super::draft::Draft;
use super::merging::Merged;
use crate::runtime::{AtPath, Result};
use crate::segment::{Joint, Kept, LiveSegment, Opening, Segment, Stored};

/// What is left of a trajectory in some segments, and the joint from which on it is to be copied, unless all is.
type Bridge<'a> = (Stored<'a>, Option<Joint>);

impl Draft {
    /// Puts a segment that was merged from an earlier version, in the file at `path`, in place of its inputs.
    ///
    /// Returns false, and changes nothing, if they have been merged otherwise or an expiry has cut into them.
    pub fn install(&mut self, merged: Merged, path: PathBuf) -> Result<bool> {
        let Merged {
            inputs,
            segment: Some(segment),
            trees,
        } = merged
        else {
            return Ok(false);
        };
        let is_same = |(old, new): (&LiveSegment, &LiveSegment)| {
            old.number == new.number && old.seal() == new.seal()
        };
        let mut neighbours = self.segments.windows(inputs.len());
        let Some(first) = neighbours.position(|own| inputs.iter().zip(own).all(is_same)) else {
            return Ok(false);
        };
        let range = first..first + inputs.len();
        let whole = LiveSegment::new(0, segment);
        let Some((mut live, bridges)) = self.catch_up(&whole, &inputs, range.clone())? else {
            return Ok(false);
        };
        // Bridges would not begin their trajectories.
        if inputs[0].is_front && !bridges.is_empty() {
            return Ok(false);
        }
        let bridges = bridges.into_iter().map(|(stored, joint)| match joint {
            Some(joint) => Ok((Opening::at(joint, &stored), stored, joint.unit)),
            None => Ok((Opening::in_place_of(&stored)?, stored, 0)),
        });
        let bridge = self.copy(bridges, 0, self.next_path())?;
        let bridge = self.number(bridge);

        let own_path = self.next_path();
        let seal = whole.seal();
        self.folder.disk.rename(&path, &own_path).at(&path)?;
        let reopened = self.number(Some(Segment::open(own_path, seal)?));
        let LiveSegment {
            number, segment, ..
        } = reopened.expect("it was given a segment");
        live.number = number;
        live.segment = segment;
        live.synced = true;
        self.segments.splice(range.end..range.end, bridge);
        self.replace(range, Some(live), trees)?;
        Ok(true)
    }

    /// Hides in a merged segment what later commits have hidden in its inputs, which are now those in `range`.
    ///
    /// It has runs of its own, so it is cut a little earlier than they are. A bridge must then hold what lies in between.
    fn catch_up(
        &self,
        merged: &LiveSegment,
        inputs: &[LiveSegment],
        range: Range<usize>,
    ) -> Result<Option<(LiveSegment, Vec<Bridge<'_>>)>> {
        let mut touched = RoaringBitmap::new();
        for (old, new) in inputs.iter().zip(&self.segments[range.clone()]) {
            if old.live != new.live {
                touched |= &*new.deleted - &*old.deleted;
                touched.extend(new.cuts.iter().flat_map(|cuts| &cuts.starts | &cuts.ends));
            }
        }
        let mut live = merged.clone();
        let mut bridges = Vec::new();
        for trajectory in touched {
            let Some(whole) = Stored::with_id(from_ref(merged), trajectory)? else {
                continue;
            };
            let joint = match Stored::among(&self.segments, range.clone(), trajectory)? {
                None => None,
                Some(left) if left.first_fix() != whole.first_fix() => return Ok(None),
                Some(left) if left.fixes_after() == whole.fixes_after() => continue,
                Some(left) => {
                    let joint = whole.joint_before(left.fixes_after())?;
                    bridges.push((left, joint));
                    joint
                }
            };
            whole.keep_only(
                joint.map_or(Kept::Nothing, Kept::Before),
                from_mut(&mut live),
            )?;
        }
        bridges.sort_unstable_by_key(|(stored, _)| stored.name);
        Ok(Some((live, bridges)))
    }
}
