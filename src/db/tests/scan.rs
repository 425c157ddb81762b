//! Answers a box query by looking at every unit, and at every pair of stays.

use std::collections::BTreeSet;
use std::time::Duration;

use super::conditions::PlainCondition;
use super::model::{Model, PlainFix};
use crate::{Answer, Kind, Query, Region, Step, Timestamp};

/// Trajectory, step, label, first and last unit, start and end.
pub type PlainEpisode = (String, usize, String, u64, u64, i64, i64);

/// Times and gaps are in microseconds.
#[derive(Clone, Debug, Default)]
pub struct PlainStep {
    pub labels: Option<Vec<String>>,
    pub rect: Option<[f64; 4]>,
    pub since: Option<i64>,
    pub until: Option<i64>,
    pub after: Option<u64>,
    pub within: Option<u64>,
    pub condition: Option<PlainCondition>,
}

pub fn query(steps: &[PlainStep]) -> Query {
    let mut steps = steps.iter().map(|plain| {
        let mut step = plain.labels.as_ref().map_or_else(Step::any, Step::labels);
        if let Some([west, south, east, north]) = plain.rect {
            step = step.inside(Region::rect(west, south, east, north));
        }
        if let Some(condition) = &plain.condition {
            step = step.filtered(condition.built());
        }
        if let Some(time) = plain.since {
            step = step.since(Timestamp::from_micros(time));
        }
        if let Some(time) = plain.until {
            step = step.until(Timestamp::from_micros(time));
        }
        if let Some(gap) = plain.after {
            step = step.after(Duration::from_micros(gap));
        }
        if let Some(gap) = plain.within {
            step = step.within(Duration::from_micros(gap));
        }
        step
    });
    let first = Query::new(steps.next().unwrap());
    steps.fold(first, Query::then)
}

pub fn episodes_of(answer: &Answer) -> Vec<PlainEpisode> {
    let plain = |e: crate::Episode<'_>| {
        (
            e.trajectory.into(),
            e.step,
            e.label.into(),
            e.first_unit,
            e.last_unit,
            e.start.as_micros(),
            e.end.as_micros(),
        )
    };
    answer.episodes().map(plain).collect()
}

/// A unit meets a step from `start` to `end`.
#[derive(Clone, Copy)]
pub struct Meeting<'a> {
    pub unit: u64,
    pub label: &'a str,
    pub start: f64,
    pub end: f64,
}

pub struct Stay<'a> {
    pub meetings: Vec<Meeting<'a>>,
    pub start: f64,
    pub end: f64,
    prev: f64,
    next: f64,
}

/// A step that can be found in a trajectory's fixes.
pub trait Scanned {
    fn stays<'a>(&self, model: &Model, fixes: &'a [PlainFix]) -> Vec<Stay<'a>>;
    /// Whether the gap between a stay of the step before and one of its own is allowed.
    fn gate(&self, model: &Model, fixes: &[PlainFix]) -> impl Fn(&Stay<'_>, &Stay<'_>) -> bool;

    /// Whether it needs another stay than the step before, although its gate does not say so.
    fn repeats(&self, _before: &Self) -> bool {
        false
    }
}

impl Scanned for PlainStep {
    fn stays<'a>(&self, model: &Model, fixes: &'a [PlainFix]) -> Vec<Stay<'a>> {
        let mut units = model.labelled_units(fixes);
        units.retain(|(.., label)| {
            self.labels
                .as_ref()
                .is_none_or(|labels| labels.iter().any(|wanted| wanted == label))
        });
        if let Some(condition) = &self.condition {
            units.retain(|(_, from, to, _)| {
                condition.holds(&model.settings, from, to) == Some(true)
            });
        }
        stays_of(units.into_iter().flat_map(|(unit, from, to, label)| {
            let moves = moves(model.settings.kind, from, to).into_iter();
            let mut times: Vec<_> = moves.flat_map(|ends| times_inside(ends, self)).collect();
            times.sort_by(|a, b| a.partial_cmp(b).unwrap());
            times.into_iter().map(move |(start, end)| Meeting {
                unit,
                label,
                start,
                end,
            })
        }))
    }

    fn gate(&self, _: &Model, _: &[PlainFix]) -> impl Fn(&Stay<'_>, &Stay<'_>) -> bool {
        |before, after| {
            let gap = (after.start - before.end).max(0.0);
            self.after.is_none_or(|least| gap >= least as f64)
                && self.within.is_none_or(|most| gap <= most as f64)
        }
    }

    fn repeats(&self, before: &Self) -> bool {
        let labels = |step: &Self| step.labels.clone().map(BTreeSet::from_iter);
        labels(self) == labels(before)
            && self.rect == before.rect
            && self.since == before.since
            && self.until == before.until
            && self.condition.as_ref().map(PlainCondition::built)
                == before.condition.as_ref().map(PlainCondition::built)
    }
}

pub fn scan(model: &Model, steps: &[impl Scanned]) -> Vec<PlainEpisode> {
    let mut episodes: Vec<PlainEpisode> = Vec::new();
    for (id, fixes) in &model.trajectories {
        let mut stays: Vec<_> = steps.iter().map(|step| step.stays(model, fixes)).collect();
        let gate = |k: usize| {
            let allows_gap = steps[k].gate(model, fixes);
            let needs_other = k > 0 && steps[k].repeats(&steps[k - 1]);
            move |before: &Stay<'_>, after: &Stay<'_>| {
                allows_gap(before, after) && !(needs_other && before.start == after.start)
            }
        };
        bound(&mut stays, &Vec::from_iter((0..steps.len()).map(gate)));
        for (step, stay) in stays
            .iter()
            .zip(1..)
            .flat_map(|(stays, step)| stays.iter().map(move |stay| (step, stay)))
        {
            let counts = |m: &&Meeting<'_>| {
                m.end > stay.prev && m.start < stay.next && stay.prev < stay.next
            };
            let kept: Vec<_> = stay.meetings.iter().filter(counts).collect();
            for series in kept.chunk_by(|a, b| a.label == b.label && b.unit <= a.unit + 1) {
                let first = series[0];
                let last = series[series.len() - 1];
                let start = first.start.round() as i64;
                let end = last.end.round() as i64;
                episodes.push((
                    id.clone(),
                    step,
                    first.label.into(),
                    first.unit,
                    last.unit,
                    start,
                    end,
                ));
            }
        }
    }
    episodes
}

fn bound(stays: &mut [Vec<Stay<'_>>], gates: &[impl Fn(&Stay<'_>, &Stay<'_>) -> bool]) {
    for (k, gate) in gates.iter().enumerate().skip(1) {
        let [earlier, later] = stays.get_disjoint_mut([k - 1, k]).unwrap();
        for stay in later {
            let living = earlier
                .iter()
                .filter(|other| other.end > other.prev && gate(other, stay));
            stay.prev = living
                .map(|other| other.start.max(other.prev))
                .fold(f64::INFINITY, f64::min);
        }
    }
    for (k, gate) in gates.iter().enumerate().skip(1).rev() {
        let [earlier, later] = stays.get_disjoint_mut([k - 1, k]).unwrap();
        for stay in earlier {
            let living = later
                .iter()
                .filter(|other| other.start < other.next && gate(stay, other));
            stay.next = living
                .map(|other| other.end.min(other.next))
                .fold(f64::NEG_INFINITY, f64::max);
        }
    }
}

/// Gathers meetings, which are in order, into stays.
pub fn stays_of<'a>(meetings: impl Iterator<Item = Meeting<'a>>) -> Vec<Stay<'a>> {
    let mut stays: Vec<Stay<'a>> = Vec::new();
    for meeting @ Meeting {
        unit, start, end, ..
    } in meetings
    {
        match stays.last_mut().filter(|stay| start <= stay.end) {
            Some(stay) => {
                stay.end = stay.end.max(end);
                match stay.meetings.last_mut().filter(|last| last.unit == unit) {
                    Some(last) => last.end = stay.end,
                    None => stay.meetings.push(meeting),
                }
            }
            None => stays.push(Stay {
                meetings: vec![meeting],
                start,
                end,
                prev: f64::NEG_INFINITY,
                next: f64::INFINITY,
            }),
        }
    }
    stays
}

/// A unit as straight moves between points (x, y, t): two, if it crosses the antimeridian.
pub fn moves(kind: Kind, from: &PlainFix, to: &PlainFix) -> Vec<[[f64; 3]; 2]> {
    let [from, to] = [from, to].map(|fix| [fix.x, fix.y, fix.time as f64]);
    if kind == Kind::Planar || (to[0] - from[0]).abs() <= 180.0 {
        return vec![[from, to]];
    }
    let edge = 180f64.copysign(from[0]);
    let way = to[0] + 2.0 * edge - from[0];
    let share = if way == 0.0 {
        0.0
    } else {
        (edge - from[0]) / way
    };
    let [y, time] = [1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
    vec![[from, [edge, y, time]], [[-edge, y, time], to]]
}

fn times_inside([from, to]: [[f64; 3]; 2], step: &PlainStep) -> Vec<(f64, f64)> {
    let [x_min, y_min, x_max, y_max] = step.rect.unwrap_or([-1e9, -1e9, 1e9, 1e9]);
    let spans = if x_min <= x_max {
        vec![(x_min, x_max)]
    } else {
        vec![(x_min, 1e9), (-1e9, x_max)]
    };
    let inside = |xs: (f64, f64)| {
        let mut enter = 0f64;
        let mut leave = 1f64;
        for (axis, (low, high)) in [xs, (y_min, y_max)].into_iter().enumerate() {
            let [a, b] = [low, high].map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
            if from[axis] != to[axis] {
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            } else if !(low..=high).contains(&from[axis]) {
                return None;
            }
        }
        let [start, end] = [enter, leave].map(|share| from[2] + share * (to[2] - from[2]));
        let start = step.since.map_or(start, |since| start.max(since as f64));
        let end = step.until.map_or(end, |until| end.min(until as f64));
        (enter <= leave && start <= end).then_some((start, end))
    };
    spans.into_iter().filter_map(inside).collect()
}
