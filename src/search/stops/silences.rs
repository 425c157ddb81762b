//! Consecutive fixes that are far apart in time.

use super::chain::{StoredStretch, are_joined};
use crate::geometry::{Cover, Point};
use crate::model::{Bounds, LabelId};
use crate::runtime::Result;
use crate::search::clauses::{Area, SilenceRule};
use crate::search::context::{Context, Reads};
use crate::tree::{Origin, Track};

pub(crate) struct FoundSilence {
    /// The number of its first fix, with that fix's position, and its label or that of its unit.
    pub fix: u32,
    pub point: Point,
    pub label: LabelId,
    pub start: i64,
    pub end: i64,
}

/// Reports, in order, the silences among a trajectory's stretches that begin in the area and may meet the window.
pub(crate) fn each_silence(
    context: Context<'_>,
    rule: &SilenceRule,
    area: &Area,
    stretches: &[StoredStretch<'_>],
    reads: &mut Reads,
    mut visit: impl FnMut(FoundSilence),
) -> Result<()> {
    let may_hold_one = |bounds: &Bounds| {
        bounds.t_max.saturating_sub(bounds.t_min) >= rule.least
            && rule.window.cover(bounds) != Cover::Nothing
            && area.cover(&bounds.rect()) != Cover::Nothing
    };
    // `next` is the second fix's position, if the two are joined.
    let mut judge = |(segment, stretch): StoredStretch<'_>,
                     silence: FoundSilence,
                     next: Option<Point>|
     -> Result<()> {
        if silence.end.saturating_sub(silence.start) < rule.least || !area.contains(silence.point) {
            return Ok(());
        }
        let mut segments = context.segments.iter();
        let place = segments.position(|live| std::ptr::eq(&**live, segment));
        let mut unit = Track {
            origin: Origin {
                segment: place.unwrap_or_default() as u16,
                trajectory: stretch.trajectory,
                first_unit: silence.fix,
            },
            ..Track::default()
        };
        let first = (silence.start, silence.point);
        for (time, [x, y]) in [first, next.map_or(first, |next| (silence.end, next))] {
            unit.push(time, x, y);
        }
        if rule.admits(context.segments, &unit)? {
            visit(silence);
        }
        Ok(())
    };
    let mut track = Track::default();
    for (index, own @ (segment, stretch)) in stretches.iter().enumerate() {
        if stretch.lone == 0 && may_hold_one(&stretch.bounds) {
            for place in segment.runs(stretch)? {
                context.before_read()?;
                let leaf = segment.leaf(place.leaf())?;
                reads.add_node(leaf.node.bytes);
                if !may_hold_one(&leaf.bounds(place.entry())?) {
                    continue;
                }
                leaf.decode(place.entry(), &mut track)?;
                let first_fix = leaf.key(place.entry())?.first_unit;
                let labels = leaf.labels(place.entry())?;
                for unit in 0..track.fixes - 1 {
                    let silence = FoundSilence {
                        fix: first_fix.wrapping_add(unit as u32),
                        point: [track.xs[unit], track.ys[unit]],
                        label: labels.of_unit(unit),
                        start: track.times[unit],
                        end: track.times[unit + 1],
                    };
                    judge(
                        *own,
                        silence,
                        Some([track.xs[unit + 1], track.ys[unit + 1]]),
                    )?;
                }
            }
        }
        let after_break = stretches
            .get(index + 1)
            .filter(|next| !are_joined(own, next));
        let Some((_, next)) = after_break else {
            continue;
        };
        let gap = Bounds {
            t_min: stretch.bounds.t_max,
            t_max: next.bounds.t_min,
            ..stretch.bounds
        };
        if may_hold_one(&gap) {
            context.before_read()?;
            let last = segment.last_fix(stretch)?;
            let silence = FoundSilence {
                fix: stretch.fixes_after().wrapping_sub(1),
                point: [last.x, last.y],
                label: last.label,
                start: gap.t_min,
                end: gap.t_max,
            };
            judge(*own, silence, None)?;
        }
    }
    Ok(())
}
