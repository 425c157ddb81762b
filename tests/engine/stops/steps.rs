//! `stop(…)` and `silence(…)` as steps, against a plain scan.

use std::collections::BTreeSet;
use std::time::Duration;

use irwi::{Query, Region, Step, Timestamp};

use super::traces::{PlainFix, SECOND, Traces};

#[derive(Clone, Copy, PartialEq)]
enum Head {
    Stop { radius: f64, least: i64 },
    Silence { least: i64 },
}

#[derive(Clone, PartialEq)]
struct PlainStep {
    head: Head,
    /// A centre, a radius, and whether to be inside.
    circle: Option<([f64; 2], f64, bool)>,
    window: Option<(i64, i64)>,
    longest: Option<i64>,
}

/// A stay's start and end, and its first and last unit.
type PlainStay = (i64, i64, usize, usize);

fn duration(micros: i64) -> Duration {
    Duration::from_micros(micros as u64)
}

impl PlainStep {
    fn random(traces: &mut Traces) -> Self {
        let paces = [traces.random.i32(-15..15), traces.random.i32(-15..15)];
        let centre = traces.point(paces);
        let random = &mut traces.random;
        let least = [20, 60, 300, 600][random.usize(..4)] * SECOND;
        let radius = [20.0, 50.0, 100.0][random.usize(..3)];
        // Off the whole seconds, so that no unit only touches the window.
        let since = random.i64(0..9000) * SECOND + 1;
        let until = since + random.i64(0..5000) * SECOND;
        let circle = (centre, 20.0 + 200.0 * random.f64(), random.u8(..4) > 0);
        Self {
            head: match random.u8(..3) {
                0 => Head::Silence { least },
                _ => Head::Stop { radius, least },
            },
            circle: random.bool().then_some(circle),
            window: (random.u8(..3) == 0).then_some((since, until)),
            longest: (random.u8(..5) == 0).then_some(700 * SECOND),
        }
    }

    fn step(&self) -> Step {
        let mut step = match self.head {
            Head::Stop { radius, least } => Step::stop(radius, duration(least)),
            Head::Silence { least } => Step::silence(duration(least)),
        };
        match self.circle {
            Some(([x, y], radius, true)) => step = step.inside(Region::circle(x, y, radius)),
            Some(([x, y], radius, false)) => step = step.outside(Region::circle(x, y, radius)),
            None => {}
        }
        if let Some((since, until)) = self.window {
            step = step.since(Timestamp::from_micros(since));
            step = step.until(Timestamp::from_micros(until));
        }
        match self.longest {
            Some(longest) => step.lasting_at_most(duration(longest)),
            None => step,
        }
    }

    fn stays(&self, traces: &Traces, fixes: &[PlainFix]) -> Vec<PlainStay> {
        let mut found = Vec::new();
        match self.head {
            Head::Stop { radius, least } => {
                for stop in traces.stops(fixes, radius, least) {
                    found.push((*stop.fixes.start()..*stop.fixes.end(), stop.centre));
                }
            }
            Head::Silence { least } => {
                for (index, pair) in fixes.windows(2).enumerate() {
                    if pair[1].time - pair[0].time >= least {
                        found.push((index..index + 1, pair[0].point));
                    }
                }
            }
        }
        let (since, until) = self.window.unwrap_or((i64::MIN, i64::MAX));
        let mut stays = Vec::new();
        for (units, point) in found {
            let is_placed = self.circle.is_none_or(|(centre, radius, is_inside)| {
                (traces.distance(centre, point) <= radius) == is_inside
            });
            let is_timely =
                |&unit: &usize| fixes[unit + 1].time >= since && fixes[unit].time <= until;
            let units: Vec<_> = units.filter(is_timely).collect();
            let (Some(&first), Some(&last)) = (units.first(), units.last()) else {
                continue;
            };
            let start = fixes[first].time.max(since);
            let end = fixes[last + 1].time.min(until);
            if is_placed && self.longest.is_none_or(|longest| end - start <= longest) {
                stays.push((start, end, first, last));
            }
        }
        stays
    }
}

#[test]
fn stops_and_silences_equal_a_scan() {
    let mut compared = 0;
    for seed in 0..24 {
        let mut traces = Traces::new(seed);
        for _ in 0..20 {
            let step = PlainStep::random(&mut traces);
            let query = Query::new(step.step());
            let options = traces.options();
            let answer = traces.snapshot.query_with(&query, &options).unwrap();
            for (id, fixes) in &traces.trajectories {
                let mut found: Vec<PlainStay> = Vec::new();
                for episode in answer.episodes().filter(|own| own.trajectory == id) {
                    let first = episode.first_unit as usize;
                    assert_eq!(episode.label, fixes[first].label, "seed {seed}: {query}");
                    if episode.stay as usize > found.len() {
                        found.push((episode.start.as_micros(), 0, first, 0));
                    }
                    let stay = found.last_mut().unwrap();
                    stay.1 = episode.end.as_micros();
                    stay.3 = episode.last_unit as usize;
                }
                assert_eq!(
                    found,
                    step.stays(&traces, fixes),
                    "seed {seed}, {id}: {query}"
                );
                compared += found.len();
            }
        }
    }
    assert!(compared > 10_000, "only {compared} stays were compared");
}

#[test]
fn sequences_of_stops_and_silences_equal_a_scan() {
    let mut matching = 0;
    let mut others = 0;
    for seed in 0..24 {
        let mut traces = Traces::new(seed);
        for _ in 0..20 {
            let [first, mut second, forbidden] = [(); 3].map(|()| PlainStep::random(&mut traces));
            if traces.random.u8(..3) == 0 {
                second = first.clone();
            }
            let most_gap = [0, 100 * SECOND, 100_000 * SECOND][traces.random.usize(..3)];
            let later = second.step().within(duration(most_gap));
            let query = Query::new(first.step()).then(later.without(forbidden.step()));
            let mut expected = BTreeSet::new();
            for (id, fixes) in &traces.trajectories {
                let [before, after, forbidden] =
                    [&first, &second, &forbidden].map(|step| step.stays(&traces, fixes));
                let fits = |a: &PlainStay, b: &PlainStay| {
                    let is_met = |stay: &PlainStay| a.1 < b.0 && stay.0 < b.0 && stay.1 > a.1;
                    a.0 < b.1
                        && b.0 - a.1 <= most_gap
                        && (first != second || a != b)
                        && !forbidden.iter().any(is_met)
                };
                if before.iter().any(|a| after.iter().any(|b| fits(a, b))) {
                    expected.insert(id.clone());
                }
            }
            let options = traces.options();
            let answer = traces.snapshot.query_with(&query, &options).unwrap();
            let found: BTreeSet<_> = answer.trajectories().map(str::to_owned).collect();
            assert_eq!(found, expected, "seed {seed}: {query}");
            let occurrences = traces.snapshot.matches(&query, &options).unwrap().rows;
            let found: BTreeSet<_> = occurrences.into_iter().map(|row| row.trajectory).collect();
            assert_eq!(found, expected, "seed {seed}: occurrences of {query}");
            matching += expected.len();
            others += traces.trajectories.len() - expected.len();
        }
    }
    assert!(matching > 500 && others > 500, "{matching} and {others}");
}

#[test]
fn a_condition_judges_the_first_fix_of_a_silence_and_each_unit_of_a_stop() {
    for seed in 0..12 {
        let traces = Traces::new(seed);
        let total = |text: &str| -> i64 {
            let answer = traces.snapshot.query(&text.parse().unwrap()).unwrap();
            let micros = |episode: irwi::Episode<'_>| episode.duration().as_micros() as i64;
            answer.episodes().map(micros).sum()
        };
        let mut deep_silences = 0;
        let mut breaks = 0;
        let mut deep_in_stops = 0;
        for (_, fixes) in &traces.trajectories {
            let length = |pair: &[PlainFix]| pair[1].time - pair[0].time;
            for pair in fixes.windows(2).filter(|pair| length(pair) >= 60 * SECOND) {
                deep_silences += length(pair) * i64::from(pair[0].depth > 4);
                breaks += length(pair) * i64::from(!pair[1].joined);
            }
            for stop in traces.stops(fixes, 100.0, 300 * SECOND) {
                let deep = fixes[stop.fixes]
                    .windows(2)
                    .filter(|pair| pair[0].depth > 4);
                deep_in_stops += deep.map(length).sum::<i64>();
            }
        }
        assert_eq!(
            total("silence(1min) where(depth > 4)"),
            deep_silences,
            "seed {seed}"
        );
        assert_eq!(
            total("silence(1min) where(speed() is null)"),
            breaks,
            "seed {seed}"
        );
        assert_eq!(
            total("stop() where(depth > 4)"),
            deep_in_stops,
            "seed {seed}"
        );
    }
}

#[test]
fn a_stop_as_a_filter_leaves_out_the_way_to_it_and_from_it() {
    let everywhere = [irwi::Zone::new("all", Region::rect(-1e6, -1e6, 1e6, 1e6))];
    for seed in 0..8 {
        let mut traces = Traces::new(seed);
        let options = traces.options();
        let stop = Step::stop(50.0, duration(300 * SECOND));
        let visits = traces
            .snapshot
            .visits(&everywhere, &stop, &options)
            .unwrap();
        let found: Duration = visits.rows.iter().map(|visit| visit.duration).sum();
        let all = traces.trajectories.iter();
        let stops = all.flat_map(|(_, fixes)| traces.stops(fixes, 50.0, 300 * SECOND));
        let expected = duration(stops.map(|stop| stop.end - stop.start).sum());
        assert_eq!(found, expected, "seed {seed}");
    }
}
