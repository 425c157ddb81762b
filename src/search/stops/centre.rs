//! The centre of a stop.

use super::chain::StoredStretch;
use super::sliding::FoundStop;
use crate::geometry::Point;
use crate::model::Kind;
use crate::runtime::Result;
use crate::search::context::Context;
use crate::tree::Track;

/// The mean of those fixes of a stop in this chain that are within its radius.
///
/// Their offsets from the anchor are added in order, so that the sum does not depend on where runs end.
pub(crate) fn centre_of(
    context: Context<'_>,
    kind: Kind,
    chain: &[StoredStretch<'_>],
    stop: &FoundStop,
    track: &mut Track,
) -> Result<Point> {
    let [anchor_x, anchor_y] = stop.anchor_point;
    let mut sum = [0.0; 2];
    let mut next_fix = stop.anchor.fix.saturating_add(1);
    let mut passed_runs = stop.anchor.run;
    'stretches: for (segment, stretch) in &chain[stop.anchor.stretch..] {
        for place in segment.runs(stretch)?.iter().skip(passed_runs) {
            if next_fix > stop.last_inner_fix {
                break 'stretches;
            }
            context.before_read()?;
            let leaf = segment.leaf(place.leaf())?;
            context.options.simd.run(
                #[inline(always)]
                || leaf.decode(place.entry(), track),
            )?;
            let first_fix = leaf.key(place.entry())?.first_unit;
            let fixes = track.fixes - usize::from(stretch.lone != 0);
            let start = next_fix.saturating_sub(first_fix) as usize;
            let end = fixes.min(stop.last_inner_fix.saturating_sub(first_fix) as usize + 1);
            for index in start..end {
                sum[0] += kind.eastward(anchor_x, track.xs[index]);
                sum[1] += track.ys[index] - anchor_y;
            }
            next_fix = first_fix.saturating_add(end as u32).max(next_fix);
        }
        passed_runs = 0;
    }
    let count = f64::from(stop.last_inner_fix.saturating_sub(stop.anchor.fix)) + 1.0;
    Ok([
        kind.on_globe(anchor_x + sum[0] / count),
        anchor_y + sum[1] / count,
    ])
}
