//! Stops and silences, which are drawn at a point and not as a line.

use std::cmp::Reverse;

use crate::db::Snapshot;
use crate::model::Timestamp;
use crate::query::Query;
use crate::query::spec::Head;
use crate::runtime::{Control, Error, Result};
use crate::search::{Answer, QueryOptions, Stop, StopOptions};

/// They are held in memory, at about 100 bytes each.
const MOST_STOPS: usize = 1_000_000;

pub struct Mark {
    pub trajectory: String,
    /// The step that it is a stay of, if it is part of an answer.
    pub step: Option<usize>,
    pub is_silence: bool,
    /// The centre of a stop, or the first fix of a silence.
    pub point: [f64; 2],
    pub start: Timestamp,
    pub end: Timestamp,
}

/// The longest comes first.
pub struct Marks(pub Vec<Mark>);

impl Marks {
    pub fn of_stops(
        snapshot: &Snapshot,
        rule: &StopOptions,
        options: &QueryOptions,
    ) -> Result<Self> {
        let stops = find_stops(snapshot, rule, options)?;
        let marks = stops.iter().map(|stop| Mark::of_stop(stop, None));
        Ok(Self::sorted(marks.collect()))
    }

    /// Those that the episodes of the steps `stop(…)` and `silence(…)` lie in.
    pub fn of_answer(
        snapshot: &Snapshot,
        query: &Query,
        answer: &Answer,
        options: &QueryOptions,
    ) -> Result<Self> {
        let mut marks = Vec::new();
        for (step, number) in query.steps().iter().zip(1..) {
            match step.head {
                Head::Stop { radius, least } => {
                    let rule = StopOptions::new().radius(radius).lasting(least);
                    let stops = find_stops(snapshot, &rule.of_ids(answer.trajectories()), options)?;
                    push_stops(answer, number, &stops, &mut marks);
                }
                Head::Silence { .. } => {
                    push_silences(answer, number, &options.control, &mut marks)?;
                }
                Head::Units => {}
            }
        }
        Ok(Self::sorted(marks))
    }

    fn sorted(mut marks: Vec<Mark>) -> Self {
        marks.sort_by_key(|mark| Reverse(mark.end.as_micros() - mark.start.as_micros()));
        Self(marks)
    }
}

impl Mark {
    fn of_stop(stop: &Stop, step: Option<usize>) -> Self {
        Self {
            trajectory: stop.trajectory.clone(),
            step,
            is_silence: false,
            point: stop.centre,
            start: stop.start,
            end: stop.end,
        }
    }
}

fn find_stops(
    snapshot: &Snapshot,
    rule: &StopOptions,
    options: &QueryOptions,
) -> Result<Vec<Stop>> {
    let stops = snapshot.stops(rule, &options.clone().limit(MOST_STOPS + 1))?;
    if stops.rows.len() > MOST_STOPS {
        return Err(Error::Limit(format!(
            "the map holds at most {MOST_STOPS} stops; ask for longer ones, or write them with irwi stops"
        )));
    }
    Ok(stops.rows)
}

/// `stops` are ordered by trajectory and time. One may hold several episodes.
fn push_stops(answer: &Answer, step: usize, stops: &[Stop], marks: &mut Vec<Mark>) {
    let episodes = answer.episodes().filter(|episode| episode.step == step);
    let holders = episodes.map(|episode| {
        let key = (episode.trajectory, episode.end);
        stops.partition_point(|stop| (stop.trajectory.as_str(), stop.end) < key)
    });
    let mut holders: Vec<_> = holders.collect();
    holders.sort_unstable();
    holders.dedup();
    let held = holders.into_iter().filter_map(|place| stops.get(place));
    marks.extend(held.map(|stop| Mark::of_stop(stop, Some(step))));
}

fn push_silences(
    answer: &Answer,
    step: usize,
    control: &Control,
    marks: &mut Vec<Mark>,
) -> Result<()> {
    for episode in answer.episodes().filter(|episode| episode.step == step) {
        control.check()?;
        let path = episode.path()?;
        marks.extend(path.iter().next().map(|fix| Mark {
            trajectory: episode.trajectory.to_owned(),
            step: Some(step),
            is_silence: true,
            point: [fix.x, fix.y],
            start: episode.start,
            end: episode.end,
        }));
    }
    Ok(())
}
