//! Queries built around fixes of the first trips, so that each has an answer.

use fastrand::Rng;
use serde_json::{Map, Value, json};

use super::trip::{Trips, World, to_six_decimals};
use crate::model::{Sample, Timestamp};

/// The trips that the queries are built around.
const SAMPLED_TRIPS: usize = 40;
/// The units that a small query would select if the data were spread evenly.
const SMALL_UNITS: f64 = 2000.0;
/// The most of the whole extent that a small query covers, without a label and with one.
const MOST_SMALL_SHARE: f64 = 0.01;
const MOST_LABELLED_SHARE: f64 = 0.1;
/// Where there are more labels than this, they keep to their own places, and narrow a search no further.
const MOST_NARROWING: u32 = 100;
/// A side that spans all of its axis is left open.
const OPEN: f64 = 1.0;

/// A step: how many labels it names (none for any), and its sides in space and in time as shares of the extent.
#[derive(Clone, Copy)]
struct StepSize {
    labels: usize,
    side: f64,
    window: f64,
}

const fn size(labels: usize, side: f64, window: f64) -> StepSize {
    StepSize {
        labels,
        side,
        window,
    }
}

const LARGE: [StepSize; 6] = [
    size(1, OPEN, OPEN),
    size(5, OPEN, OPEN),
    size(0, 0.15, OPEN),
    size(0, OPEN, 0.02),
    size(0, 0.3, 0.3),
    size(8, 0.6, 0.6),
];

const SEQUENCES: [&[StepSize]; 6] = [
    &[size(1, OPEN, OPEN); 2],
    &[size(1, OPEN, OPEN); 3],
    &[size(1, 0.2, OPEN); 2],
    &[size(0, 0.05, 0.2); 2],
    &[size(1, 0.3, 0.3), size(0, 0.05, OPEN), size(2, OPEN, OPEN)],
    &[size(3, 0.3, 0.3); 4],
];

pub(super) fn queries(mut trips: Trips, units: u64, seed: u64) -> Vec<String> {
    let sample: Vec<_> = trips
        .by_ref()
        .take(SAMPLED_TRIPS)
        .map(|(_, fixes)| fixes)
        .collect();
    if sample.is_empty() {
        return Vec::new();
    }
    let mut author = Author {
        world: &*trips.world,
        sample,
        random: Rng::with_seed(!seed),
    };
    let small = small_sizes(units, author.world.label_count());
    let classes: [(&str, Vec<&[StepSize]>); 3] = [
        ("small", small.chunks(1).collect()),
        ("large", LARGE.chunks(1).collect()),
        ("sequence", SEQUENCES.into()),
    ];
    let mut queries = Vec::new();
    for (class, sizes) in classes {
        // Each size twice, in different places.
        for (number, steps) in (1..).zip(sizes.iter().chain(&sizes)) {
            let name = format!("{class}-{number}");
            let query = json!({"name": name, "steps": author.steps(steps)});
            queries.push(query.to_string());
        }
    }
    queries
}

fn small_sizes(units: u64, labels: u32) -> [StepSize; 5] {
    let share = (SMALL_UNITS / units as f64).min(MOST_SMALL_SHARE);
    // A label narrows the search too, so its box may be larger.
    let of_label = (share * f64::from(labels.min(MOST_NARROWING))).min(MOST_LABELLED_SHARE);
    [
        size(0, cube_root(share), cube_root(share)),
        size(0, share.sqrt(), OPEN),
        size(1, cube_root(of_label), cube_root(of_label)),
        size(1, of_label.sqrt(), OPEN),
        size(1, OPEN, of_label),
    ]
}

/// The series 1/4 + 1/16 + … sums to a third.
fn cube_root(value: f64) -> f64 {
    const TERMS: usize = 12;
    let mut power = value;
    let mut root = 1.0;
    for _ in 0..TERMS {
        power = power.sqrt().sqrt();
        root *= power;
    }
    root
}

struct Author<'a> {
    world: &'a dyn World,
    sample: Vec<Vec<Sample>>,
    random: Rng,
}

impl Author<'_> {
    /// Steps that one trip meets in order, each in its own part of that trip.
    fn steps(&mut self, sizes: &[StepSize]) -> Vec<Value> {
        let trip = self.pick(self.sample.len());
        let part = (self.sample[trip].len() - 1) / sizes.len();
        let mut steps = Vec::new();
        for (number, &size) in sizes.iter().enumerate() {
            let unit = number * part + self.pick(part.max(1));
            steps.push(self.step(size, self.sample[trip][unit]));
        }
        steps
    }

    fn step(&mut self, size: StepSize, around: Sample) -> Value {
        let [width, height, seconds] = self.world.extent();
        let mut step = Map::new();
        if size.labels > 0 {
            let mut labels = vec![around.label];
            labels.extend((1..size.labels).map(|_| self.random.u32(..self.world.label_count())));
            labels.sort_unstable();
            labels.dedup();
            let names = labels.into_iter().map(|label| self.label(label));
            step.insert("labels".into(), names.collect());
        }
        if size.side < OPEN {
            let [x, y] = [width, height].map(|extent| extent * size.side / 2.0);
            let edges = [around.x - x, around.y - y, around.x + x, around.y + y];
            step.insert("box".into(), json!(edges.map(to_six_decimals)));
        }
        if size.window < OPEN {
            let half_seconds = (seconds * size.window / 2.0).ceil() as i64;
            let half = Timestamp::from_secs(half_seconds).as_micros();
            for (key, micros) in [("from", around.time - half), ("to", around.time + half)] {
                let time = Timestamp::from_micros(micros);
                step.insert(key.into(), time.to_string().into());
            }
        }
        step.into()
    }

    fn label(&self, label: u32) -> String {
        let mut text = String::new();
        self.world.write_label(label, &mut text);
        text
    }

    fn pick(&mut self, count: usize) -> usize {
        self.random.u32(..count as u32) as usize
    }
}
