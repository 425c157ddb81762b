//! After any history, the events of a watch add up to the occurrences in the database.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::patterns::random::{Constructs, Pattern};
use super::random_query;
use crate::db::tests::faulty_disk::FaultyDisk;
use crate::db::tests::fleet::{fleet, grid_for, work};
use crate::db::tests::grid::Grid;
use crate::db::tests::model::Model;
use crate::{Database, Event, EventKind, Match, Query, QueryOptions, Watch, WatchOptions};

/// How often each occurrence is there, by what it is known by.
type Tally = BTreeMap<String, usize>;

fn identity(own: &Match) -> String {
    let steps = 0..own.stays.len();
    let starts = steps.map(|step| (own.stay(step).map(|(start, _)| start), own.partner(step)));
    let values = (0..4).map(|variable| own.value(variable));
    format!(
        "{} {:?} {:?}",
        own.trajectory,
        Vec::from_iter(starts),
        Vec::from_iter(values)
    )
}

/// It drops what it has had before, by the numbers.
struct Receiver {
    query: Query,
    state: Option<PathBuf>,
    watch: Option<Watch>,
    events: Vec<Event>,
    tally: Tally,
    repeats: usize,
}

impl Receiver {
    fn new(query: Query, state: Option<PathBuf>) -> Self {
        Self {
            query,
            state,
            watch: None,
            events: Vec::new(),
            tally: Tally::new(),
            repeats: 0,
        }
    }

    fn receive(&mut self, database: &Database, search: QueryOptions, case: &str) {
        let watch = self.watch.get_or_insert_with(|| {
            let options = self
                .state
                .iter()
                .fold(WatchOptions::new(), WatchOptions::state);
            database
                .watch(&self.query, &options.search(search))
                .expect(case)
        });
        let mut touched = BTreeMap::new();
        for event in watch.poll().expect(case) {
            if let Some(before) = self.events.get(event.number as usize - 1) {
                assert_eq!(&event, before, "{case}");
                self.repeats += 1;
                continue;
            }
            assert_eq!(event.number, self.events.len() as u64 + 1, "{case}");
            let known = identity(&event.occurrence);
            let earlier = touched.insert(known.clone(), event.kind);
            assert!(
                self.state.is_some() || earlier.is_none_or(|kind| kind == event.kind),
                "{case}"
            );
            let count = self.tally.entry(known).or_default();
            *count = match event.kind {
                EventKind::Match => *count + 1,
                EventKind::Retract => count.checked_sub(1).expect(case),
            };
            self.events.push(event);
        }
        self.tally.retain(|_, count| *count > 0);

        let found = database
            .snapshot()
            .unwrap()
            .matches(&self.query, &QueryOptions::new());
        let mut expected = Tally::new();
        for row in found.unwrap().rows {
            *expected.entry(identity(&row)).or_default() += 1;
        }
        let only_in = |one: &Tally, other: &Tally| {
            let differing = one
                .iter()
                .filter(|&(own, count)| other.get(own) != Some(count));
            differing.map(|(own, _)| own.clone()).collect::<Vec<_>>()
        };
        let missed = only_in(&expected, &self.tally);
        let stale = only_in(&self.tally, &expected);
        assert!(
            missed.is_empty() && stale.is_empty(),
            "{case}: missed {missed:?}, stale {stale:?}: {}",
            self.query
        );
    }
}

/// What the random queries lack: heads, conditions, and the alerts that a fleet would set.
fn written_query(grid: &mut Grid) -> Query {
    let mut texts = [
        "stop(1.5, 2T)",
        "stop(1.5, 2T) then any where(speed() > 0)",
        "stop(1.5, 1T) near(any, 2.5)",
        "silence(2T)",
        "bus then silence(2T) then any",
        "any where(speed() > 0) for 2T",
        "any then never(any) within 3T",
        "bus then never(walk) within 4T",
        "$m for 3T",
        "$m then directly $n given $m != $n",
        "walk for 2T then within 3T any then bus",
        "any for 2T near(any, 2.5)",
        "any near(any for 3T, 2.5)",
    ]
    .to_vec();
    if grid.has_columns {
        texts.extend([
            "any where(name is null)",
            "bus then any where(name is not null) for 1T",
        ]);
    }
    let mut text = grid.random.choice(texts).unwrap().to_owned();
    for ticks in 1..5 {
        text = text.replace(&format!("{ticks}T"), &format!("{}us", ticks * grid.tick));
    }
    text.parse().expect(&text)
}

fn any_query(grid: &mut Grid, model: &Model) -> Option<Query> {
    let constructs = Constructs {
        groups: grid.random.bool(),
        variables: grid.random.bool(),
        open_ranges: true,
        near: grid.random.u8(..4) == 0,
    };
    match grid.random.u8(..5) {
        0 => Some(written_query(grid)),
        1 | 2 => Some(random_query(grid, model, 3).1),
        // It may be one that can be empty.
        _ => Pattern::random(grid, constructs).text.parse().ok(),
    }
}

#[test]
fn events_add_up_to_the_matches() {
    let seeds = std::env::var("IRWI_SEEDS").map_or(12, |seeds| seeds.parse().unwrap());
    let mut counts = BTreeMap::<&str, usize>::new();
    for seed in 0..seeds {
        let mut grid = grid_for(seed);
        grid.labels = grid.labels.min(3);
        grid.side = grid.side.min(6);
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("fleet");
        let (writer, mut model) = fleet(&mut grid, FaultyDisk::default().folder(&path));
        let mut reader = Database::open(&path).unwrap();
        let mut receivers = Vec::new();
        while receivers.len() < 24 {
            let state =
                (receivers.len() < 3).then(|| home.path().join(receivers.len().to_string()));
            receivers.extend(any_query(&mut grid, &model).map(|query| Receiver::new(query, state)));
        }
        for round in 0..40 {
            let case = format!("seed {seed}, round {round}");
            let before = writer.snapshot().unwrap();
            match grid.random.u8(..40) {
                0 => writer.compact_with(grid.resources()).unwrap(),
                1 => reader = Database::open(&path).unwrap(),
                _ => {
                    let options = grid.resources().merge_in_background(grid.random.bool());
                    let mut write = writer.begin_with(options).unwrap();
                    work(&mut grid, &mut write, &mut model).unwrap();
                    write.commit().unwrap();
                }
            }
            let after = writer.snapshot().unwrap();
            let changes = after.shards()[0]
                .head
                .changes_since(&before.shards()[0].head);
            *counts.entry("known changes").or_default() += usize::from(changes.is_some());
            for receiver in &mut receivers {
                match grid.random.u8(..8) {
                    0 => {}
                    1 if receiver.state.is_some() => receiver.watch = None,
                    _ => receiver.receive(&reader, grid.query_options(), &case),
                }
            }
        }
        for receiver in receivers {
            *counts.entry("repeats").or_default() += receiver.repeats;
            for event in receiver.events {
                *counts.entry(event.kind.name()).or_default() += 1;
            }
        }
    }
    let least = [
        ("known changes", 350),
        ("match", 4000),
        ("retract", 1000),
        ("repeats", 40),
    ];
    assert!(
        least.iter().all(|(name, least)| counts[name] > *least),
        "{counts:?}"
    );
}
