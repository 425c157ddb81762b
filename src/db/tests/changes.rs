//! Random mixes of every change, each followed by a comparison with the model.

use super::grid::Grid;
use super::model::Model;
use crate::{Database, FixBatch, Transaction};

/// Makes one random change to a transaction, and to the model.
pub fn change(grid: &mut Grid, write: &mut Transaction, model: &mut Model) -> crate::Result<()> {
    let (ids, now) = (12, grid.horizon);
    let fixes = match grid.random.u8(..16) {
        0..4 => grid.walks(ids, now..=now + 3, 8),
        4..8 => {
            let mut newcomers = FixBatch::new();
            (0..6).for_each(|number| {
                grid.walk(&format!("{number}-since-{now}"), now, 25, &mut newcomers)
            });
            let (id, second) = (grid.id(ids), now + grid.random.i64(0..3));
            grid.walk(&id, second, 2, &mut newcomers);
            newcomers
        }
        8 => grid.walks(ids, now..=now + 6, 1),
        9 => grid.walks(ids, 0..=now, 3),
        10 => {
            let stored = model
                .trajectories
                .iter()
                .flat_map(|(id, fixes)| fixes.iter().map(move |fix| (id, fix)));
            let again = stored.filter(|_| grid.random.u8(..4) == 0);
            again
                .map(|(id, f)| {
                    crate::Fix::new(
                        id,
                        crate::Timestamp::from_micros(f.time),
                        f.x,
                        f.y,
                        &f.label,
                    )
                })
                .collect()
        }
        11 => {
            let fixes = grid.walks(3, 0..=now, 10);
            // Any other call ends a series of replacements.
            write.delete("nobody")?;
            model.replace(&fixes);
            write.replace(fixes.slice(0..fixes.len() / 2))?;
            return write.replace(fixes.slice(fixes.len() / 2..fixes.len()));
        }
        12..15 => {
            let id = grid
                .random
                .choice(model.trajectories.keys())
                .cloned()
                .unwrap_or_else(|| grid.id(ids));
            assert_eq!(write.delete(&id)?, model.trajectories.remove(&id).is_some());
            return Ok(());
        }
        _ => {
            let before = grid.any_time().min(grid.any_time());
            model.expire(before);
            return write.expire(before);
        }
    };
    model.add(&fixes);
    if grid.random.bool() {
        write.add_batch(fixes)
    } else {
        fixes.iter().try_for_each(|fix| write.add(fix))
    }
}

#[test]
fn any_history_equals_the_model() {
    let (mut grafts, mut answered) = (0, 0);
    for seed in 0..80 {
        let (mut grid, folder) = (Grid::new(seed), tempfile::tempdir().unwrap());
        let mut database = Database::create(&folder, grid.settings.clone()).unwrap();
        let (mut model, mut tree) = (Model::new(grid.settings.clone()), grid.tree());
        let mut earlier = (database.snapshot().unwrap(), model.clone());
        for round in 0..24 {
            let case = format!("seed {seed}, round {round}");
            grid.labels = grid.labels.max(round / 4);
            match grid.random.u8(..24) {
                0 => database.compact_with(grid.resources()).expect(&case),
                1 => database = Database::open(&folder).expect(&case),
                2 => tree = grid.tree(),
                3 => change(
                    &mut grid,
                    &mut database.begin().unwrap(),
                    &mut model.clone(),
                )
                .expect(&case),
                _ => {
                    let mut write = database
                        .begin_with(grid.resources().tree(tree.clone()))
                        .unwrap();
                    for _ in 0..grid.random.usize(1..4).min(grid.random.usize(1..4)) {
                        change(&mut grid, &mut write, &mut model).expect(&case);
                    }
                    write.commit().expect(&case);
                }
            }
            let snapshot = database.snapshot().unwrap();
            database.check().expect(&case);
            model.assert_same(&snapshot, &case);
            answered += grid.assert_answers(&snapshot, &model, 4, &case);
            let segments = snapshot.segments().count();
            assert!(
                segments < 2 || 3u64.pow(segments as u32 - 1) <= snapshot.counts().fixes,
                "{case}: {segments}"
            );
            assert_eq!(
                std::fs::read_dir(&folder).unwrap().count(),
                segments + 2,
                "{case}"
            );
            grafts += snapshot
                .segments()
                .filter(|segment| segment.trees > 1)
                .count();
            if round % 8 == 7 {
                earlier.1.assert_same(&earlier.0, &case);
                earlier = (snapshot, model.clone());
            }
        }
    }
    assert!(
        grafts > 50 && answered > 2000,
        "{grafts} grafted segments, {answered} queries with an answer"
    );
}
