//! The geometry of an episode.

use super::Episode;
use crate::geometry::Metric;
use crate::model::{Fix, FixBatch, Kind, Sample, Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::segment::{LiveSegment, Stored};
use crate::tree::Track;

pub(super) fn read(
    segments: &[LiveSegment],
    kind: Kind,
    id: TrajectoryId,
    episode: &Episode<'_>,
) -> Result<FixBatch> {
    let fix = |fix: &Sample| {
        Fix::new(
            episode.trajectory,
            Timestamp::from_micros(fix.time),
            fix.x,
            fix.y,
            episode.label,
        )
    };
    Ok(samples(segments, kind, id, episode)?
        .iter()
        .map(fix)
        .collect())
}

pub(super) fn length(
    segments: &[LiveSegment],
    kind: Kind,
    id: TrajectoryId,
    episode: &Episode<'_>,
) -> Result<f64> {
    Ok(Metric(kind).length(
        samples(segments, kind, id, episode)?
            .iter()
            .map(|fix| [fix.x, fix.y]),
    ))
}

fn samples(
    segments: &[LiveSegment],
    kind: Kind,
    id: TrajectoryId,
    episode: &Episode<'_>,
) -> Result<Vec<Sample>> {
    let (mut fixes, mut track) = (Vec::new(), Track::default());
    let Some(stored) = Stored::with_id(segments, id)? else {
        return Ok(fixes);
    };
    let (first, last) = (episode.first_unit, episode.last_unit);
    let stretches = stored
        .stretches(|stretch| u64::from(stretch.first_unit) + u64::from(stretch.units) <= first)?;
    for (segment, stretch) in
        stretches.take_while(|(_, stretch)| u64::from(stretch.first_unit) <= last)
    {
        for place in segment.runs(stretch)? {
            let leaf = segment.leaf(place.leaf())?;
            let key = leaf.key(place.entry())?;
            // The second fix of a lone one's motionless unit is not a fix of its own.
            let (own, count) = (
                u64::from(key.first_unit),
                u64::from(key.units()) + u64::from(stretch.lone == 0),
            );
            let wanted = (first + fixes.len() as u64).max(own)..(last + 2).min(own + count);
            if !wanted.is_empty() {
                leaf.decode(place.entry(), &mut track)?;
                let sample = |i: usize| Sample {
                    time: track.times[i],
                    x: track.xs[i],
                    y: track.ys[i],
                    label: key.label,
                };
                fixes.extend(wanted.map(|fix| sample((fix - own) as usize)));
            }
        }
    }
    if let [first, second, ..] = fixes[..]
        && let [.., penultimate, last] = fixes[..]
    {
        let count = fixes.len();
        fixes[0] = between(kind, first, second, episode.start.as_micros()).unwrap_or(first);
        fixes[count - 1] =
            between(kind, penultimate, last, episode.end.as_micros()).unwrap_or(last);
    }
    fixes.dedup_by_key(|fix| (fix.time, fix.x, fix.y));
    Ok(fixes)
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
    let x = if wraps && x.abs() > 180.0 {
        x - turn
    } else {
        x
    };
    Some(Sample {
        time,
        x,
        y: from.y + share * (to.y - from.y),
        label: from.label,
    })
}
