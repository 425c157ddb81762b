//! How far into a trajectory the links may change when its first fixes expire.

use super::joins::{JoinRules, REST_METRES, SILENCE_WITHIN_LABEL, USUAL_INTERVALS};
use crate::geometry::{Point, Reach};
use crate::model::{Bounds, Rect};
use crate::runtime::Result;
use crate::segment::{Segment, Stored, Stretch};
use crate::tree::Track;

/// The last fix whose link may change when those before the one numbered `first` are removed.
pub(super) fn last_unsettled_fix(rules: JoinRules, stored: &Stored<'_>, first: u32) -> Result<u32> {
    if !rules.is_auto {
        return Ok(first);
    }
    let mut last = stored.fix_after_intervals(first, USUAL_INTERVALS)?;
    let new_start = stored.fix(first)?;
    let label = new_start.label;
    if label == rules.empty_label {
        return Ok(last);
    }
    let starts = [stored.start_of_label(first)?.1, new_start.position()];
    if starts[0] == starts[1] {
        return Ok(last);
    }
    let moved = MovedStart {
        rules,
        starts,
        reach: rules.metric.map(|metric| metric.reach(2.0 * REST_METRES)),
    };
    for part in &stored.parts {
        for stretch in part.walk(|stretch| stretch.fixes_after() <= first, u32::MAX)? {
            let stretch = stretch?;
            last = last.max(moved.last_unsettled_fix(part.segment, &stretch)?);
            if stretch.end_label != label {
                return Ok(last);
            }
        }
    }
    Ok(last)
}

/// Whether a stay keeps its label depends on where the label began, and for the first label that place moves.
struct MovedStart {
    rules: JoinRules,
    /// The old and the new.
    starts: [Point; 2],
    /// Well beyond the distance that decides.
    reach: Option<Reach>,
}

impl MovedStart {
    /// The end of the last long unit that is a rest from one of the starts alone, or else 0.
    fn last_unsettled_fix(&self, segment: &Segment, stretch: &Stretch) -> Result<u32> {
        if !self.may_hold_a_rest(&stretch.bounds) {
            return Ok(0);
        }
        let mut track = Track::default();
        for place in segment.runs(stretch)?.iter().rev() {
            let leaf = segment.leaf(place.leaf())?;
            if !self.may_hold_a_rest(&leaf.bounds(place.entry())?) {
                continue;
            }
            leaf.decode(place.entry(), &mut track)?;
            if let Some(unit) = (0..track.fixes - 1).rfind(|&unit| self.is_unsettled(&track, unit))
            {
                let first_unit = leaf.key(place.entry())?.first_unit;
                return Ok(first_unit.saturating_add(unit as u32 + 1));
            }
        }
        Ok(0)
    }

    fn may_hold_a_rest(&self, bounds: &Bounds) -> bool {
        let is_near = |&[x, y]: &Point| {
            let start = Rect::EMPTY.including(x, y);
            (self.reach).is_none_or(|reach| !reach.misses(&start, &bounds.rect()))
        };
        bounds.t_max.saturating_sub(bounds.t_min) > SILENCE_WITHIN_LABEL
            && self.starts.iter().any(is_near)
    }

    fn is_unsettled(&self, track: &Track, unit: usize) -> bool {
        let from = [track.xs[unit], track.ys[unit]];
        let is_rest = |start| self.rules.metres(start, from) <= REST_METRES;
        track.times[unit + 1].saturating_sub(track.times[unit]) > SILENCE_WITHIN_LABEL
            && is_rest(self.starts[0]) != is_rest(self.starts[1])
    }
}
