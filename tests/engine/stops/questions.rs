//! Stops, trips, places, chains and positions, against a plain scan.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use irwi::{Kind, Labels, PlaceOptions, Region, Step, StopOptions, Timestamp, Zone};

use super::traces::{PlainFix, PlainStop, SECOND, Traces};

const RADIUS: f64 = 30.0;
const LEAST: i64 = 60 * SECOND;
const SEEDS: u64 = 16;

fn short_stops() -> StopOptions {
    let least = Duration::from_micros(LEAST as u64);
    StopOptions::new().radius(RADIUS).lasting(least)
}

fn all_stops(traces: &Traces) -> Vec<(&str, &[PlainFix], PlainStop)> {
    let mut all = Vec::new();
    for (id, fixes) in &traces.trajectories {
        let stops = traces.stops(fixes, RADIUS, LEAST);
        all.extend(stops.into_iter().map(|stop| (&id[..], &fixes[..], stop)));
    }
    all
}

#[test]
fn stops_have_their_centres_and_the_first_zone_that_holds_them() {
    const ZONE_RADIUS: f64 = 123.4;
    let mut zones_seen = BTreeSet::new();
    for seed in 0..SEEDS {
        let mut traces = Traces::new(seed);
        let middles = [[-5, 0], [5, 3]].map(|paces| traces.point(paces));
        let zones = middles.map(|[x, y]| Zone::new("zone", Region::circle(x, y, ZONE_RADIUS)));
        let options = traces.options();
        let stops = short_stops().zones(zones.into());
        let found = traces.snapshot.stops(&stops, &options).unwrap().rows;
        let expected = all_stops(&traces);
        assert_eq!(found.len(), expected.len(), "seed {seed}");
        for (stop, (id, _, plain)) in found.iter().zip(expected) {
            let times = [stop.start, stop.end].map(Timestamp::as_micros);
            assert_eq!(
                (&stop.trajectory[..], times),
                (id, [plain.start, plain.end])
            );
            assert!(
                traces.distance(stop.centre, plain.centre) < 1e-6,
                "{stop:?}"
            );
            let holds = |&middle: &[f64; 2]| traces.distance(middle, plain.centre) <= ZONE_RADIUS;
            assert_eq!(stop.zone, middles.iter().position(holds), "{stop:?}");
            zones_seen.insert(stop.zone);
        }
        let first = traces.snapshot.stops(&stops, &options.limit(3)).unwrap();
        assert_eq!(first.rows, found[..3]);
    }
    assert_eq!(zones_seen.len(), 3);
}

#[test]
fn trips_lead_from_each_stop_to_the_next() {
    for seed in 0..SEEDS {
        let mut traces = Traces::new(seed);
        let options = traces.options();
        let trips = traces
            .snapshot
            .trips(&short_stops(), &options)
            .unwrap()
            .rows;
        let stops = all_stops(&traces);
        let is_apart = |pair: &&[(&str, &[PlainFix], PlainStop)]| {
            pair[0].0 == pair[1].0 && pair[0].2.end < pair[1].2.start
        };
        let pairs: Vec<_> = stops.windows(2).filter(is_apart).collect();
        assert!(
            trips.len() == pairs.len() && pairs.len() > 10,
            "seed {seed}"
        );
        for (trip, pair) in trips.iter().zip(pairs) {
            let (id, fixes, origin) = &pair[0];
            let (_, _, destination) = &pair[1];
            let times = origin.end..=destination.start;
            let mut length = 0.0;
            let mut unobserved = 0;
            let mut labels = Vec::new();
            for (index, fix) in fixes
                .iter()
                .enumerate()
                .filter(|(_, fix)| times.contains(&fix.time))
            {
                let next = fixes
                    .get(index + 1)
                    .filter(|next| times.contains(&next.time));
                match next {
                    Some(next) if next.joined => length += traces.distance(fix.point, next.point),
                    Some(next) => unobserved += next.time - fix.time,
                    None => {}
                }
                let leaves_start = next.is_some_and(|next| next.joined && next.time > origin.end);
                if (fix.time > origin.end || leaves_start) && fix.time < destination.start {
                    labels.push(fix.label);
                }
            }
            labels.retain(|label| !label.is_empty());
            labels.dedup();
            assert_eq!(trip.trajectory, *id);
            assert_eq!(trip.start.as_micros()..=trip.end.as_micros(), times);
            assert_eq!(trip.unobserved.as_micros() as i64, unobserved, "{trip:?}");
            assert!((trip.length - length).abs() < 0.01, "{trip:?}: {length}");
            assert_eq!(trip.labels, labels, "seed {seed}: {trip:?}");
        }
    }
}

#[test]
fn places_are_the_stops_that_short_steps_link() {
    const DISTANCE: f64 = 33.3;
    for seed in 0..SEEDS {
        let mut traces = Traces::new(seed);
        let options = traces.options();
        let across = seed % 8 < 4;
        let places = PlaceOptions::new().stops(short_stops()).distance(DISTANCE);
        let places = traces.snapshot.places(&places.across(across), &options);
        let places = places.unwrap().rows;
        let mut unplaced = all_stops(&traces);
        let mut expected = Vec::new();
        while let Some(first) = unplaced.pop() {
            let mut members = vec![first];
            let mut next = 0;
            while let Some((id, _, stop)) = members.get(next).cloned() {
                members.extend(unplaced.extract_if(.., |(other_id, _, other)| {
                    (across || id == *other_id)
                        && traces.distance(stop.centre, other.centre) <= DISTANCE
                }));
                next += 1;
            }
            let owners: BTreeSet<_> = members.iter().map(|(id, ..)| *id).collect();
            let micros: i64 = members.iter().map(|(.., stop)| stop.end - stop.start).sum();
            expected.push([members.len() as u64, owners.len() as u64, micros as u64]);
        }
        let counts = |place: &irwi::Place| {
            [
                place.stops,
                place.trajectories,
                place.duration.as_micros() as u64,
            ]
        };
        let mut found: Vec<_> = places.iter().map(counts).collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected, "seed {seed}");

        let zone = |place: &irwi::Place| {
            let polygons = place.outline.iter().map(|ring| [ring.clone()]);
            Zone::new(&place.name, Region::multi_polygon(polygons))
        };
        let stops = short_stops().zones(places.iter().map(zone).collect());
        let stops = traces.snapshot.stops(&stops, &options).unwrap().rows;
        assert!(stops.iter().all(|stop| stop.zone.is_some()), "seed {seed}");
        let mut vertices = places.iter().flat_map(|place| place.outline.concat());
        assert!(traces.kind == Kind::Planar || vertices.all(|[lon, _]| lon.abs() <= 180.0));
    }
}

#[test]
fn chains_are_labels_that_follow_directly() {
    for seed in 0..SEEDS {
        let mut traces = Traces::new(seed);
        let length = traces.random.usize(1..=3);
        let mut expected: BTreeMap<Vec<&str>, Vec<&str>> = BTreeMap::new();
        for (id, fixes) in &traces.trajectories {
            for joined in fixes.chunk_by(|_, next| next.joined) {
                let mut labels: Vec<_> = joined.iter().map(|fix| fix.label).collect();
                labels.dedup();
                for chain in labels.windows(length).filter(|chain| !chain.contains(&"")) {
                    expected.entry(chain.to_vec()).or_default().push(id);
                }
            }
        }
        let chains =
            (traces.snapshot).chains(&Labels::default(), length, &irwi::QueryOptions::new());
        let chains = chains.unwrap().rows;
        assert!(chains.is_sorted_by(|a, b| a.count >= b.count));
        assert_eq!(chains.len(), expected.len(), "seed {seed}");
        for chain in chains {
            let labels: Vec<_> = chain.labels.iter().map(String::as_str).collect();
            let owners = &expected[&labels];
            assert_eq!(chain.count as usize, owners.len(), "seed {seed}");
            assert_eq!(
                chain.trajectories as usize,
                BTreeSet::from_iter(owners).len()
            );
        }
    }
}

#[test]
fn a_position_lies_on_the_unit_that_holds_the_time() {
    let mut compared = 0;
    for seed in 0..SEEDS {
        let mut traces = Traces::new(seed);
        for _ in 0..10 {
            let time = traces.random.i64(0..9000) * SECOND + 1;
            let only_walks = traces.random.bool();
            let filter = if only_walks {
                Step::label("walk")
            } else {
                Step::any()
            };
            let options = traces.options();
            let found = (traces.snapshot).at(Timestamp::from_micros(time), &filter, &options);
            let mut found = found.unwrap().rows.into_iter();
            for (id, fixes) in &traces.trajectories {
                let holds = |unit: &&[PlainFix]| {
                    unit[1].joined && (unit[0].time..unit[1].time).contains(&time)
                };
                let Some([from, to]) = fixes.windows(2).find(holds) else {
                    continue;
                };
                if only_walks && from.label != "walk" {
                    continue;
                }
                let position = found.next().unwrap();
                assert_eq!(
                    (&position.trajectory, &position.label[..]),
                    (id, from.label)
                );
                let share = (time - from.time) as f64 / (to.time - from.time) as f64;
                let length = traces.distance(from.point, to.point);
                for (end, share) in [(from, share), (to, 1.0 - share)] {
                    let distance = traces.distance(end.point, [position.x, position.y]);
                    assert!((distance - share * length).abs() < 0.01, "{position:?}");
                }
                compared += 1;
            }
            assert_eq!(found.next(), None, "seed {seed}");
        }
    }
    assert!(compared > 200, "only {compared} positions were compared");
}
