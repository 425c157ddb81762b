//! A damaged file gives an error that names it, or the right answer.

use std::fs;
use std::path::Path;

use super::grid::Grid;
use super::model::Model;
use super::queries::loaded;
use super::scan::{PlainStep, episodes_of, query, scan};
use crate::{Database, Error};

/// Several segments, of which one has several pages and a deletion.
fn small_database(grid: &mut Grid) -> (tempfile::TempDir, Model) {
    let mut fixes = crate::FixBatch::new();
    for number in 0..8 {
        grid.walk(&format!("id-{number}"), 0, 16, &mut fixes);
    }
    let (folder, database, mut model) = loaded(grid, fixes);
    let later = grid.walks(2, 200..=201, 3);
    let mut write = database.begin().unwrap();
    model.trajectories.remove("id-5");
    model.add(&later);
    write
        .delete("id-5")
        .and_then(|_| write.add_batch(later))
        .and_then(|()| write.commit())
        .unwrap();
    let snapshot = database.snapshot().unwrap();
    let segments = &snapshot.shards()[0].segments;
    assert!(
        segments.len() == 2
            && !segments[0].deleted.is_empty()
            && segments[0].seal().body_bytes > 4096
    );
    (folder, model)
}

fn assert_noticed(
    folder: &Path,
    file: &Path,
    model: &Model,
    queries: &[Vec<PlainStep>],
    case: &str,
) {
    let names_the_file = |error: Error| match error {
        Error::Damaged { path, .. } | Error::FormatTooNew { path, .. } => {
            assert_eq!(path, file, "{case}")
        }
        other => panic!("{case}: {other}"),
    };
    let database = match Database::open(folder) {
        Ok(database) => database,
        Err(error) => return names_the_file(error),
    };
    for steps in queries {
        let compare = |answer| assert_eq!(episodes_of(&answer), scan(model, steps), "{case}");
        database
            .query(&query(steps))
            .map_or_else(names_the_file, compare);
    }
    Model::exported(&database.snapshot().unwrap())
        .map_or_else(names_the_file, |all| assert_eq!(&all, model, "{case}"));
    names_the_file(database.check().expect_err(case));
}

#[test]
fn every_flipped_byte_and_every_cut_is_noticed() {
    let mut grid = Grid::new(8);
    let (folder, model) = small_database(&mut grid);
    let queries = [vec![PlainStep::default()], grid.steps(), grid.steps()];
    for file in fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let sound = fs::read(&file).unwrap();
        let try_with = |bytes: &[u8], case: String| {
            fs::remove_file(&file)
                .and_then(|()| fs::write(&file, bytes))
                .unwrap();
            assert_noticed(
                folder.path(),
                &file,
                &model,
                &queries,
                &format!("{}, {case}", file.display()),
            );
        };
        for at in 0..sound.len() {
            let mut flipped = sound.clone();
            flipped[at] ^= grid.random.u8(1..);
            try_with(&flipped, format!("byte {at} flipped"));
            try_with(&sound[..at], format!("cut at {at}"));
        }
        if !sound.is_empty() {
            try_with(&[&sound[..], &[0]].concat(), "grown".into());
            fs::remove_file(&file).unwrap();
            assert_noticed(folder.path(), &file, &model, &queries, "removed");
        }
        fs::write(&file, sound).unwrap();
    }
    Database::open(&folder).unwrap().check().unwrap();
}

#[test]
fn a_newer_format_is_named_as_such() {
    let (folder, _) = small_database(&mut Grid::new(8));
    let manifest = folder.path().join("manifest");
    let snapshot = Database::open(&folder).unwrap().snapshot().unwrap();
    let shard = &snapshot.shards()[0];
    let segment = shard.folder.segment_path(shard.segments[0].number);
    for file in [segment, manifest] {
        let mut bytes = fs::read(&file).unwrap();
        bytes[8] = 200;
        fs::write(&file, bytes).unwrap();
        assert!(
            matches!(Database::open(&folder), Err(Error::FormatTooNew { path, found: 200, .. }) if path == file)
        );
    }
}
