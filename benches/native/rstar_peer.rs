//! A bulk-loaded 3D R*-tree of units in memory, with labels and order checked afterwards. irwi's reader feeds it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Instant;

use irwi::formats::{ReadOptions, Source};
use irwi::{Kind, Timestamp};
use rstar::{AABB, RStarInsertionStrategy, RTree, RTreeObject, RTreeParams};
use serde::Deserialize;
use serde_json::json;

use crate::{Outcome, timed};

type Point = [f64; 3];

struct Unit {
    from: Point,
    to: Point,
    trajectory: u32,
    label: u32,
}

impl RTreeObject for Unit {
    type Envelope = AABB<Point>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.from, self.to)
    }
}

/// Four times the default, so that a search with many results follows fewer pointers.
struct WideNodes;

impl RTreeParams for WideNodes {
    const MIN_SIZE: usize = 8;
    const MAX_SIZE: usize = 24;
    const REINSERTION_COUNT: usize = 4;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

#[derive(Deserialize)]
struct Query {
    name: String,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    labels: Option<Vec<String>>,
    #[serde(rename = "box")]
    rect: Option<[f64; 4]>,
    from: Option<String>,
    to: Option<String>,
}

/// A unit of this trajectory meets a step from the first time to the second.
type Meeting = (usize, f64, f64);

#[derive(Default)]
struct Index {
    tree: RTree<Unit, WideNodes>,
    trajectories: Vec<String>,
    labels: HashMap<String, u32>,
}

pub fn run(workload: &[String], files: &[PathBuf]) -> Outcome {
    let start = Instant::now();
    let index = Index::load(files)?;
    println!("{}", json!({"seconds": start.elapsed().as_secs_f64()}));
    for line in workload {
        let query: Query = serde_json::from_str(line)?;
        let (answer, seconds) = timed(|| index.answer(&query.steps));
        let (ids, units) = answer?;
        println!(
            "{}",
            json!({"name": query.name, "trajectories": ids, "units": units, "seconds": seconds})
        );
    }
    Ok(())
}

impl Index {
    fn load(files: &[PathBuf]) -> Outcome<Self> {
        let (mut index, mut tracks) =
            (Self::default(), HashMap::<String, Vec<(Point, u32)>>::new());
        let source = Source::open(files, ReadOptions::default())?;
        let is_geographic = source.kind() == Kind::Geographic;
        source.read(|batch| {
            let fixes: Vec<_> = batch.iter().collect();
            for alike in fixes.chunk_by(|a, b| (a.trajectory, a.label) == (b.trajectory, b.label)) {
                let fresh = index.labels.len() as u32;
                let label = *index.labels.entry(alike[0].label.into()).or_insert(fresh);
                let track = tracks.entry(alike[0].trajectory.into()).or_default();
                track.extend(
                    alike
                        .iter()
                        .map(|fix| ([fix.x, fix.y, fix.time.as_micros() as f64], label)),
                );
            }
            Ok(())
        })?;
        let mut units = Vec::new();
        for ((name, mut fixes), trajectory) in tracks.into_iter().zip(0..) {
            index.trajectories.push(name);
            fixes.sort_by(|a, b| a.0[2].total_cmp(&b.0[2]));
            let moments = fixes.chunk_by(|a, b| a.0[2] == b.0[2]);
            let novel = moments.flat_map(|same| {
                same.iter()
                    .enumerate()
                    .filter(|(i, fix)| !same[..*i].contains(fix))
            });
            let mut kept: Vec<_> = novel.map(|(_, fix)| *fix).collect();
            // A last fix that brings a new label is a unit of no length.
            let last = kept[kept.len() - 1];
            if !matches!(kept[..], [.., (_, label_before), _] if label_before == last.1) {
                kept.push(last);
            }
            units.extend(kept.windows(2).map(|pair| {
                let (from, label) = pair[0];
                let (mut to, _) = pair[1];
                if is_geographic && (to[0] - from[0]).abs() > 180.0 {
                    to[0] += 360f64.copysign(from[0]);
                }
                Unit {
                    from,
                    to,
                    trajectory,
                    label,
                }
            }));
        }
        Ok(Self {
            tree: RTree::bulk_load_with_params(units),
            ..index
        })
    }

    fn meetings(&self, step: &Step) -> Outcome<Vec<Meeting>> {
        let mut wanted = vec![step.labels.is_none(); self.labels.len()];
        step.labels
            .iter()
            .flatten()
            .filter_map(|name| self.labels.get(name))
            .for_each(|&id| wanted[id as usize] = true);
        let time = |text: &Option<String>, open: f64| {
            text.as_ref().map_or(Ok(open), |text| {
                text.parse::<Timestamp>()
                    .map(|time| time.as_micros() as f64)
            })
        };
        let [x_min, y_min, x_max, y_max] =
            step.rect
                .unwrap_or([f64::MIN, f64::MIN, f64::MAX, f64::MAX]);
        let low = [x_min, y_min, time(&step.from, f64::MIN)?];
        let high = [x_max, y_max, time(&step.to, f64::MAX)?];
        let meeting = |&Unit {
                           from,
                           to,
                           trajectory,
                           ..
                       }: &Unit| {
            let mut enter = 0f64;
            let mut leave = 1f64;
            for axis in (0..2).filter(|&axis| step.rect.is_some() && from[axis] != to[axis]) {
                let [a, b] =
                    [low, high].map(|corner| (corner[axis] - from[axis]) / (to[axis] - from[axis]));
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            }
            let [start, end] = [enter, leave].map(|share| from[2] + share * (to[2] - from[2]));
            let start = start.max(low[2]);
            let end = end.min(high[2]);
            (enter <= leave && start <= end).then_some((trajectory as usize, start, end))
        };
        let mut found = Vec::new();
        let _ =
            self.tree
                .locate_in_envelope_intersecting_int(AABB::from_corners(low, high), |unit| {
                    found.extend(wanted[unit.label as usize].then(|| meeting(unit)).flatten());
                    std::ops::ControlFlow::<()>::Continue(())
                });
        Ok(found)
    }

    /// The matching trajectories, and the units of each step.
    fn answer(&self, steps: &[Step]) -> Outcome<(Vec<&str>, Vec<usize>)> {
        let found = steps
            .iter()
            .map(|step| self.meetings(step))
            .collect::<Outcome<Vec<_>>>()?;
        let count = self.trajectories.len();
        let mut prev = vec![vec![f64::NEG_INFINITY; count]];
        let mut next = vec![vec![f64::INFINITY; count]];
        for (k, (forward, backward)) in found.iter().zip(found[1..].iter().rev()).enumerate() {
            let mut earliest = vec![f64::INFINITY; count];
            let mut latest = vec![f64::NEG_INFINITY; count];
            for &(id, start, _) in forward.iter().filter(|&&(id, _, end)| end > prev[k][id]) {
                earliest[id] = earliest[id].min(start.max(prev[k][id]));
            }
            for &(id, _, end) in backward
                .iter()
                .filter(|&&(id, start, _)| start < next[k][id])
            {
                latest[id] = latest[id].max(end.min(next[k][id]));
            }
            prev.push(earliest);
            next.push(latest);
        }
        let mut matches = vec![false; count];
        let mut ids = Vec::new();
        let mut units = vec![0; steps.len()];
        for (step, ((meetings, prev), next)) in
            found.iter().zip(&prev).zip(next.iter().rev()).enumerate()
        {
            for &(id, ..) in meetings
                .iter()
                .filter(|&&(id, a, b)| b > prev[id] && a < next[id] && prev[id] < next[id])
            {
                units[step] += 1;
                ids.extend(
                    (!std::mem::replace(&mut matches[id], true))
                        .then(|| self.trajectories[id].as_str()),
                );
            }
        }
        Ok((ids, units))
    }
}
