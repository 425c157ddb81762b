//! Cuts long traces into trips, named `DEVICE/START`.
//!
//! Rows may come in any order, yet nothing is sorted: the trips of each device are kept as spans of time that grow and
//! join, while the fixes wait in a spool.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

use super::input::Context;
use crate::model::{BatchRow, Civil, FixBatch, Names, Sample, TimeZone, Timestamp};
use crate::runtime::Result;
use crate::storage::Spool;

const FIXES_A_BATCH: u64 = 1 << 14;

pub struct Splitter {
    /// Without one, a trip is a day.
    gap: Option<i64>,
    /// The zone in which no trip passes midnight.
    daily: Option<TimeZone>,
    devices: Names,
    labels: Names,
    trips: Vec<Trips>,
    /// None if each fix is named as it comes.
    held: Option<Spool>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Held {
    device: u32,
    sample: Sample,
}

/// The times of the first and last fix of a trip, and the time that it is named after.
#[derive(Clone, Copy)]
struct Trip {
    day: i64,
    first: i64,
    last: i64,
    name: i64,
}

/// The trips of one device. The latest to be used is kept out of the map, since the next fix mostly extends it.
#[derive(Default)]
struct Trips {
    others: BTreeMap<(i64, i64), Trip>,
    /// With the start of the trip after it.
    latest: Option<(Trip, i64)>,
}

impl Trips {
    /// Adds a fix, and gives its trip. Trips that it brings within `gap` of each other are joined.
    #[inline]
    fn add(&mut self, day: i64, time: i64, gap: i64) -> Trip {
        if let Some((trip, next)) = &mut self.latest
            && trip.day == day
            && (trip.first..=trip.last.saturating_add(gap)).contains(&time)
            && (time <= trip.last || *next == i64::MAX || time.saturating_add(gap) < *next)
        {
            trip.last = trip.last.max(time);
            return *trip;
        }
        self.others.extend(
            self.latest
                .take()
                .map(|(trip, _)| ((trip.day, trip.first), trip)),
        );
        let mut joined = Trip {
            day,
            first: time,
            last: time,
            name: time,
        };
        while let Some((&key, &near)) = self
            .others
            .range((day, i64::MIN)..=(day, time.saturating_add(gap)))
            .next_back()
            && near.last.saturating_add(gap) >= time
        {
            self.others.remove(&key);
            joined = Trip {
                first: joined.first.min(near.first),
                last: joined.last.max(near.last),
                ..near
            };
        }
        let next = self
            .others
            .range((day, time)..=(day, i64::MAX))
            .next()
            .map_or(i64::MAX, |(_, next)| next.first);
        self.latest = Some((joined, next));
        joined
    }
}

impl Splitter {
    /// None if the options ask for no splitting.
    pub fn new(context: &Context) -> Option<Self> {
        let options = &context.options;
        let gap = options
            .split_gap
            .map(|gap| i64::try_from(gap.as_micros()).unwrap_or(i64::MAX));
        let daily = options
            .split_daily
            .then(|| options.timezone.clone().unwrap_or_default());
        let held = (gap.is_some() && !options.live).then(|| context.spool());
        let (devices, labels) = Default::default();
        (gap.is_some() || daily.is_some()).then_some(Self {
            gap,
            daily,
            devices,
            labels,
            trips: Vec::new(),
            held,
        })
    }

    /// Takes fixes, and gives them back under their new ids unless they must wait for the rest.
    pub fn add(&mut self, mut batch: FixBatch) -> Result<Option<FixBatch>> {
        let devices: Vec<u32> = batch
            .trajectories
            .iter()
            .map(|id| self.devices.intern(id))
            .collect();
        self.trips.resize_with(self.devices.len(), Trips::default);
        batch
            .rows
            .iter_mut()
            .for_each(|row| row.trajectory = devices[row.trajectory as usize]);
        let Some(mut held) = self.held.take() else {
            return Ok(Some(self.named(batch, |trip| trip.name)));
        };
        let labels: Vec<u32> = batch
            .labels
            .iter()
            .map(|label| self.labels.intern(label))
            .collect();
        let hold = |&BatchRow {
                        trajectory: device,
                        sample,
                        ..
                    }: &BatchRow| {
            self.trip(device, sample.time);
            Held {
                device,
                sample: Sample {
                    label: labels[sample.label as usize],
                    ..sample
                },
            }
        };
        held.append(&Vec::from_iter(batch.rows.iter().map(hold)))?;
        self.held = Some(held);
        Ok(None)
    }

    /// Hands over the fixes that have waited, in their order of arrival.
    pub fn finish(mut self, mut sink: impl FnMut(FixBatch) -> Result<()>) -> Result<()> {
        let Some(held) = self.held.take() else {
            return Ok(());
        };
        let mut left = held.len() / size_of::<Held>() as u64;
        let (mut reader, mut fixes) = (held.into_reader()?, Vec::<Held>::new());
        while left > 0 {
            let mut batch = FixBatch::new();
            reader.extend(&mut fixes, left.min(FIXES_A_BATCH) as usize)?;
            left -= fixes.len() as u64;
            for Held { device, sample } in fixes.drain(..) {
                let label = batch.labels.intern(self.labels.get(sample.label));
                batch
                    .rows
                    .push(BatchRow::new(device, Sample { label, ..sample }, None));
            }
            sink(self.named(batch, |trip| trip.first))?;
        }
        Ok(())
    }

    #[inline]
    fn trip(&mut self, device: u32, time: i64) -> Trip {
        let day = self.daily.as_ref().map_or(0, |zone| {
            zone.civil(Timestamp::from_micros(time))
                .0
                .div_euclid(Civil::DAY)
        });
        match self.gap {
            Some(gap) => self.trips[device as usize].add(day, time, gap),
            None => Trip {
                day,
                first: day * Civil::DAY,
                last: time,
                name: day * Civil::DAY,
            },
        }
    }

    /// Replaces the numbers of devices in the rows by the ids of their trips.
    fn named(&mut self, mut batch: FixBatch, start: fn(Trip) -> i64) -> FixBatch {
        let (mut ids, mut known, mut latest) =
            (Names::default(), foldhash::HashMap::default(), None);
        for row in &mut batch.rows {
            let key = (
                row.trajectory,
                start(self.trip(row.trajectory, row.sample.time)),
            );
            let id = latest
                .filter(|&(same, _)| same == key)
                .map(|(_, id)| id)
                .unwrap_or_else(|| {
                    *known.entry(key).or_insert_with(|| {
                        let time = Timestamp::from_micros(key.1).to_string();
                        let start = if self.gap.is_some() {
                            &time
                        } else {
                            time.trim_end_matches("T00:00:00Z")
                        };
                        ids.intern(&format!("{}/{start}", self.devices.get(key.0)))
                    })
                });
            (latest, row.trajectory) = (Some((key, id)), id);
        }
        FixBatch {
            trajectories: ids,
            ..batch
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_order_gives_the_trips_of_the_sorted_times() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..3000 {
            let times: Vec<i64> = (0..random.usize(..14)).map(|_| random.i64(0..40)).collect();
            let (gap, day, mut trips) = (random.i64(0..6), |time: i64| time / 17, Trips::default());
            times
                .iter()
                .for_each(|&time| _ = trips.add(day(time), time, gap));
            let mut sorted = times.clone();
            sorted.sort_unstable();
            for &time in &times {
                let mut expected = sorted.chunk_by(|&a, &b| b - a <= gap && day(a) == day(b));
                let first = expected.find(|trip| trip.contains(&time)).unwrap()[0];
                assert_eq!(
                    trips.add(day(time), time, gap).first,
                    first,
                    "{times:?} with gap {gap}"
                );
            }
        }
    }
}
