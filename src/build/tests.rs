use bytemuck::Zeroable;

use super::cuboid::Spread;
use super::entries::{Entries, Groups};
use super::frame::Frame;
use super::plan::Plan;
use super::*;
use crate::model::{Bounds, Kind, Rect};
use crate::runtime::Control;
use crate::storage::{MappedFile, PagedWriter, Seal, SystemDisk};
use crate::tree::ids::IdSummary;
use crate::tree::{Leaf, Node, Run, RunHead, Track, TreeWriter, verify_tree};

/// Runs with five labels on a grid, as a loader sees them.
pub(super) struct GridRuns {
    pub entries: Entries,
    frame: Frame,
    control: Control,
}

impl GridRuns {
    /// A side of 1 makes their boxes identical.
    pub fn new(count: usize, side: u16) -> Self {
        let mut random = fastrand::Rng::with_seed(7);
        let mut heads = Vec::new();
        let mut all = Bounds::EMPTY;
        for _ in 0..count {
            let [x, y, t] = [(); 3].map(|()| random.u16(..side));
            let rect = Rect::new(x.into(), y.into(), (x + 3).into(), (y + 3).into());
            let bounds = Bounds::around(rect, t.into(), (t + 3).into());
            all = all.union(bounds);
            heads.push(RunHead {
                bounds,
                label: random.u32(..5),
                units: random.u16(1..9),
                ..RunHead::zeroed()
            });
        }
        let frame = Frame::new(&heads, &all);
        Self {
            entries: Entries::of_runs(heads.into_iter(), &frame),
            frame,
            control: Control::default(),
        }
    }

    pub fn plan<'a>(&'a self, options: &'a TreeOptions) -> Plan<'a> {
        Plan::new(options, &self.frame, &self.control, 1, self.entries.len())
    }

    fn leaves(&self, options: &TreeOptions) -> Groups {
        let levels = loaders::group(&self.entries, self.plan(options));
        levels.unwrap().swap_remove(0)
    }

    fn spread(&self, leaf: &[u32]) -> Spread {
        Spread::around(
            leaf.iter()
                .map(|&entry| self.frame.spread(&self.entries.get(entry))),
        )
    }
}

/// Builds and verifies a tree of runs of one unit, each with a place and a label. Returns its height and its seal.
fn build(
    options: &TreeOptions,
    memory: usize,
    threads: usize,
    runs: &[([u16; 3], u32)],
) -> (u16, Seal) {
    let folder = tempfile::tempdir().unwrap();
    let directory = folder.path();
    let workspace = Workspace {
        threads,
        memory,
        directory,
        control: &Control::default(),
    };
    let mut builder = TreeBuilder::new(options, workspace);
    for (first_unit, &([x, y, t], label)) in (0..).zip(runs) {
        let mut track = Track::default();
        track.push(t.into(), x.into(), y.into());
        track.push((t + 1).into(), (x + 1).into(), y.into());
        let payload = &mut Vec::new();
        track.encode(payload);
        let head = RunHead {
            bounds: track.bounds(Kind::Planar),
            trajectory: first_unit / 7,
            first_unit,
            label,
            units: 1,
            payload_bytes: payload.len() as u16,
        };
        builder.push(Run { head, payload }).unwrap();
    }
    let mut file = PagedWriter::create(&SystemDisk, directory.join("tree")).unwrap();
    let mut places = Vec::new();
    let mut writer = TreeWriter::new(&mut file, options.lambda).with_summary(options.id_summary);
    let root = builder.finish(&mut writer, &mut |run, place| {
        places.push((run, place));
        Ok(())
    });
    let root = root.unwrap();
    let seal = file.finish().unwrap();
    assert_eq!(
        std::fs::read_dir(directory).unwrap().count(),
        1,
        "no spill file is left"
    );
    let file = MappedFile::open(directory.join("tree"), seal).unwrap();
    let mut check_size = |leaf: &Leaf<'_>| {
        assert!(leaf.keys.len() <= options.leaf_size);
        Ok(())
    };
    let top = (root.offset, root.level);
    let all = verify_tree(&file, top, Kind::Planar, options.lambda, &mut check_size);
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
            let options = TreeOptions {
                loader,
                id_summary,
                fanout: capacity,
                leaf_size: capacity,
                lambda: 3,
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

#[test]
fn random_tgs_comes_nearer_to_tgs_the_more_cuts_it_tries() {
    let runs = GridRuns::new(20_000, 1000);
    let tgs = TreeOptions::default();
    let random = |cut_probability| TreeOptions {
        loader: Loader::RandomTgs,
        cut_probability,
        ..TreeOptions::default()
    };
    assert!(
        runs.leaves(&random(1.0))
            .iter()
            .eq(runs.leaves(&tgs).iter())
    );
    let reads = [0.01, 0.5, 1.0].map(|probability| {
        let leaves = runs.leaves(&random(probability));
        let of_leaves = leaves
            .iter()
            .map(|leaf| runs.plan(&tgs).reads(&runs.spread(leaf), 0.5));
        of_leaves.sum::<f32>()
    });
    assert!(reads.is_sorted_by(|a, b| a > b), "{reads:?}");
}

#[test]
fn two_phase_gives_each_leaf_one_label_and_a_tile_of_its_own() {
    let runs = GridRuns::new(5000, 1000);
    let options = TreeOptions {
        loader: Loader::TwoPhase,
        ..TreeOptions::default()
    };
    let mut tiles: Vec<(u32, Rect)> = Vec::new();
    for leaf in runs.leaves(&options).iter() {
        let label = runs.entries.get(leaf[0]).main_label();
        let mut tile = Rect::EMPTY;
        for item in leaf.iter().map(|&entry| runs.entries.get(entry)) {
            assert_eq!(item.main_label(), label);
            tile = tile.including(item.cuboid.centre(0).into(), item.cuboid.centre(1).into());
        }
        for (_, other) in tiles.iter().filter(|(own, _)| *own == label) {
            let is_beside = tile.x_max <= other.x_min || other.x_max <= tile.x_min;
            let is_over_or_under = tile.y_max <= other.y_min || other.y_max <= tile.y_min;
            assert!(is_beside || is_over_or_under, "{tile:?} {other:?}");
        }
        tiles.push((label, tile));
    }
    assert!(
        tiles.len() < 5000 / 32 + 4 * 5 + 1,
        "only the last leaf of a label's quarter has room"
    );
}
