//! Seeded synthetic data sets of any size, each with a workload of queries.
//!
//! ```
//! use irwi::generate::{Dataset, Generator};
//!
//! let generator = Generator::new(Dataset::RandomWalk).with_units(5_000).with_seed(7);
//! let fixes: usize = generator.batches().map(|batch| batch.len()).sum();
//! assert!(fixes > 5_000);
//! ```

// Only arithmetic and square roots are used here: they give the same bits on every machine, as sines do not.
mod city;
mod random_walk;
mod roads;
mod routes;
mod ships;
mod trip;
mod workload;

use std::num::NonZeroU32;

use self::trip::{Trips, World};
use crate::model::{Column, Fix, FixBatch, Kind, RawValue, Sample, Timestamp};
use crate::runtime::named_choices;

/// A kind of synthetic data. It parses from, and prints as, its name on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dataset {
    /// `city`: a week of trips across a city on foot, by bike, bus, subway and taxi. Geographic.
    City,
    /// `random-walk`: the random walk of the published evaluation, whose labels are spread evenly. Planar.
    RandomWalk,
    /// `routes`: drives between a hundred cities, labelled with about 1,500 street names. Geographic.
    Routes,
    /// `ships`: a month of a fleet in a sea with a strait, with twelve columns like those of AIS. Geographic.
    Ships,
}

impl Dataset {
    /// What its coordinates mean.
    pub fn kind(self) -> Kind {
        if self == Self::RandomWalk {
            Kind::Planar
        } else {
            Kind::Geographic
        }
    }
}

named_choices!(Dataset, "a data set", { City: "city", RandomWalk: "random-walk", Routes: "routes", Ships: "ships" });

/// A data set with its size and seed. A smaller one is the beginning of a larger one.
#[derive(Clone, Debug)]
pub struct Generator {
    dataset: Dataset,
    units: u64,
    seed: u64,
    labels: u32,
}

impl Generator {
    /// The data set with seed 1, at its usual size: 15,000 units of city, a million of ships, 4 million of routes or
    /// 10 million of walk.
    pub fn new(dataset: Dataset) -> Self {
        let units = match dataset {
            Dataset::City => 15_000,
            Dataset::RandomWalk => 10_000_000,
            Dataset::Routes => 4_000_000,
            Dataset::Ships => 1_000_000,
        };
        Self {
            dataset,
            units,
            seed: 1,
            labels: 100,
        }
    }

    /// Sets the exact number of units. The last trajectory ends early to meet it.
    pub fn with_units(self, units: u64) -> Self {
        Self { units, ..self }
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how many labels the random walk draws from, 100 by default. The other data sets have their own.
    pub fn with_labels(self, labels: NonZeroU32) -> Self {
        Self {
            labels: labels.get(),
            ..self
        }
    }

    /// The columns that its fixes have beside their id, time, position and label.
    pub fn columns(&self) -> Vec<Column> {
        let columns = self.trips().world.columns().iter();
        columns
            .map(|&(name, column_type)| Column::new(name, column_type))
            .collect()
    }

    /// The fixes, a few whole trajectories at a time, in order of id and time.
    pub fn batches(&self) -> impl Iterator<Item = FixBatch> + Send + use<> {
        const BATCH_FIXES: usize = 1 << 15;
        let mut trips = self.trips();
        let mut label = String::new();
        let columns = self.columns();
        // Values draw on their own numbers, so that a trip that ends early changes none.
        let mut random = fastrand::Rng::with_seed(!self.seed);
        std::iter::from_fn(move || {
            let mut batch = FixBatch {
                columns: columns.clone().into(),
                ..FixBatch::default()
            };
            while batch.len() < BATCH_FIXES
                && let Some((name, fixes)) = trips.next()
            {
                push_values(&*trips.world, &fixes, &mut random, &mut batch);
                for stretch in fixes.chunk_by(|a, b| a.label == b.label) {
                    label.clear();
                    trips.world.write_label(stretch[0].label, &mut label);
                    for fix in stretch {
                        let time = Timestamp::from_micros(fix.time);
                        batch.push(Fix::new(&name, time, fix.x, fix.y, &label));
                    }
                }
            }
            (!batch.is_empty()).then_some(batch)
        })
    }

    /// Queries that all have answers in this data, as JSON, one to a string.
    ///
    /// Their names begin with their class. A `small-` query is sized for a like number of units whatever the size of
    /// the data, a `large-` one for a share of it, and a `sequence-` one has several steps.
    pub fn workload(&self) -> Vec<String> {
        workload::queries(self.trips(), self.units, self.seed)
    }

    fn trips(&self) -> Trips {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let world: Box<dyn World> = match self.dataset {
            Dataset::City => Box::new(city::City::default()),
            Dataset::RandomWalk => Box::new(random_walk::RandomWalk {
                labels: self.labels,
            }),
            Dataset::Routes => Box::new(routes::Routes::new(&mut random)),
            Dataset::Ships => Box::new(ships::Fleet::default()),
        };
        Trips::new(world, random, self.units)
    }
}

/// Sets the values of the fixes that the batch gets next.
fn push_values(
    world: &dyn World,
    fixes: &[Sample],
    random: &mut fastrand::Rng,
    batch: &mut FixBatch,
) {
    if batch.columns.is_empty() {
        return;
    }
    let mut values = Vec::new();
    for (index, fix) in fixes.iter().enumerate() {
        values.clear();
        world.push_values([&fixes[index.saturating_sub(1)], fix], random, &mut values);
        batch.values.set_with(batch.rows.len() + index, |row| {
            for value in &values {
                RawValue::of(value).0.write(row);
            }
        });
    }
}
