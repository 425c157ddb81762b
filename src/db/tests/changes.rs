//! Random mixes of every change, each followed by a comparison with the model.

use std::collections::BTreeMap;

use super::conditions::COLUMNS;
use super::grid::{Grid, LABELS};
use super::model::{Model, Way};
use crate::db::write::Intent;
use crate::{Attributes, Database, Datum, Fix, FixBatch, LabelInterval, Selection, Transaction};

const IDS: usize = 12;

/// Makes one random change to a transaction, and to the model.
pub fn change(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    if grid.has_columns && grid.random.u8(..12) == 0 {
        return attach(grid, write, model);
    }
    let now = grid.horizon;
    let fixes = match grid.random.u8(..24) {
        0..4 => grid.walks(IDS, now..=now + 3, 8),
        4..8 => newcomers(grid),
        8 => grid.walks(IDS, now..=now + 6, 1),
        9 => grid.walks(IDS, 0..=now, 3),
        10 => stored_again(grid, model, false),
        11..15 => next_fixes(grid, model),
        15 => return replace(grid, write, model),
        16 => return update(grid, write, model),
        17 => return label(grid, write, model),
        18 => {
            let rules = grid.rules();
            model.set(&rules);
            return write.set(&rules);
        }
        _ => return remove(grid, write, model),
    };
    let is_contradicted = model.is_contradicted_by(&fixes);
    model.add(&fixes);
    if is_contradicted {
        return write.take(fixes, Intent::Stream);
    }
    if grid.random.bool() {
        return write.add_batch(fixes);
    }
    for fix in fixes.iter() {
        write.add(fix)?;
    }
    Ok(())
}

fn newcomers(grid: &mut Grid) -> FixBatch {
    let now = grid.horizon;
    let mut fixes = FixBatch::new();
    for number in 0..6 {
        grid.walk(&format!("{number}-since-{now}"), now, 25, &mut fixes);
    }
    let id = grid.id(IDS);
    let start = now + grid.random.i64(0..3);
    grid.walk(&id, start, 2, &mut fixes);
    fixes
}

/// For some trajectories one more fix where they last were, since a stay through a silence rests most on the past.
fn next_fixes(grid: &mut Grid, model: &Model) -> FixBatch {
    let mut batch = FixBatch::new();
    for (id, fixes) in &model.trajectories {
        let mut next = fixes[fixes.len() - 1].clone();
        next.time += grid.tick * grid.pause(30);
        next.joined = None;
        if grid.random.u8(..4) == 0 {
            next.label = LABELS[grid.random.usize(..grid.labels)].into();
        }
        if grid.random.bool() {
            batch.push_with(next.as_fix(id), grid.values());
        }
    }
    batch
}

fn stored_again(grid: &mut Grid, model: &Model, relabelled: bool) -> FixBatch {
    let mut batch = FixBatch::new();
    for (id, fixes) in &model.trajectories {
        for fix in fixes {
            let mut fix = fix.as_fix(id);
            if relabelled {
                let label = LABELS[grid.random.usize(..grid.labels)];
                fix = Fix { label, ..fix }.with_joined(grid.statement());
            }
            if grid.random.u8(..6) == 0 {
                batch.push_with(fix, grid.values());
            }
        }
    }
    batch
}

fn replace(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let fixes = grid.walks(3, 0..=grid.horizon, 10);
    // Any other call ends a series of replacements.
    write.delete("nobody")?;
    model.replace(&fixes);
    write.replace(fixes.slice(0..fixes.len() / 2))?;
    write.replace(fixes.slice(fixes.len() / 2..fixes.len()))
}

fn update(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let mut fixes = stored_again(grid, model, true);
    for fix in grid.walks(3, 0..=grid.horizon, 3).iter() {
        fixes.push(fix);
    }
    write.delete("nobody")?;
    model.update(&fixes);
    write.update(fixes)
}

fn label(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let owner = grid.random.bool().then(|| any_id(grid, model));
    let mut intervals = Vec::new();
    for _ in 0..grid.random.usize(1..4) {
        let times = [grid.any_time(), grid.any_time()];
        let start = times[0].min(times[1]);
        let end = times[0].max(times[1]);
        let label = LABELS[grid.random.usize(..LABELS.len())];
        intervals.push(LabelInterval::new(owner.as_deref(), start, end, label));
    }
    if grid.has_columns && grid.random.bool() {
        model.label(&intervals, Some("name"));
        return write.label_into("name", &intervals);
    }
    model.label(&intervals, None);
    write.label(&intervals)
}

fn attach(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let mut table = Attributes::new();
    for _ in 0..grid.random.usize(1..6) {
        table.push(&any_id(grid, model), grid.values());
    }
    model.attach(&table);
    write.attach(&table)
}

fn remove(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let times = [grid.any_time(), grid.any_time()];
    let first = times[0].min(times[1]);
    let last = times[0].max(times[1]);
    match grid.random.u8(..5) {
        0 => {
            model.expire(first);
            write.expire(first)
        }
        1 | 2 => {
            let prefix = ["id-1", "id", "3", ""][grid.random.usize(..4)];
            model.delete_during(prefix, first.as_micros()..=last.as_micros());
            write.delete_selection(&Selection::id_prefix(prefix).during(first..=last))
        }
        _ => {
            let id = any_id(grid, model);
            assert_eq!(write.delete(&id)?, model.delete(&id));
            Ok(())
        }
    }
}

/// That of a stored trajectory, or of a mover.
fn any_id(grid: &mut Grid, model: &Model) -> String {
    let stored = grid.random.choice(model.trajectories.keys()).cloned();
    stored
        .filter(|_| grid.random.bool())
        .unwrap_or_else(|| grid.id(IDS))
}

/// What the histories went through.
#[derive(Debug, Default)]
struct Coverage {
    grafts: usize,
    cut_starts: u64,
    cut_ends: u64,
    answered: usize,
    trips: usize,
    ways: BTreeMap<Way, usize>,
}

fn run_history(mut grid: Grid, seed: u64, coverage: &mut Coverage) {
    let folder = tempfile::tempdir().unwrap();
    let mut database = Database::create(&folder, grid.settings.clone()).unwrap();
    let mut model = Model::new(grid.settings.clone());
    if grid.has_columns {
        // A condition may name only columns that the database has.
        let mut table = Attributes::new();
        table.push("nobody", COLUMNS.map(|name| (name, Datum::Null)));
        let mut write = database.begin().unwrap();
        write.attach(&table).unwrap();
        write.commit().unwrap();
    }
    let mut tree = grid.tree();
    let mut earlier = (database.snapshot().unwrap(), model.clone());
    for round in 0..24 {
        let case = format!("seed {seed}, round {round}");
        grid.labels = grid.labels.max(round / 4);
        match grid.random.u8(..24) {
            0 => database.compact_with(grid.resources()).expect(&case),
            1 => database = Database::open(&folder).expect(&case),
            2 => tree = grid.tree(),
            3 => {
                let mut undone = database.begin().unwrap();
                change(&mut grid, &mut undone, &mut model.clone()).expect(&case);
            }
            _ => {
                let options = grid.resources().tree(tree.clone());
                let mut write = database.begin_with(options).unwrap();
                for _ in 0..grid.random.usize(1..4).min(grid.random.usize(1..4)) {
                    change(&mut grid, &mut write, &mut model).expect(&case);
                }
                write.commit().expect(&case);
            }
        }
        let snapshot = database.snapshot().unwrap();
        database.check().expect(&case);
        model.assert_same(&snapshot, &case);
        coverage.answered += grid.assert_answers(&snapshot, &model, 4, &case);
        let segments = snapshot.segments().count() as u32;
        let has_expired = snapshot.segments().any(|segment| segment.is_front);
        let is_logarithmic = segments < 2 || 3u64.pow(segments - 1) <= snapshot.counts().fixes;
        assert!(
            is_logarithmic || has_expired && segments < 20,
            "{case}: {segments}"
        );
        for cuts in snapshot.segments().flat_map(|segment| &segment.cuts) {
            coverage.cut_starts += cuts.starts.len();
            coverage.cut_ends += cuts.ends.len();
        }

        coverage.grafts += snapshot
            .segments()
            .filter(|segment| segment.trees > 1)
            .count();
        for (id, fixes) in &model.trajectories {
            coverage.trips += usize::from(id.contains('/'));
            for way in model.ways(fixes) {
                *coverage.ways.entry(way).or_default() += 1;
            }
        }
        if round % 8 == 7 {
            earlier.1.assert_same(&earlier.0, &case);
            earlier = (snapshot, model.clone());
        }
    }
    // A durable commit leaves only the lock, the manifest and its segments.
    database.begin().unwrap().commit().unwrap();
    let segments = database.snapshot().unwrap().segments().count();
    let files = std::fs::read_dir(&folder).unwrap().count();
    assert_eq!(files, segments + 2, "seed {seed}");
}

#[test]
fn any_history_equals_the_model() {
    let mut coverage = Coverage::default();
    for seed in 0..24 {
        run_history(Grid::new(seed), seed, &mut coverage);
    }
    assert!(
        coverage.grafts > 5 && coverage.answered > 600,
        "{coverage:?}"
    );
    assert!(
        coverage.cut_starts > 40 && coverage.cut_ends > 100,
        "{coverage:?}"
    );
}

#[test]
fn any_history_of_silences_jumps_and_trips_equals_the_model() {
    let mut coverage = Coverage::default();
    for seed in 0..40 {
        run_history(Grid::with_breaks(seed), seed, &mut coverage);
    }
    let has_all_ways = coverage.ways.len() == 6 && coverage.ways.values().all(|&count| count > 100);
    assert!(
        has_all_ways && coverage.trips > 300 && coverage.grafts > 5,
        "{coverage:?}"
    );
}

#[test]
fn any_history_with_columns_equals_the_model() {
    let mut coverage = Coverage::default();
    for seed in 0..32 {
        let grid = if seed % 2 == 0 {
            Grid::new(seed)
        } else {
            Grid::with_breaks(seed)
        };
        run_history(grid.with_columns(), seed, &mut coverage);
    }
    assert!(
        coverage.grafts > 5 && coverage.trips > 50 && coverage.answered > 500,
        "{coverage:?}"
    );
}
