//! The geometry of an episode.

use super::Episode;
use crate::error::Result;
use crate::model::{Fix, FixBatch, Kind, Sample, Timestamp, TrajectoryId};
use crate::segment::{LiveSegment, Stored};

pub(super) fn read(segments: &[LiveSegment], kind: Kind, id: TrajectoryId, episode: &Episode<'_>) -> Result<FixBatch> {
    let Some(stored) = Stored::with_id(segments, id)? else { return Ok(FixBatch::new()) };
    let (first, last) = (episode.first_unit as u32, episode.last_unit as u32);
    let mut fixes = Vec::new();
    let stretches = stored.stretches(|stretch| stretch.first_unit.saturating_add(stretch.units.into()) <= first)?;
    for (segment, stretch) in stretches.take_while(|(_, stretch)| stretch.first_unit <= last) {
        segment.read_fixes(stretch, first.saturating_add(fixes.len() as u32), &mut fixes)?;
    }
    fixes.truncate(last.saturating_sub(first) as usize + 2);
    if let [first, second, ..] = fixes[..]
        && let [.., penultimate, last] = fixes[..]
    {
        let count = fixes.len();
        fixes[0] = between(kind, first, second, episode.start.as_micros()).unwrap_or(first);
        fixes[count - 1] = between(kind, penultimate, last, episode.end.as_micros()).unwrap_or(last);
    }
    fixes.dedup_by_key(|fix| (fix.time, fix.x, fix.y));
    let fix =
        |fix: &Sample| Fix::new(episode.trajectory, Timestamp::from_micros(fix.time), fix.x, fix.y, episode.label);
    Ok(fixes.iter().map(fix).collect())
}

/// Where a unit is at a time, unless it takes no time.
fn between(kind: Kind, from: Sample, to: Sample, time: i64) -> Option<Sample> {
    if from.time >= to.time {
        return None;
    }
    if time <= from.time || time >= to.time {
        return Some(if time <= from.time { from } else { to });
    }
    let share = (time as f64 - from.time as f64) / (to.time as f64 - from.time as f64);
    let wraps = kind.wraps(from.x, to.x);
    let turn = if wraps { 360f64.copysign(from.x) } else { 0.0 };
    let x = from.x + share * (to.x + turn - from.x);
    let x = if wraps && x.abs() > 180.0 { x - turn } else { x };
    Some(Sample { time, x, y: from.y + share * (to.y - from.y), label: from.label })
}
