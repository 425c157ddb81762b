//! Every construct beyond boxes, and every operator, against a plain scan.

mod cursors;
mod operators;
mod patterns;
mod shapes;
mod steps;
mod watching;

use self::steps::RichStep;
use super::changes::change;
use super::grid::Grid;
use super::model::Model;
use super::queries::loaded;
use super::scan::{PlainEpisode, Scanned, Stay, episodes_of, scan};
use crate::{Database, Detail, Fate, Phase, Query, QueryOptions, Snapshot};

/// Runs a test on databases of one commit and of many, and sums the cases that it says were of interest.
fn on_databases(
    seeds: u64,
    mut test: impl FnMut(&mut Grid, &Snapshot, &Model, &str) -> usize,
) -> usize {
    let mut run = |seed: u64| {
        let mut grid = Grid::new(seed);
        let case = format!("seed {seed}");
        let fixes = grid.walks(12, 0..=20, if seed.is_multiple_of(8) { 70 } else { 15 });
        let (_folder, database, mut model): (_, Database, _) = loaded(&mut grid, fixes);
        for _ in 0..seed % 2 * 6 {
            let mut write = database
                .begin_with(grid.resources().tree(grid.tree()))
                .unwrap();
            change(&mut grid, &mut write, &mut model).unwrap();
            write.commit().unwrap();
        }
        test(&mut grid, &database.snapshot().unwrap(), &model, &case)
    };
    (0..seeds).map(&mut run).sum()
}

/// Random steps, the query that says them, and the part of the model that it is limited to.
fn random_query(
    grid: &mut Grid,
    model: &Model,
    most_steps: usize,
) -> (Vec<RichStep>, Query, Model) {
    let mut shapes = Vec::new();
    let count = grid.random.usize(1..=most_steps);
    let mut steps: Vec<RichStep> = Vec::new();
    for _ in 0..count {
        let step = RichStep::random(grid, &mut shapes, !steps.is_empty());
        steps.push(step.after(steps.last()));
    }
    let mut text = steps
        .iter()
        .map(|step| step.text.as_str())
        .collect::<Vec<_>>()
        .join(" then ");
    let mut model = model.clone();
    if grid.random.u8(..6) == 0 {
        let id = grid.id(12);
        text += &format!(" of id-1*|{id}");
        model
            .trajectories
            .retain(|own, _| own.starts_with("id-1") || *own == id);
    }
    (steps, text.parse().expect(&text), model)
}

/// Two ways to compute one time may round to neighbouring microseconds.
fn is_close(a: i64, b: i64) -> bool {
    a.abs_diff(b) <= 2
}

fn assert_alike<T: std::fmt::Debug>(
    found: &[T],
    expected: &[T],
    alike: impl Fn(&T, &T) -> bool,
    case: &str,
) {
    let first = (0..found.len().max(expected.len()))
        .map(|index| (found.get(index), expected.get(index)))
        .find(|(a, b)| !a.zip(*b).is_some_and(|(a, b)| alike(a, b)));
    assert!(first.is_none(), "{case}: found and expected {first:?}");
}

#[test]
fn every_construct_equals_a_plain_scan() {
    let alike = |a: &PlainEpisode, b: &PlainEpisode| {
        (&a.0, a.1, &a.2, a.3, a.4) == (&b.0, b.1, &b.2, b.3, b.4)
            && is_close(a.5, b.5)
            && is_close(a.6, b.6)
    };
    let answered = on_databases(240, |grid, snapshot, model, case| {
        let mut is_answered = |_: &u32| {
            let (steps, query, model) = random_query(grid, model, 3);
            let answer = snapshot.query_with(&query, &grid.query_options()).unwrap();
            let expected = scan(&model, &steps);
            assert_alike(
                &episodes_of(&answer),
                &expected,
                alike,
                &format!("{case}: {query}"),
            );
            !expected.is_empty()
        };
        (0..40).filter(&mut is_answered).count()
    });
    assert!(answered > 2500, "only {answered} queries had an answer");
}

#[test]
fn queries_print_as_text_and_json_that_parse_back() {
    for seed in 0..2000 {
        let mut grid = Grid::new(seed);
        let (_, query, _) = random_query(&mut grid, &Model::default(), 4);
        assert_eq!(
            query.to_string().parse::<Query>().unwrap(),
            query,
            "{query}"
        );
        assert_eq!(
            Query::from_json(&query.to_json()).unwrap(),
            query,
            "{query}"
        );
    }
}

/// The stays, from the last step back, of the sequence that ends in `later` and takes the latest stay each time. Only
/// the `shared` stay of the first step may lie before the floor.
fn latest_sequence<'a>(
    stays: &'a [Vec<Stay<'a>>],
    later: &'a Stay<'a>,
    (floor, ceiling): (f64, f64),
    shared: Option<&Stay<'_>>,
    allows: &impl Fn(usize, &Stay<'_>, &Stay<'_>) -> bool,
) -> Option<Vec<&'a Stay<'a>>> {
    if stays.is_empty() && shared.is_some_and(|shared| std::ptr::eq(shared, later)) {
        return Some(vec![later]);
    }
    if later.end <= floor || later.start >= ceiling || ceiling <= floor {
        return None;
    }
    let Some((own, earlier)) = stays.split_last() else {
        return Some(vec![later]);
    };
    let allowed = own
        .iter()
        .rev()
        .filter(|stay| allows(stays.len(), stay, later));
    let mut sequence = allowed.into_iter().find_map(|stay| {
        latest_sequence(
            earlier,
            stay,
            (floor, ceiling.min(later.end)),
            shared,
            allows,
        )
    })?;
    sequence.push(later);
    Some(sequence)
}

#[test]
fn occurrences_equal_a_search_of_all_sequences() {
    type Occurrence = (String, Vec<(i64, i64)>);
    let alike = |a: &Occurrence, b: &Occurrence| {
        a.0 == b.0
            && a.1
                .iter()
                .zip(&b.1)
                .all(|(a, b)| is_close(a.0, b.0) && is_close(a.1, b.1))
    };
    let repeated = on_databases(80, |grid, snapshot, model, case| {
        let mut repeats = |_: &u32| {
            let (steps, query, model) = random_query(grid, model, 3);
            let mut expected: Vec<Occurrence> = Vec::new();
            for (id, fixes) in &model.trajectories {
                let stays: Vec<_> = steps.iter().map(|step| step.stays(&model, fixes)).collect();
                let gates: Vec<_> = steps.iter().map(|step| step.gate(&model, fixes)).collect();
                let allows =
                    |step: usize, before: &Stay<'_>, after: &Stay<'_>| gates[step](before, after);
                let (last, earlier) = stays.split_last().unwrap();
                let mut floor = f64::NEG_INFINITY;
                let mut shared = None;
                for end in last {
                    let times = (floor, f64::INFINITY);
                    let Some(sequence) = latest_sequence(earlier, end, times, shared, &allows)
                    else {
                        continue;
                    };
                    let cut = |stay: &&Stay<'_>| {
                        let start = if stay.end > floor {
                            stay.start.max(floor)
                        } else {
                            stay.start
                        };
                        (start.round() as i64, stay.end.min(end.end).round() as i64)
                    };
                    expected.push((id.clone(), sequence.iter().map(cut).collect()));
                    floor = end.end;
                    let holds = |a: &Stay<'_>, b: &Stay<'_>| a.start <= b.start && b.end <= a.end;
                    shared = stays[0].iter().rfind(|stay| {
                        let is_the_same = holds(stay, end) || holds(end, stay);
                        is_the_same && stay.end <= floor && stay.start > sequence[0].start
                    });
                }
            }
            let rows = snapshot
                .matches(&query, &grid.query_options())
                .unwrap()
                .rows
                .into_iter();
            let micros = |row: &crate::Match| {
                row.stays
                    .iter()
                    .map(|(a, b)| (a.as_micros(), b.as_micros()))
                    .collect()
            };
            let found: Vec<_> = rows
                .map(|row| (row.trajectory.clone(), micros(&row)))
                .collect();
            assert_alike(&found, &expected, alike, &format!("{case}: {query}"));
            steps.len() > 1 && expected.windows(2).any(|pair| pair[0].0 == pair[1].0)
        };
        (0..40).filter(&mut repeats).count()
    });
    assert!(
        repeated > 50,
        "only {repeated} sequences occurred twice in a trajectory"
    );
}

#[test]
fn an_explanation_accounts_for_every_node() {
    let mut fates = Vec::new();
    on_databases(40, |grid, snapshot, model, case| {
        for _ in 0..20 {
            let (_, query, _) = random_query(grid, model, 3);
            let options = QueryOptions::new();
            let plan = snapshot.explain(&query, &options, Detail::Nodes).unwrap();
            let answer = snapshot.query(&query).unwrap();
            assert_eq!(
                (plan.episodes, plan.nodes_read),
                (answer.episode_count() as u64, answer.nodes_read()),
                "{case}"
            );
            assert!(
                plan.rows.iter().all(|row| row.ids >= plan.trajectories),
                "{case}: {query}"
            );
            for step in 1..=query.steps().len() {
                let rows = || {
                    plan.rows
                        .iter()
                        .filter(|row| row.step == Some(step) && row.phase == Phase::Descend)
                };
                let nodes: Vec<_> = rows().flat_map(|row| &row.nodes).collect();
                let is_opened = |node: &&&crate::NodeFate| {
                    nodes.iter().any(|child| {
                        (child.segment, child.parent) == (node.segment, Some(node.offset))
                    })
                };
                assert!(
                    nodes
                        .iter()
                        .filter(is_opened)
                        .all(|node| node.fate == Fate::Kept),
                    "{case}: {query}"
                );
                let left = nodes
                    .iter()
                    .filter(|node| node.fate == Fate::Kept && !is_opened(node))
                    .count();
                assert_eq!(
                    left as u64,
                    rows().next_back().unwrap().candidates,
                    "{case}: {query}"
                );
                fates.extend(nodes.iter().map(|node| node.fate));
            }
        }
        0
    });
    assert!(
        [Fate::Kept, Fate::Box, Fate::Label, Fate::Window, Fate::Ids]
            .iter()
            .all(|fate| fates.contains(fate))
    );
}
