use std::path::Path;

use super::*;
use crate::model::Kind;
use crate::runtime::Control;
use crate::storage::{MappedFile, PagedWriter, Seal, SystemDisk};
use crate::tree::ids::IdSummary;
use crate::tree::{Node, Run, RunHead, Track, TreeWriter, verify_tree};

/// Builds and verifies a tree of runs of one unit, each with a place and a label. Returns its height and its seal.
fn build(
    options: &TreeOptions,
    memory: usize,
    threads: usize,
    runs: &[([u16; 3], u32)],
) -> (u16, Seal) {
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
    let directory: &Path = folder.path();
    let mut builder = TreeBuilder::new(
        options,
        Workspace {
            threads,
            memory,
            directory,
            control: &control,
        },
    );
    for (first_unit, &([x, y, t], label)) in (0..).zip(runs) {
        let (mut track, mut payload) = (Track::default(), Vec::new());
        (0..2).for_each(|step| track.push((t + step).into(), (x + step).into(), y.into()));
        track.encode(&mut payload);
        let (bounds, payload_bytes) = (track.bounds(Kind::Planar), payload.len() as u16);
        let head = RunHead {
            bounds,
            trajectory: first_unit / 7,
            first_unit,
            label,
            units: 1,
            payload_bytes,
        };
        builder
            .push(Run {
                head,
                payload: &payload,
            })
            .unwrap();
    }
    let mut file = PagedWriter::create(&SystemDisk, directory.join("tree")).unwrap();
    let mut places = Vec::new();
    let mut writer = TreeWriter::new(&mut file, options.lambda).with_summary(options.id_summary);
    let root = builder.finish(&mut writer, &mut |run, place| {
        places.push((run, place));
        Ok(())
    });
    let (root, seal) = (root.unwrap(), file.finish().unwrap());
    assert_eq!(
        std::fs::read_dir(directory).unwrap().count(),
        1,
        "no spill file is left"
    );
    let file = MappedFile::open(directory.join("tree"), seal).unwrap();
    let all = verify_tree(
        &file,
        (root.offset, root.level),
        Kind::Planar,
        options.lambda,
        &mut |leaf| {
            assert!(leaf.keys.len() <= options.leaf_size);
            Ok(())
        },
    );
    assert_eq!(all.unwrap().units as usize, runs.len());
    places.sort_by_key(|&(run, _)| run);
    let found = places
        .iter()
        .map(|(_, place)| Node::leaf(&file, place.leaf()).unwrap().keys[place.entry()].first_unit);
    assert!(found.eq(0..runs.len() as u32));
    (root.level, seal)
}

fn runs(count: u32, side: u16, labels: u32) -> Vec<([u16; 3], u32)> {
    let mut random = fastrand::Rng::with_seed(9);
    (0..count)
        .map(|number| ([(); 3].map(|()| random.u16(..side)), number % labels))
        .collect()
}

#[test]
fn every_loader_places_every_run_once_in_any_memory() {
    let data = [
        runs(1, 9, 1),
        runs(3000, 1, 1),
        runs(3000, 500, 5),
        runs(3000, 500, 3000),
    ];
    for (&loader, &id_summary) in Loader::ALL.iter().zip(IdSummary::ALL.iter().cycle()) {
        for (capacity, memory) in [(2, 0), (2, 1 << 30), (5, 1 << 20), (16, 1 << 30)] {
            let (fanout, leaf_size, lambda) = (capacity, capacity, 3);
            let options = TreeOptions {
                loader,
                id_summary,
                fanout,
                leaf_size,
                lambda,
                ..TreeOptions::default()
            };
            for runs in &data {
                let (height, _) = build(&options, memory, 1, runs);
                assert!(
                    f64::from(height) <= 3.0 * 3000f64.log(capacity as f64),
                    "{loader}: {height} levels"
                );
            }
        }
    }
}

#[test]
fn threads_do_not_change_the_tree() {
    let runs = runs(12_000, 500, 5);
    for &loader in Loader::ALL {
        let options = TreeOptions {
            loader,
            fanout: 8,
            leaf_size: 8,
            ..TreeOptions::default()
        };
        assert_eq!(
            build(&options, 1 << 30, 1, &runs),
            build(&options, 1 << 30, 3, &runs),
            "{loader}"
        );
    }
}
