//! Trips, counted by the zones that they lead from and to.

use std::cmp::Reverse;

use foldhash::HashMap;
use serde::Serialize;

use crate::db::Snapshot;
use crate::query::Zone;
use crate::runtime::Result;
use crate::search::{QueryOptions, StopOptions};

/// No map can show more.
const MOST_FLOWS: usize = 2000;

#[derive(Default, Serialize)]
pub struct Flows {
    /// The largest first.
    flows: Vec<Flow>,
    /// Those that are not listed count too.
    flow_count: usize,
    trips_between: u64,
    trips_within: u64,
    /// With an end in no zone.
    trips_outside: u64,
}

#[derive(Serialize)]
struct Flow {
    origin: usize,
    destination: usize,
    trips: u64,
}

impl Flows {
    /// Zones with one name count as the first of them, as they are one group to `--by`.
    pub fn count(
        snapshot: &Snapshot,
        rule: StopOptions,
        zones: &[Zone],
        options: &QueryOptions,
    ) -> Result<Self> {
        let mut by_name = HashMap::default();
        let numbered = zones.iter().enumerate();
        let firsts: Vec<usize> = numbered
            .map(|(number, zone)| *by_name.entry(&zone.name).or_insert(number))
            .collect();
        let mut all = Self::default();
        let mut counts = HashMap::default();
        for trips in snapshot.trips_cursor(&rule.zones(zones.to_vec()), options)? {
            for trip in trips? {
                let ends = [trip.origin, trip.destination];
                match ends.map(|zone| zone.map(|zone| firsts[zone])) {
                    [Some(origin), Some(destination)] if origin != destination => {
                        all.trips_between += 1;
                        *counts.entry((origin, destination)).or_insert(0) += 1;
                    }
                    [Some(_), Some(_)] => all.trips_within += 1,
                    _ => all.trips_outside += 1,
                }
            }
        }
        for ((origin, destination), trips) in counts {
            all.flows.push(Flow {
                origin,
                destination,
                trips,
            });
        }
        all.flow_count = all.flows.len();
        all.flows
            .sort_unstable_by_key(|flow| (Reverse(flow.trips), flow.origin, flow.destination));
        all.flows.truncate(MOST_FLOWS);
        Ok(all)
    }
}
