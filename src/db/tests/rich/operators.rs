//! Each operator against a look at every unit, or at every pair of units.

use std::collections::{BTreeMap, BTreeSet};

use super::shapes::{Shape, below, distance, joined, valley};
use super::steps::{Part, RichStep};
use super::{assert_alike, is_close, on_databases};
use crate::db::tests::grid::Grid;
use crate::db::tests::model::Model;
use crate::db::tests::queries::loaded;
use crate::{Kind, Labels, Step, Zone};

/// Two things, and a time that they share.
type Row<T> = (String, T, i64, i64);

fn alike<T: PartialEq>(a: &Row<T>, b: &Row<T>) -> bool {
    (&a.0, &a.1) == (&b.0, &b.1) && is_close(a.2, b.2) && is_close(a.3, b.3)
}

fn rows<T: Clone>(id: &str, other: T, times: Vec<(f64, f64)>) -> impl Iterator<Item = Row<T>> {
    joined(times).into_iter().map(move |(start, end)| {
        (
            id.into(),
            other.clone(),
            start.round() as i64,
            end.round() as i64,
        )
    })
}

fn random_filter(grid: &mut Grid) -> (RichStep, Step) {
    // Short ones filter little, and so leave something to find.
    let filters = (0..2).map(|_| RichStep::random(grid, &mut Vec::new(), false));
    let filter = filters.min_by_key(|filter| filter.text.len()).unwrap();
    let step = filter.text.parse().unwrap();
    (filter, step)
}

fn parts<'a>(filter: &RichStep, model: &'a Model) -> Vec<(&'a str, Vec<Part<'a>>)> {
    model
        .trajectories
        .iter()
        .map(|(id, fixes)| (id.as_str(), filter.counting_parts(model, fixes)))
        .collect()
}

#[test]
fn nearest_equals_a_scan() {
    let full = on_databases(60, |grid, snapshot, model, case| {
        let mut is_full = |_: &u32| {
            let (filter, step) = random_filter(grid);
            let [x, y] = Shape::random_point(grid);
            let count = grid.random.usize(1..6);
            let kind = model.settings.kind;
            let point = [if x > 180.0 { x - 360.0 } else { x }, y];
            let closest = |part: &Part<'_>| {
                let away = |share| {
                    distance(
                        kind,
                        point,
                        part.position((part.meeting.start, part.meeting.end), share),
                    )
                };
                away(valley(away))
            };
            let all = parts(&filter, model).into_iter();
            let expected: BTreeMap<_, _> = all
                .filter_map(|(id, parts)| Some((id, parts.iter().map(closest).reduce(f64::min)?)))
                .collect();
            let mut distances: Vec<_> = expected.values().copied().collect();
            distances.sort_by(f64::total_cmp);
            distances.truncate(count);
            let found = snapshot
                .nearest(point, count, &step, &grid.query_options())
                .unwrap()
                .rows;
            // Times are only as fine as a quarter of a microsecond, and the grid's units are very fast.
            let is_same =
                |a: &f64, b: &f64| (a - b).abs() < if kind == Kind::Planar { 1e-5 } else { 1.0 };
            let case = format!("{case}: {point:?} {step}");
            assert_alike(
                &found.iter().map(|row| row.distance).collect::<Vec<_>>(),
                &distances,
                is_same,
                &case,
            );
            for row in &found {
                assert!(
                    is_same(&row.distance, &expected[row.trajectory.as_str()]),
                    "{case}: {row:?}"
                );
                assert!(
                    is_same(&row.distance, &distance(kind, point, [row.x, row.y])),
                    "{case}: {row:?}"
                );
            }
            expected.len() > count
        };
        (0..8).filter(&mut is_full).count()
    });
    assert!(full > 100, "only {full} searches had to leave some out");
}

#[test]
fn visits_equal_a_scan() {
    let visits = on_databases(100, |grid, snapshot, model, case| {
        let mut count_visits = |_| {
            let (filter, step) = random_filter(grid);
            let kind = model.settings.kind;
            let shapes: Vec<_> = (0..[1, 4, 20][grid.random.usize(..3)])
                .map(|_| Shape::random(grid))
                .collect();
            let zones: Vec<_> = shapes
                .iter()
                .map(|shape| Zone::new("", shape.text(kind).parse().unwrap()))
                .collect();
            let mut expected = Vec::new();
            for (id, parts) in parts(&filter, model) {
                for (zone, shape) in shapes.iter().enumerate() {
                    let inside = parts.iter().flat_map(|part| {
                        shape.clip(kind, part.way(), false).into_iter().filter_map(
                            |(enter, leave)| {
                                let times = (
                                    part.time_at(enter).max(part.meeting.start),
                                    part.time_at(leave).min(part.meeting.end),
                                );
                                (times.0 <= times.1
                                    && enter <= part.shares.1
                                    && part.shares.0 <= leave)
                                    .then_some(times)
                            },
                        )
                    });
                    expected.extend(rows(id, zone, inside.collect()));
                }
            }
            let found = snapshot
                .visits(&zones, &step, &grid.query_options())
                .unwrap()
                .rows;
            assert!(
                found.is_sorted_by_key(|row| (&row.trajectory, row.entry, row.zone)),
                "{case}"
            );
            let row = |row: crate::Visit| {
                (
                    row.trajectory,
                    row.zone,
                    row.entry.as_micros(),
                    row.exit.as_micros(),
                )
            };
            let mut found: Vec<_> = found.into_iter().map(row).collect();
            found.sort();
            assert_alike(
                &found,
                &expected,
                alike,
                &format!("{case}: {step} {shapes:?}"),
            );
            expected.len()
        };
        (0..4).map(&mut count_visits).sum()
    });
    assert!(visits > 5000, "only {visits} visits");
}

pub fn times_together(kind: Kind, a: &Part<'_>, b: &Part<'_>, reach: f64) -> Option<(f64, f64)> {
    let times @ (start, end) = (
        a.meeting.start.max(b.meeting.start),
        a.meeting.end.min(b.meeting.end),
    );
    let apart =
        |own: f64, other: f64| distance(kind, a.position(times, own), b.position(times, other));
    if start > end {
        return None;
    }
    if a.is_instant() && b.is_instant() {
        let least = |own: f64| apart(own, valley(|other| apart(own, other)));
        return (least(valley(least)) <= reach).then_some(times);
    }
    below(|share| apart(share, share), reach)
        .map(|(enter, leave)| (start + enter * (end - start), start + leave * (end - start)))
}

/// The least distance between two parts while both last.
fn least_distance(kind: Kind, a: &Part<'_>, b: &Part<'_>) -> f64 {
    let times = (
        a.meeting.start.max(b.meeting.start),
        a.meeting.end.min(b.meeting.end),
    );
    let apart =
        |own: f64, other: f64| distance(kind, a.position(times, own), b.position(times, other));
    let least = |own: f64| match a.is_instant() && b.is_instant() {
        true => apart(own, valley(|other| apart(own, other))),
        false => apart(own, own),
    };
    least(valley(least))
}

#[test]
fn meetings_equal_a_scan_of_all_pairs() {
    let meetings = on_databases(50, |grid, snapshot, model, case| {
        let fixes = grid.walks(4, 0..=20, 15);
        let (_folder, other, other_model) = loaded(grid, fixes);
        let other = other.snapshot().unwrap();
        let kind = model.settings.kind;
        let scale = if kind == Kind::Planar { 1.0 } else { 1e5 };
        let mut count_meetings = |(with_other, has_two_filters): (bool, bool)| {
            let (filter, step) = random_filter(grid);
            let second = has_two_filters.then(|| random_filter(grid));
            let reach = (0.1 + 2.0 * grid.random.f64()) * scale;
            let ours = parts(&filter, model);
            let theirs = parts(
                second.as_ref().map_or(&filter, |(filter, _)| filter),
                if with_other { &other_model } else { model },
            );
            let mut expected = Vec::new();
            let mut distances = Vec::new();
            for (id, own) in &ours {
                for (other_id, others) in &theirs {
                    if !(with_other || id < other_id || has_two_filters && id != other_id) {
                        continue;
                    }
                    let pairs = own.iter().flat_map(|a| others.iter().map(move |b| (a, b)));
                    let together: Vec<_> = pairs
                        .filter_map(|(a, b)| Some((times_together(kind, a, b, reach)?, a, b)))
                        .collect();
                    let times = together.iter().map(|&(times, ..)| times).collect();
                    for row in rows(id, other_id.to_string(), times) {
                        let inside = together.iter().filter(|((start, _), ..)| {
                            (row.2..=row.3).contains(&(start.round() as i64))
                        });
                        let least = inside.map(|(_, a, b)| least_distance(kind, a, b));
                        distances.push(least.fold(f64::INFINITY, f64::min));
                        expected.push(row);
                    }
                }
            }
            let other_step = second.as_ref().map(|(_, step)| step);
            let options = grid.query_options();
            let cursor = snapshot.meet_cursor(
                with_other.then_some(&other),
                reach,
                &step,
                other_step,
                &options,
            );
            let meetings = cursor.unwrap().into_findings().unwrap().rows;
            let row = |row: &crate::Meeting| {
                (
                    row.trajectory.clone(),
                    row.other.clone(),
                    row.start.as_micros(),
                    row.end.as_micros(),
                )
            };
            let found: Vec<_> = meetings.iter().map(row).collect();
            let case = format!("{case}: {reach} {step} {other_step:?}");
            assert_alike(&found, &expected, alike, &case);
            for (meeting, least) in meetings.iter().zip(distances) {
                assert!(
                    (meeting.distance - least).abs() < 1e-4 * scale,
                    "{case}: {meeting:?} {least}"
                );
                assert!(
                    (meeting.start..=meeting.end).contains(&meeting.time),
                    "{case}: {meeting:?}"
                );
            }
            expected.len()
        };
        let forms = [(false, false), (false, true), (true, false), (true, true)];
        forms.map(&mut count_meetings).iter().sum()
    });
    assert!(meetings > 500, "only {meetings} meetings");
}

#[test]
fn labels_transitions_and_lengths_equal_a_scan() {
    let changes = on_databases(120, |_, snapshot, model, case| {
        let mut uses = BTreeMap::new();
        let mut changes = BTreeMap::new();
        let mut length = 0.0;
        for (id, fixes) in &model.trajectories {
            let units = model.units(fixes);
            for (_, from, to) in &units {
                let own: &mut (u64, BTreeSet<_>, u128) =
                    uses.entry(from.label.clone()).or_default();
                (own.0, own.2) = (own.0 + 1, own.2 + (to.time - from.time) as u128);
                own.1.insert(id);
                length +=
                    super::shapes::path_length(model.settings.kind, [from.x, from.y], [to.x, to.y]);
            }
            for pair in units
                .windows(2)
                .filter(|pair| std::ptr::eq(pair[0].2, pair[1].1))
            {
                let own: &mut Vec<_> = changes
                    .entry((pair[0].1.label.clone(), pair[1].1.label.clone()))
                    .or_default();
                own.push(id);
            }
        }
        let found = snapshot
            .labels(&!Labels::of(["taxi"]))
            .unwrap()
            .rows
            .into_iter();
        let found: Vec<_> = found
            .map(|row| {
                (
                    row.label,
                    row.units,
                    row.trajectories,
                    row.duration.as_micros(),
                )
            })
            .collect();
        let uses = uses.into_iter().filter(|(label, _)| label != "taxi");
        let expected: Vec<_> = uses
            .map(|(label, own)| (label, own.0, own.1.len() as u64, own.2))
            .collect();
        assert_eq!(found, expected, "{case}");

        changes.retain(|(from, to), _| from != to);
        let found = snapshot
            .transitions(&Labels::any())
            .unwrap()
            .rows
            .into_iter();
        let found: BTreeMap<_, _> = found
            .map(|row| ((row.from, row.to), [row.count, row.trajectories]))
            .collect();
        let counted = |ids: Vec<_>| {
            [ids.len(), ids.into_iter().collect::<BTreeSet<_>>().len()].map(|count| count as u64)
        };
        assert_eq!(
            found,
            changes
                .into_iter()
                .map(|(pair, ids)| (pair, counted(ids)))
                .collect(),
            "{case}"
        );

        let answer = snapshot.query(&"any".parse().unwrap()).unwrap();
        let measured: f64 = answer
            .episodes()
            .map(|episode| episode.length().unwrap())
            .sum();
        assert!(
            (measured - length).abs() <= 1e-9 * length,
            "{case}: {measured} {length}"
        );
        found.len()
    });
    assert!(changes > 500, "only {changes} kinds of change");
}
