//! Patterns against a model that unrolls them, and tries every value and every choice of stays.

mod occurrences;
pub mod random;
mod spread;
mod substituted;
mod unrolled;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU32;

use self::occurrences::Picker;
use self::random::{Constructs, Pattern};
use self::unrolled::{Case, Matches, choices};
use super::{assert_alike, is_close, on_databases, random_query};
use crate::db::tests::changes::change;
use crate::db::tests::grid::Grid;
use crate::db::tests::model::Model;
use crate::db::tests::queries::loaded;
use crate::db::tests::scan::{Meeting, PlainEpisode, episodes_of};
use crate::shards::ShardedWrite;
use crate::{Database, FixBatch, Query, QueryOptions, Snapshot, TransactionOptions};

const SHARDS: NonZeroU32 = NonZeroU32::new(3).unwrap();
const GROUPS: Constructs = Constructs {
    groups: true,
    variables: false,
    open_ranges: false,
    near: false,
};

fn sharded(grid: &Grid, fixes: &FixBatch) -> (tempfile::TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let options = || TransactionOptions::new().sync(false);
    let write = ShardedWrite::begin(folder.path(), SHARDS, &grid.settings, &options()).unwrap();
    let mut pins = Vec::new();
    for shard in 0..SHARDS.get() {
        let fork = write.plan().fork(shard).unwrap();
        let mut transaction = fork.begin_with(options()).unwrap();
        let own = fixes
            .iter()
            .filter(|fix| write.plan().shard_of(fix.trajectory) == shard);
        transaction.add_batch(own.collect::<FixBatch>()).unwrap();
        transaction.commit().unwrap();
        pins.push(write.plan().pin(&fork).unwrap());
    }
    write.commit(&pins, false).unwrap();
    let database = Database::open(&folder).unwrap();
    (folder, database)
}

/// Holds random patterns to the model, on databases of one commit, of several, and of several shards. Returns how many
/// had an answer.
fn assert_patterns(seeds: u64, patterns: usize, constructs: Constructs) -> usize {
    let mut answered = 0;
    for seed in 0..seeds {
        let mut grid = Grid::new(seed);
        grid.labels = grid.labels.min(4);
        grid.side = grid.side.min(6);
        let fixes = grid.walks(4, 0..=6, 12);
        let (_folder, mut database, mut model) = loaded(&mut grid, fixes.clone());
        let _root;
        let mut constructs = constructs;
        match seed % 8 {
            0 => (_root, database) = sharded(&grid, &fixes),
            1 => {
                // A dictionary keeps the labels of what has been deleted.
                constructs.open_ranges = false;
                for _ in 0..2 {
                    let mut write = database.begin_with(grid.resources()).unwrap();
                    change(&mut grid, &mut write, &mut model).unwrap();
                    write.commit().unwrap();
                }
            }
            _ => {}
        }
        let snapshot = database.snapshot().unwrap();
        for _ in 0..patterns {
            let pattern = Pattern::random(&mut grid, constructs);
            let case = format!("seed {seed}: {}", pattern.text);
            match pattern.text.parse::<Query>() {
                Ok(query) => {
                    let options = grid.query_options();
                    let found =
                        assert_answer(&pattern, &query, (&snapshot, &options), &model, &case);
                    answered += usize::from(found == Some(true));
                }
                Err(error) => assert!(
                    error.to_string().contains("can be empty"),
                    "{case}: {error}"
                ),
            }
        }
    }
    answered
}

/// Whether there is an answer, unless the model has too many matches to try.
fn assert_answer(
    pattern: &Pattern,
    query: &Query,
    (snapshot, options): (&Snapshot, &QueryOptions),
    model: &Model,
    name: &str,
) -> Option<bool> {
    assert_eq!(
        &query.to_string().parse::<Query>().unwrap(),
        query,
        "{name}"
    );
    assert_eq!(
        &Query::from_json(&query.to_json()).unwrap(),
        query,
        "{name}"
    );
    let answer = snapshot.query_with(query, options).unwrap();
    let occurrences = snapshot.matches(query, options).unwrap().rows;
    let choices = choices(pattern, model);
    let mut expected = Vec::new();
    for id in model.trajectories.keys() {
        let rows: Vec<_> = occurrences
            .iter()
            .filter(|row| row.trajectory == *id)
            .collect();
        let mut is_expected = vec![false; rows.len()];
        let mut kept = KeptUnits::default();
        for values in &choices {
            let case = Case {
                pattern,
                model,
                id,
                values,
            };
            let matches = case.matches()?;
            kept.add(&case, &matches);
            let picker = Picker {
                case: &case,
                matches: &matches,
            };
            if let Err(cause) = picker.find_all(&rows, &mut is_expected) {
                panic!("{name}: {id} with {values:?} has {cause} in {rows:?}");
            }
        }
        let stray = rows
            .iter()
            .zip(is_expected)
            .find(|(_, is_expected)| !is_expected);
        assert!(stray.is_none(), "{name}: {stray:?} is no occurrence");
        expected.extend(kept.episodes(id));
    }
    let alike = |a: &PlainEpisode, b: &PlainEpisode| {
        (&a.0, a.1, &a.2, a.3, a.4) == (&b.0, b.1, &b.2, b.3, b.4)
            && is_close(a.5, b.5)
            && is_close(a.6, b.6)
    };
    let [found, expected] = [episodes_of(&answer), expected].map(|mut episodes| {
        episodes.sort();
        episodes.dedup_by(|a, b| alike(a, b));
        episodes
    });
    assert_alike(&found, &expected, alike, name);
    for (step, &count) in (1..).zip(answer.units()) {
        let own = expected.iter().filter(|episode| episode.1 == step);
        let units = own.flat_map(|episode| (episode.3..=episode.4).map(|unit| (&episode.0, unit)));
        assert_eq!(count, BTreeSet::from_iter(units).len() as u64, "{name}");
    }
    let count = snapshot
        .query_cursor(query, options)
        .unwrap()
        .count_rest()
        .unwrap();
    assert_eq!(count, answer.trajectories().len() as u64, "{name}");
    Some(count > 0)
}

/// For each written step, the values of its variables and each of its stays: the meetings that are in a match.
#[derive(Default)]
struct KeptUnits<'a>(BTreeMap<(usize, Vec<String>, usize), BTreeMap<usize, Meeting<'a>>>);

impl<'a> KeptUnits<'a> {
    fn add(&mut self, case: &Case<'a>, Matches { stays, paths }: &Matches<'a>) {
        for path in paths {
            let stay_of = |&(step, stay): &(usize, usize)| &stays[step][stay];
            for (place, own @ &(step, stay)) in path.iter().enumerate() {
                let starts = path[..place].iter().map(|own| stay_of(own).start);
                let prev = starts.fold(f64::NEG_INFINITY, f64::max);
                let ends = path[place + 1..].iter().map(|own| stay_of(own).end);
                let next = ends.fold(f64::INFINITY, f64::min);
                let values = case.pattern.steps[step].variables();
                let values = values.map(|name| case.values[name].clone()).collect();
                let meetings = stay_of(own).meetings.iter().copied().enumerate();
                (self.0.entry((step, values, stay)).or_default())
                    .extend(meetings.filter(|(_, own)| own.end > prev && own.start < next));
            }
        }
    }

    fn episodes(&self, id: &str) -> Vec<PlainEpisode> {
        let mut episodes = Vec::new();
        for (&(step, ..), meetings) in &self.0 {
            let meetings: Vec<_> = meetings.values().collect();
            for series in meetings.chunk_by(|a, b| a.label == b.label && b.unit <= a.unit + 1) {
                let first = series[0];
                let last = series[series.len() - 1];
                let [start, end] = [first.start, last.end].map(|time| time.round() as i64);
                episodes.push((
                    id.into(),
                    step + 1,
                    first.label.into(),
                    first.unit,
                    last.unit,
                    start,
                    end,
                ));
            }
        }
        episodes
    }
}

#[test]
fn groups_repeats_and_endings_equal_the_unrolled_pattern() {
    let answered = assert_patterns(160, 40, GROUPS);
    assert!(answered > 1500, "only {answered} patterns had an answer");
}

#[test]
fn variables_equal_a_trial_of_every_value() {
    for groups in [false, true] {
        let constructs = Constructs {
            groups,
            variables: true,
            open_ranges: true,
            ..GROUPS
        };
        let answered = assert_patterns(64, 25, constructs);
        assert!(answered > 300, "only {answered} patterns had an answer");
    }
}

#[test]
fn near_equals_a_scan_of_all_partners() {
    for is_mixed in [false, true] {
        let constructs = Constructs {
            groups: is_mixed,
            variables: is_mixed,
            near: true,
            ..GROUPS
        };
        let answered = assert_patterns(32, 8, constructs);
        assert!(answered > 30, "only {answered} patterns had an answer");
    }
}

/// The model cannot try long trajectories, but the search for plain sequences can.
#[test]
fn a_sequence_in_brackets_is_the_sequence() {
    let answered = on_databases(60, |grid, snapshot, model, case| {
        let mut is_answered = |_: &u32| {
            let (steps, ..) = random_query(grid, model, 4);
            let text = Vec::from_iter(steps.iter().map(|step| &*step.text)).join(" then ");
            let options = grid.query_options();
            let [plain, grouped] = [text.clone(), format!("({text})")].map(|text| {
                let query = text.parse().unwrap();
                let rows = snapshot.matches(&query, &options).unwrap().rows.into_iter();
                let rows: Vec<_> = rows
                    .map(|row| (row.trajectory, row.stays, row.between))
                    .collect();
                (
                    episodes_of(&snapshot.query_with(&query, &options).unwrap()),
                    rows,
                )
            });
            assert_eq!(grouped, plain, "{case}: {text}");
            !plain.0.is_empty()
        };
        (0..40).filter(&mut is_answered).count()
    });
    assert!(answered > 400, "only {answered} queries had an answer");
}
