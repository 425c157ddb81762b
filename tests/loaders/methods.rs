//! Every way to build the tree gives a sound database, and the same answers.

use std::path::Path;

use irwi::formats::{ReadOptions, Source};
use irwi::generate::{Dataset, Generator};
use irwi::{
    Answer, BetaSchedule, Cancellation, Database, Error, Fix, FixBatch, IdSummary, Kind, Loader,
    Optimization, Query, QueryOptions, Settings, Split, Stage, Timestamp, TransactionOptions,
    TreeOptions,
};
use serde_json::{Value, json};
use tempfile::TempDir;

const LEAST_MEMORY: usize = 1 << 20;

fn options(change: impl FnOnce(&mut TreeOptions)) -> TreeOptions {
    let mut options = TreeOptions::default();
    change(&mut options);
    options
}

/// Small nodes, so that small data makes deep trees.
fn deep(change: impl FnOnce(&mut TreeOptions)) -> TreeOptions {
    options(|options| {
        options.fanout = 6;
        options.leaf_size = 7;
        options.run_length = 2;
        options.lambda = 2;
        change(options);
    })
}

fn methods() -> Vec<TreeOptions> {
    let mut methods = Vec::new();
    for &loader in Loader::ALL {
        methods.push(deep(|o| o.loader = loader));
    }
    for loader in [Loader::OneByOne, Loader::Quickload] {
        for &split in Split::ALL {
            methods.push(deep(|o| {
                o.loader = loader;
                o.split = split;
                o.reinsert = true;
            }));
        }
        methods.push(deep(|o| {
            o.loader = loader;
            o.split = Split::Linear;
            o.lazy_split = 20;
        }));
        for schedule in [BetaSchedule::Increasing, BetaSchedule::Decreasing] {
            methods.push(deep(|o| {
                o.loader = loader;
                o.beta_schedule = schedule;
            }));
        }
    }
    for &summary in IdSummary::ALL {
        methods.push(deep(|o| o.id_summary = summary));
    }
    methods.push(deep(|o| o.auto_beta = true));
    methods.push(deep(|o| {
        o.loader = Loader::RandomTgs;
        o.cut_probability = 1e-9;
    }));
    methods
}

fn add(database: &Database, fixes: &[FixBatch], tree: &TreeOptions) {
    let options = TransactionOptions::new()
        .tree(tree.clone())
        .memory(LEAST_MEMORY)
        .sync(false);
    let mut write = database.begin_with(options).unwrap();
    for batch in fixes {
        write.add_batch(batch.clone()).unwrap();
    }
    write.commit().unwrap();
    database
        .check()
        .unwrap_or_else(|error| panic!("{tree:?}: {error}"));
}

fn load(kind: Kind, fixes: &[FixBatch], tree: &TreeOptions) -> (TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(&folder, Settings::new(kind)).unwrap();
    add(&database, fixes, tree);
    (folder, database)
}

fn workload(generator: &Generator) -> Vec<Query> {
    generator
        .workload()
        .iter()
        .map(|query| Query::from_json(query).unwrap())
        .collect()
}

/// Answers from the tree, where the planner would often prefer the directory.
fn by_tree(database: &Database, query: &Query) -> Answer {
    database
        .query_with(query, &QueryOptions::new().without(Optimization::Directory))
        .unwrap()
}

fn digest(answer: &Answer) -> Value {
    let trajectories: Vec<_> = answer.trajectories().collect();
    json!({"trajectories": trajectories, "units": answer.units(), "episodes": answer.episode_count()})
}

/// Holds every method to a search that prunes by nothing but boxes, in a tree of another shape.
fn assert_all_agree(kind: Kind, fixes: &[FixBatch], queries: &[Query]) {
    let (_folder, plain) = load(kind, fixes, &options(|o| o.loader = Loader::Str));
    let unpruned = Optimization::ALL
        .iter()
        .fold(QueryOptions::new(), |options, &off| options.without(off));
    let expected: Vec<_> = queries
        .iter()
        .map(|query| plain.query_with(query, &unpruned).unwrap())
        .collect();
    assert!(expected.iter().all(|answer| !answer.is_empty()));
    for tree in methods() {
        let (_folder, database) = load(kind, fixes, &tree);
        for (query, expected) in queries.iter().zip(&expected) {
            assert_eq!(
                digest(&by_tree(&database, query)),
                digest(expected),
                "{query:?} with {tree:?}"
            );
        }
    }
}

#[test]
fn all_methods_agree_on_generated_data() {
    for &dataset in Dataset::ALL {
        let generator = Generator::new(dataset).with_units(6000);
        assert_all_agree(
            dataset.kind(),
            &generator.batches().collect::<Vec<_>>(),
            &workload(&generator),
        );
    }
}

#[test]
fn all_methods_agree_on_degenerate_data() {
    type Shape = fn(u32) -> (u32, u32, u32, u32);
    // For the nth fix: its trajectory, second, position and label.
    let shapes: [(Shape, &str); 4] = [
        (|n| (n, 0, 0, n % 3), "L1|L2 in box(0, 0, 0, 0)"),
        (
            |n| (n % 50, n, n * 37 % 101, 0),
            "L0 in box(3, 0, 9, 9) then L0 in box(60, 0, 90, 9)",
        ),
        (
            |n| (0, n, n * 37 % 101, n / 9 % 4),
            "L3 in box(3, 0, 9, 9) then within 1s L0",
        ),
        (
            |n| (n % 50, n, n * 37 % 101, n),
            "L7|L2999|L8000 then L4007|L4008 in box(0, 0, 101, 9)",
        ),
    ];
    for (index, (shape, query)) in shapes.into_iter().enumerate() {
        let mut fixes = FixBatch::new();
        // The last needs enough labels for whole subtrees to be listed under the wildcard.
        for (id, second, at, label) in (0..if index == 3 { 9000 } else { 3000 }).map(shape) {
            let id = id.to_string();
            let label = format!("L{label}");
            let time = Timestamp::from_secs(second.into());
            fixes.push(Fix::new(&id, time, at.into(), (at % 10).into(), &label));
        }
        assert_all_agree(
            Kind::Planar,
            &[fixes],
            &[query.parse().unwrap(), "any".parse().unwrap()],
        );
    }
}

#[test]
fn every_summary_prunes_and_they_mix_across_segments() {
    let generator = Generator::new(Dataset::Routes).with_units(80_000);
    let fixes: Vec<_> = generator.batches().collect();
    let queries = workload(&generator);
    let tree = |summary, lambda| {
        deep(|o| {
            o.id_summary = summary;
            o.lambda = lambda;
            o.run_length = 20;
        })
    };
    let (_folder, plain) = load(Kind::Geographic, &fixes, &tree(IdSummary::Intervals, 8));
    for (&summary, &other) in IdSummary::ALL
        .iter()
        .zip(IdSummary::ALL.iter().cycle().skip(1))
    {
        let (_folder, whole) = load(Kind::Geographic, &fixes, &tree(summary, 8));
        let without_ids = QueryOptions::new()
            .without(Optimization::Directory)
            .without(Optimization::IdSets);
        let read: u64 = queries
            .iter()
            .map(|query| by_tree(&whole, query).nodes_read())
            .sum();
        let unpruned: u64 = queries
            .iter()
            .map(|q| whole.query_with(q, &without_ids).unwrap().nodes_read())
            .sum();
        assert!(read < unpruned, "{summary}: {read} against {unpruned}");

        let (_folder, mixed) = load(Kind::Geographic, &fixes[..2], &tree(summary, 3));
        add(&mixed, &fixes[2..], &tree(other, 8));
        assert_eq!(mixed.snapshot().unwrap().stats().unwrap().segments, 2);
        for query in &queries {
            let expected = digest(&plain.query(query).unwrap());
            assert_eq!(
                [&whole, &mixed].map(|database| digest(&by_tree(database, query))),
                [expected.clone(), expected]
            );
        }
    }
}

#[test]
fn beta_trades_space_for_labels() {
    let fixes: Vec<_> = Generator::new(Dataset::RandomWalk)
        .with_units(10_000)
        .with_labels(8.try_into().unwrap())
        .batches()
        .collect();
    for loader in [Loader::OneByOne, Loader::Quickload, Loader::Tgs] {
        let [by_label, by_space] = [0.1, 1.0].map(|beta| {
            let (_folder, database) = load(
                Kind::Planar,
                &fixes,
                &options(|o| {
                    o.loader = loader;
                    o.beta = beta;
                    // Longer runs would be mixed, and no loader can take their labels apart.
                    o.run_length = 1;
                }),
            );
            database.snapshot().unwrap().tree_quality().unwrap()[0].labels
        });
        assert!(
            by_label < 2.0 && by_space > 3.0,
            "{loader}: {by_label} and {by_space} labels a leaf"
        );
    }
}

#[test]
fn a_graft_descends_by_the_mixed_cost() {
    // Lone fixes, one a second, in a square at `west`.
    let fixes = |seconds: std::ops::Range<i64>, west: f64, label: &str| {
        let mut batch = FixBatch::new();
        for second in seconds {
            let x = west + (second * 37 % 101) as f64;
            let y = (second * 53 % 103) as f64;
            let id = format!("{label}{second}");
            batch.push(Fix::new(&id, Timestamp::from_secs(second), x, y, label));
        }
        batch
    };
    let labels_under_the_root = |beta: f64| {
        let tree = options(|o| {
            o.loader = Loader::StrLabelFirst;
            o.fanout = 8;
            o.leaf_size = 2;
            o.beta = beta;
        });
        // Walks and rides each fill one child of the root.
        let old = [fixes(0..1024, 0.0, "walk"), fixes(0..1024, 1000.0, "bus")];
        let (_folder, database) = load(Kind::Planar, &old, &tree);
        // This is not quite enough for a merge. The few rides among the old walks then are, and their tree is low.
        add(&database, &[fixes(1100..2100, 5000.0, "walk")], &tree);
        add(&database, &[fixes(2200..2328, 0.0, "bus")], &tree);
        assert_eq!(database.snapshot().unwrap().stats().unwrap().segments, 1);
        let levels = database.snapshot().unwrap().tree_quality().unwrap();
        levels[levels.len() - 2].labels
    };
    assert_eq!(labels_under_the_root(0.1), 1.0);
    assert!(labels_under_the_root(1.0) > 1.0);
}

#[test]
fn quality_counts_a_known_tree() {
    // Sixteen lone fixes in a row, with the two labels in turn.
    let names: Vec<_> = (0..16).map(|n| n.to_string()).collect();
    let fix = |n: usize| {
        Fix::new(
            &names[n],
            Timestamp::from_secs(0),
            n as f64,
            0.0,
            ["a", "b"][n % 2],
        )
    };
    let tree = options(|o| {
        o.loader = Loader::Bisection;
        o.leaf_size = 4;
        o.fanout = 8;
    });
    let (_folder, database) = load(Kind::Planar, &[(0..16).map(fix).collect()], &tree);
    let levels = database.snapshot().unwrap().tree_quality().unwrap();
    let figures: Vec<_> = levels
        .iter()
        .map(|l| (l.nodes, l.fill, l.overlap, l.labels, l.posting_bytes > 0))
        .collect();
    assert_eq!(
        figures,
        [(4, 1.0, 0.0, 2.0, false), (1, 0.5, 0.0, 2.0, true)]
    );
}

#[test]
fn impossible_options_are_refused() {
    let (_folder, database) = load(Kind::Planar, &[], &TreeOptions::default());
    for (tree, cause) in [
        (options(|o| o.split = Split::Exhaustive), "at most 12"),
        (
            options(|o| {
                o.split = Split::RStar;
                o.lazy_split = 3;
            }),
            "can be lazy",
        ),
        (
            options(|o| {
                o.fanout = 1024;
                o.lazy_split = 1;
            }),
            "the lazy split is 1",
        ),
        (
            options(|o| o.cut_probability = 0.0),
            "the cut probability is 0",
        ),
        (options(|o| o.beta = f64::NAN), "beta is NaN"),
    ] {
        let error = database
            .begin_with(TransactionOptions::new().tree(tree))
            .err()
            .unwrap()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn cancelling_a_spilled_build_leaves_no_trace() {
    let fixes: Vec<_> = Generator::new(Dataset::RandomWalk)
        .with_units(40_000)
        .batches()
        .collect();
    let listing = |folder: &Path| {
        let names = std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().file_name());
        names.collect::<std::collections::BTreeSet<_>>()
    };
    for &loader in Loader::ALL {
        let (folder, database) = load(Kind::Planar, &[], &TreeOptions::default());
        let before = listing(folder.path());
        let cancellation = Cancellation::new();
        let write = TransactionOptions::new()
            .tree(options(|o| o.loader = loader))
            .memory(LEAST_MEMORY);
        let write = write
            .cancellation(cancellation.clone())
            .watch(move |progress| {
                if progress.stage == Stage::Indexing && progress.done > 0 {
                    cancellation.cancel();
                }
            });
        let mut write = database.begin_with(write).unwrap();
        for batch in &fixes {
            write.add_batch(batch.clone()).unwrap();
        }
        assert!(matches!(write.commit(), Err(Error::Cancelled)), "{loader}");
        assert_eq!(listing(folder.path()), before);
        assert_eq!(database.snapshot().unwrap().stats().unwrap().units, 0);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_loader_gives_the_shared_geolife_answers() {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let lines = |name: &str| {
        let read = |folder| {
            std::fs::read_to_string(shared.join(format!("{folder}/{name}.jsonl"))).unwrap()
        };
        let queries = read("workloads");
        let answers = read("answers/default");
        let parse = |(query, answer): (&str, &str)| {
            let mut answer: Value = serde_json::from_str(answer).unwrap();
            answer.as_object_mut().unwrap().remove("name");
            (Query::from_json(query).unwrap(), answer)
        };
        queries
            .lines()
            .zip(answers.lines())
            .map(parse)
            .collect::<Vec<_>>()
    };
    let cases = ["geolife", "geolife-gaps"].map(lines).concat();
    assert!(cases.len() > 40);
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(&folder, Settings::default()).unwrap();
    let mut write = database.begin().unwrap();
    write
        .load(
            Source::open(
                &[shared.join("data/geolife/labelled")],
                ReadOptions::default(),
            )
            .unwrap(),
        )
        .unwrap();
    write.commit().unwrap();
    let fixes: Vec<_> = database
        .snapshot()
        .unwrap()
        .export()
        .map(Result::unwrap)
        .collect();
    for &loader in Loader::ALL {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::create(&folder, Settings::default()).unwrap();
        let write = TransactionOptions::new()
            .tree(options(|o| o.loader = loader))
            .memory(64 << 20)
            .sync(false);
        let mut write = database.begin_with(write).unwrap();
        for batch in &fixes {
            write.add_batch(batch.clone()).unwrap();
        }
        write.commit().unwrap();
        for (query, expected) in &cases {
            assert_eq!(
                digest(&database.query(query).unwrap()),
                *expected,
                "{loader}: {:?}",
                query.name()
            );
        }
    }
}
