//! The way that a trajectory takes over some of its units.

use crate::geometry::Point;
use crate::model::{Kind, TrajectoryId};
use crate::runtime::Result;
use crate::segment::{LiveSegment, Stored};
use crate::tree::Track;

/// Some units, of which the first and the last are cut to these times.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub first_unit: u64,
    pub last_unit: u64,
    pub start: i64,
    pub end: i64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Waypoint {
    pub time: i64,
    pub point: Point,
}

/// Reports the two ends of each unit, in order. It holds one run at a time.
pub(super) fn each_move(
    segments: &[LiveSegment],
    kind: Kind,
    trajectory: TrajectoryId,
    Extent {
        first_unit,
        last_unit,
        start,
        end,
    }: Extent,
    mut visit: impl FnMut(Waypoint, Waypoint),
) -> Result<()> {
    let Some(stored) = Stored::with_id(segments, trajectory)? else {
        return Ok(());
    };
    let mut track = Track::default();
    let stretches = stored.stretches(|stretch| {
        u64::from(stretch.first_unit) + u64::from(stretch.units) <= first_unit
    })?;
    for (segment, stretch) in
        stretches.take_while(|(_, stretch)| u64::from(stretch.first_unit) <= last_unit)
    {
        for place in segment.runs(stretch)? {
            let leaf = segment.leaf(place.leaf())?;
            let key = leaf.key(place.entry())?;
            let run_start = u64::from(key.first_unit);
            let wanted =
                first_unit.max(run_start)..(last_unit + 1).min(run_start + u64::from(key.units()));
            if wanted.is_empty() {
                continue;
            }
            leaf.decode(place.entry(), &mut track)?;
            let fix = |index: usize| Waypoint {
                time: track.times[index],
                point: [track.xs[index], track.ys[index]],
            };
            for unit in wanted {
                let index = (unit - run_start) as usize;
                let ends = [fix(index), fix(index + 1)];
                let from = if start > ends[0].time {
                    position_at(kind, ends, start)
                } else {
                    ends[0]
                };
                let to = if end < ends[1].time {
                    position_at(kind, ends, end)
                } else {
                    ends[1]
                };
                visit(from, to);
            }
        }
    }
    Ok(())
}

/// Where a unit is at a time, or at that of its ends which is nearest.
fn position_at(kind: Kind, [from, to]: [Waypoint; 2], time: i64) -> Waypoint {
    if time <= from.time {
        return from;
    }
    if time >= to.time {
        return to;
    }
    let share = (time as f64 - from.time as f64) / (to.time as f64 - from.time as f64);
    let [x0, y0] = from.point;
    let [x1, y1] = to.point;
    let turn = if kind.wraps(x0, x1) {
        360f64.copysign(x0)
    } else {
        0.0
    };
    let x = x0 + share * (x1 + turn - x0);
    let x = if x.abs() > 180.0 { x - turn } else { x };
    Waypoint {
        time,
        point: [x, y0 + share * (y1 - y0)],
    }
}
