//! Each way of pruning cuts the nodes read, and changes no answer.

use super::scan::episodes_of;
use crate::{
    Database, Fix, Kind, Loader, Optimization, QueryOptions, Settings, Timestamp,
    TransactionOptions, TreeOptions,
};

/// The nodes read with an optimization and without it, on 400 trajectories of 50 fixes.
fn nodes_read(
    fix: impl Fn(i64, i64) -> (i64, f64, &'static str),
    query: &str,
    tested: Optimization,
) -> (u64, u64) {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(&folder, Settings::new(Kind::Planar)).unwrap();
    let tree = TreeOptions {
        loader: Loader::StrLabelFirst,
        fanout: 8,
        leaf_size: 8,
        run_length: 4,
        ..TreeOptions::default()
    };
    let mut write = database
        .begin_with(TransactionOptions::new().tree(tree).sync(false))
        .unwrap();
    for (trajectory, index) in
        (0..400).flat_map(|trajectory| (0..50).map(move |index| (trajectory, index)))
    {
        let (second, y, label) = fix(trajectory, index);
        write
            .add(Fix::new(
                &format!("{trajectory:03}"),
                Timestamp::from_secs(second),
                index as f64,
                y,
                label,
            ))
            .unwrap();
    }
    write.commit().unwrap();
    // The other ways of pruning between steps would hide what this one does.
    let others = Optimization::ALL
        .iter()
        .filter(|&&other| other != tested && other != Optimization::LabelPostings);
    let with = others.fold(QueryOptions::new(), |options, &other| {
        options.without(other)
    });
    let [with, without] = [with.clone(), with.without(tested)].map(|options| {
        database
            .query_with(&query.parse().unwrap(), &options)
            .unwrap()
    });
    assert!(!with.is_empty());
    assert_eq!(episodes_of(&with), episodes_of(&without));
    (with.nodes_read(), without.nodes_read())
}

#[test]
fn window_trimming_cuts_the_nodes_read() {
    // Only early trajectories take the boat, so later walks cannot count.
    let label = |trajectory, index| {
        if trajectory < 10 && index > 40 {
            "boat"
        } else {
            "walk"
        }
    };
    let fix = |trajectory, index| (100 * trajectory + index, 0.0, label(trajectory, index));
    let (with, without) = nodes_read(fix, "walk then boat", Optimization::WindowTrimming);
    assert!(3 * with < without, "{with} against {without}");
}

#[test]
fn id_sets_cut_the_nodes_read() {
    // All move at the same time, each on a line of its own, and the second box holds only a few lines.
    let fix = |trajectory, index| (index, trajectory as f64, "walk");
    let (with, without) = nodes_read(
        fix,
        "any in box(0, 0, 40, 400) then any in box(45, 7, 50, 9)",
        Optimization::IdSets,
    );
    assert!(3 * with < without, "{with} against {without}");
}

#[test]
fn label_postings_cut_the_nodes_read() {
    let fix = |trajectory, index| {
        (
            index,
            (trajectory % 20) as f64,
            if trajectory % 37 == 0 { "boat" } else { "walk" },
        )
    };
    let (with, without) = nodes_read(fix, "boat", Optimization::LabelPostings);
    assert!(3 * with < without, "{with} against {without}");
}
