//! One load, then queries.

use super::grid::Grid;
use super::model::Model;
use super::scan::{episodes_of, query};
use crate::{Cancellation, Database, Error, Fix, FixBatch, QueryOptions};

pub fn loaded(grid: &mut Grid, fixes: FixBatch) -> (tempfile::TempDir, Database, Model) {
    let folder = tempfile::tempdir().unwrap();
    let mut model = Model::new(grid.settings.clone());
    let database = Database::create(&folder, grid.settings.clone()).unwrap();
    let given = fixes.len() as u64;
    let added = model.add(&fixes);
    let mut write = database
        .begin_with(grid.resources().tree(grid.tree()))
        .unwrap();
    for at in (0..fixes.len()).step_by(17) {
        write
            .add_batch(fixes.slice(at..fixes.len().min(at + 17)))
            .unwrap();
    }
    let report = write.commit().unwrap();
    assert_eq!(
        (report.added_fixes, report.repeated_fixes),
        (added, given - added)
    );
    (folder, database, model)
}

#[test]
fn answers_equal_a_plain_scan() {
    let mut answered = 0;
    for seed in 0..400 {
        let mut grid = Grid::new(seed);
        let case = format!("seed {seed}");
        let fixes = grid.walks(
            1 + seed as usize % 24,
            0..=40,
            if seed % 8 == 0 { 150 } else { 20 },
        );
        let (_folder, database, model) = loaded(&mut grid, fixes);
        database.check().expect(&case);
        model.assert_same(&database.snapshot().unwrap(), &case);
        answered += grid.assert_answers(&database.snapshot().unwrap(), &model, 40, &case);
    }
    assert!(answered > 5000, "only {answered} queries had an answer");
}

#[test]
fn a_trajectory_longer_than_a_packing_job_stays_whole() {
    for seed in 0..6 {
        let mut grid = Grid::new(seed);
        grid.horizon = 140_000;
        // Some of the silences fall on the borders of jobs.
        let fix = |i: i64| {
            Fix::new(
                "long",
                grid.time(i + 9 * ((i + seed as i64 % 3) / 16_384)),
                1.0,
                (i / 5000 % 2) as f64,
                "walk",
            )
        };
        let fixes: FixBatch = (0..140_000).map(fix).collect();
        let folder = tempfile::tempdir().unwrap();
        let mut model = Model::new(grid.settings.clone());
        let database = Database::create(&folder, grid.settings.clone()).unwrap();
        let mut write = database
            .begin_with(grid.resources().memory(1 << (20 + 4 * (seed % 2))))
            .unwrap();
        for fix in fixes.iter() {
            write.add(fix).unwrap();
        }
        write.commit().unwrap();
        database.check().unwrap();
        model.trajectories = Model::exported(&database.snapshot().unwrap())
            .unwrap()
            .trajectories;
        assert!(
            database
                .snapshot()
                .unwrap()
                .trajectory("long")
                .unwrap()
                .unwrap()
                .iter()
                .eq(fixes.iter())
        );
        model.assert_same(&database.snapshot().unwrap(), &format!("seed {seed}"));
    }
}

#[test]
fn a_limit_keeps_the_first_trajectories() {
    for seed in 0..30 {
        let mut grid = Grid::new(seed);
        let fixes = grid.walks(30, 0..=40, 20);
        let (_folder, database, _) = loaded(&mut grid, fixes);
        let query = query(&grid.steps());
        let all = database.query(&query).unwrap();
        for limit in [0, 1, 3] {
            let first: Vec<_> = all.trajectories().take(limit).collect();
            let mut expected = episodes_of(&all);
            expected.retain(|episode| first.contains(&episode.0.as_str()));
            assert_eq!(
                episodes_of(
                    &database
                        .query_with(&query, &QueryOptions::new().limit(limit))
                        .unwrap()
                ),
                expected
            );
        }
    }
}

#[test]
fn a_cancelled_query_stops() {
    let mut grid = Grid::new(1);
    let fixes = grid.walks(5, 0..=40, 20);
    let (_folder, database, _) = loaded(&mut grid, fixes);
    let cancellation = Cancellation::new();
    let query = "any".parse().unwrap();
    let options = QueryOptions::new().cancellation(cancellation.clone());
    assert!(!database.query_with(&query, &options).unwrap().is_empty());
    cancellation.cancel();
    assert!(matches!(
        database.query_with(&query, &options),
        Err(Error::Cancelled)
    ));
}
