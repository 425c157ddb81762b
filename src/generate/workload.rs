//! Queries built around fixes of the first trips, so that each has an answer.

use fastrand::Rng;
use serde_json::{Map, Value, json};

use super::trip::{Trips, World};
use crate::model::{Sample, Timestamp};

/// The trips that the queries are built around.
const SAMPLED_TRIPS: usize = 40;
/// The units that a small query would select if the data were spread evenly.
const SMALL_UNITS: f64 = 2000.0;
/// A side that spans all of its axis is left open.
const OPEN: f64 = 1.0;

/// A step: how many labels it names (none for any), and its sides in space and in time as shares of the extent.
#[derive(Clone, Copy)]
struct Shape {
    labels: usize,
    side: f64,
    window: f64,
}

const fn shape(labels: usize, side: f64, window: f64) -> Shape {
    Shape {
        labels,
        side,
        window,
    }
}

const LARGE: [Shape; 6] = [
    shape(1, OPEN, OPEN),
    shape(5, OPEN, OPEN),
    shape(0, 0.15, OPEN),
    shape(0, OPEN, 0.02),
    shape(0, 0.3, 0.3),
    shape(8, 0.6, 0.6),
];

const SEQUENCES: [&[Shape]; 6] = [
    &[shape(1, OPEN, OPEN); 2],
    &[shape(1, OPEN, OPEN); 3],
    &[shape(1, 0.2, OPEN); 2],
    &[shape(0, 0.05, 0.2); 2],
    &[
        shape(1, 0.3, 0.3),
        shape(0, 0.05, OPEN),
        shape(2, OPEN, OPEN),
    ],
    &[shape(3, 0.3, 0.3); 4],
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
    let small = small_shapes(units, author.world.label_count());
    let classes: [(&str, Vec<&[Shape]>); 3] = [
        ("small", small.chunks(1).collect()),
        ("large", LARGE.chunks(1).collect()),
        ("sequence", SEQUENCES.into()),
    ];
    let mut queries = Vec::new();
    for (class, shapes) in classes {
        // Each shape twice, in different places.
        for (number, steps) in (1..).zip(shapes.iter().chain(&shapes)) {
            queries.push(
                json!({"name": format!("{class}-{number}"), "steps": author.steps(steps)})
                    .to_string(),
            );
        }
    }
    queries
}

fn small_shapes(units: u64, labels: u32) -> [Shape; 5] {
    let share = (SMALL_UNITS / units as f64).min(0.01);
    // A label narrows the search too, so its box may be larger. Where labels keep to one place, it narrows less.
    let of_label = (share * f64::from(labels.min(100))).min(0.1);
    [
        shape(0, cube_root(share), cube_root(share)),
        shape(0, share.sqrt(), OPEN),
        shape(1, cube_root(of_label), cube_root(of_label)),
        shape(1, of_label.sqrt(), OPEN),
        shape(1, OPEN, of_label),
    ]
}

/// The series 1/4 + 1/16 + … sums to a third.
fn cube_root(value: f64) -> f64 {
    std::iter::successors(Some(value), |power| Some(power.sqrt().sqrt()))
        .skip(1)
        .take(12)
        .product()
}

struct Author<'a> {
    world: &'a dyn World,
    sample: Vec<Vec<Sample>>,
    random: Rng,
}

impl Author<'_> {
    /// Steps that one trip meets in order, each in its own part of that trip.
    fn steps(&mut self, shapes: &[Shape]) -> Vec<Value> {
        let trip = self.pick(self.sample.len());
        let part = (self.sample[trip].len() - 1) / shapes.len();
        let step = |(number, &shape)| {
            let unit = number * part + self.pick(part.max(1));
            self.step(shape, self.sample[trip][unit])
        };
        shapes.iter().enumerate().map(step).collect()
    }

    fn step(&mut self, shape: Shape, around: Sample) -> Value {
        let [width, height, seconds] = self.world.extent();
        let mut step = Map::new();
        if shape.labels > 0 {
            let mut labels = vec![around.label];
            labels.extend((1..shape.labels).map(|_| self.random.u32(..self.world.label_count())));
            labels.sort_unstable();
            labels.dedup();
            step.insert(
                "labels".into(),
                labels.into_iter().map(|label| self.label(label)).collect(),
            );
        }
        if shape.side < OPEN {
            let (x, y) = (width * shape.side / 2.0, height * shape.side / 2.0);
            let edges = [around.x - x, around.y - y, around.x + x, around.y + y];
            step.insert(
                "box".into(),
                json!(edges.map(|edge| (edge * 1e6).round() / 1e6)),
            );
        }
        if shape.window < OPEN {
            let half =
                Timestamp::from_secs((seconds * shape.window / 2.0).ceil() as i64).as_micros();
            step.insert(
                "from".into(),
                Timestamp::from_micros(around.time - half)
                    .to_string()
                    .into(),
            );
            step.insert(
                "to".into(),
                Timestamp::from_micros(around.time + half)
                    .to_string()
                    .into(),
            );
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
