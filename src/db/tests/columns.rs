//! Columns: their types, their figures, and loads that span many blocks.

use super::conditions::COLUMNS;
use super::grid::Grid;
use super::queries::loaded;
use crate::model::MOST_COLUMNS;
use crate::{
    Attributes, ColumnType, Database, Datum, Detail, Error, Fix, FixBatch, Phase, QueryOptions,
    Settings, Timestamp,
};

fn fix(id: &str, second: i64) -> Fix<'_> {
    Fix::new(
        id,
        Timestamp::from_secs(second),
        1e-4 * second as f64,
        0.0,
        "",
    )
}

fn add(database: &Database, second: i64, values: &[(&str, Datum<'_>)]) -> crate::CommitReport {
    let mut batch = FixBatch::new();
    batch.push_with(fix("a", second), values.iter().cloned());
    let mut write = database.begin().unwrap();
    write.add_batch(batch).unwrap();
    write.commit().unwrap()
}

fn exported(database: &Database, column: &str) -> Vec<Datum<'static>> {
    let fixes = database
        .snapshot()
        .unwrap()
        .trajectory("a")
        .unwrap()
        .unwrap();
    fixes
        .iter()
        .map(|fix| fix.values.get(column).into_owned())
        .collect()
}

fn empty() -> (tempfile::TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(&folder, Settings::default()).unwrap();
    (folder, database)
}

#[test]
fn a_column_widens_and_loses_no_value() {
    let (_folder, database) = empty();
    let odd = (1 << 53) + 1;
    add(
        &database,
        0,
        &[("n", 7.into()), ("id", Datum::Integer(odd))],
    );
    add(&database, 1, &[]);
    assert_eq!(exported(&database, "n"), [7.into(), Datum::Null]);
    add(&database, 2, &[("id", 0.5.into()), ("n", (-0.25).into())]);
    assert_eq!(
        exported(&database, "n"),
        [7.0.into(), Datum::Null, (-0.25).into()]
    );
    assert_eq!(
        exported(&database, "id"),
        [odd.to_string().into(), Datum::Null, "0.5".into()]
    );
    add(&database, 3, &[("n", "few".into())]);
    assert_eq!(
        exported(&database, "n"),
        ["7".into(), Datum::Null, "-0.25".into(), "few".into()]
    );
    let answer = database
        .query(&"any where(n > 0)".parse().unwrap())
        .unwrap();
    assert_eq!(answer.units(), [1]);
}

#[test]
fn floats_come_back_bit_for_bit() {
    let (_folder, database) = empty();
    let mut random = fastrand::Rng::with_seed(1);
    let mut floats = vec![
        0.0,
        -0.0,
        f64::INFINITY,
        f64::MIN,
        5e-324,
        0.1 + 0.2,
        999_999.999_999_999,
    ];
    for _ in 0..3000 {
        let decimal = f64::from(random.i32(..)) / 10f64.powi(random.i32(-8..12));
        floats.extend([decimal, random.f32().into(), random.f64() * 1e13]);
    }
    let mut batch = FixBatch::new();
    for (&float, second) in floats.iter().zip(0..) {
        batch.push_with(fix("a", second), [("f", float.into())]);
    }
    let mut write = database.begin().unwrap();
    write.add_batch(batch).unwrap();
    write.commit().unwrap();
    let back = exported(&database, "f");
    let back = back.iter().map(|datum| datum.as_f64().unwrap().to_bits());
    assert!(back.eq(floats.iter().map(|float| float.to_bits())));
}

#[test]
fn a_repeat_fills_nulls_and_is_counted_if_it_differs() {
    let (_folder, database) = empty();
    add(&database, 0, &[("a", 1.into()), ("b", Datum::Null)]);
    let report = add(&database, 0, &[("a", 1.0.into()), ("b", 2.into())]);
    assert_eq!(
        [
            report.added_fixes,
            report.updated_fixes,
            report.differing_fixes
        ],
        [0, 1, 0]
    );
    let report = add(&database, 0, &[("b", 3.into())]);
    assert_eq!([report.repeated_fixes, report.differing_fixes], [1, 1]);
    assert_eq!(exported(&database, "b"), [2.into()]);
}

#[test]
fn too_many_columns_and_the_names_of_a_fixs_parts_are_refused() {
    let (_folder, database) = empty();
    let names: Vec<_> = (0..=MOST_COLUMNS)
        .map(|number| format!("c{number}"))
        .collect();
    let values: Vec<_> = names
        .iter()
        .map(|name| (name.as_str(), Datum::from(1)))
        .collect();
    add(&database, 0, &values[1..]);
    let refusal = |name: &str| {
        let mut table = Attributes::new();
        table.push("a", [(name, 1.into())]);
        database.begin().unwrap().attach(&table).unwrap_err()
    };
    assert!(matches!(refusal("c0"), Error::Limit(_)));
    assert!(matches!(refusal("lon"), Error::InvalidOption(_)));
}

#[test]
fn a_wrong_column_or_type_is_an_error_that_says_so() {
    let (_folder, database) = empty();
    add(
        &database,
        0,
        &[("SOG", 1.5.into()), ("VesselType", 70.into())],
    );
    let message = |query: &str| {
        database
            .query(&query.parse().unwrap())
            .unwrap_err()
            .to_string()
    };
    assert!(message("any where(sog > 1)").contains(r#"the nearest are "SOG", "#));
    assert!(message(r#"any where(VesselType = "cargo")"#).contains("is of type integer"));
}

#[test]
fn headings_go_clockwise_from_north_and_speeds_are_in_metres() {
    let (_folder, database) = empty();
    let mut write = database.begin().unwrap();
    // At 60° north, a degree of longitude is half as long as one of latitude.
    for (id, [east, north]) in [("n", [0.0, 1.0]), ("ne", [2.0, 1.0]), ("w", [-2.0, 0.0])] {
        for (second, share) in [(0, 0.0), (10, 1e-3)] {
            let time = Timestamp::from_secs(second);
            write
                .add(Fix::new(id, time, share * east, 60.0 + share * north, ""))
                .unwrap();
        }
    }
    write.commit().unwrap();
    for (condition, ids) in [
        ("heading() between 350 and 10", "n"),
        ("heading() between 44.9 and 45.1", "ne"),
        ("heading() = 270", "w"),
        ("speed() between 11.1m/s and 11.2m/s", "n w"),
        ("speed() > 30kn", "ne"),
    ] {
        let answer = database
            .query(&format!("any where({condition})").parse().unwrap())
            .unwrap();
        let found: Vec<_> = answer
            .episodes()
            .map(|episode| episode.trajectory)
            .collect();
        assert_eq!(found.join(" "), ids, "{condition}");
    }
}

#[test]
fn the_plan_shows_what_a_condition_rules_out() {
    let (_folder, database) = empty();
    let mut batch = FixBatch::new();
    for number in 0..50 {
        for second in 0..100 {
            batch.push_with(
                fix(&format!("s{number}"), second),
                [("kind", (number % 10).into())],
            );
        }
    }
    let mut write = database.begin().unwrap();
    write.add_batch(batch).unwrap();
    write.commit().unwrap();
    let query = "any where(kind = 3)".parse().unwrap();
    let snapshot = database.snapshot().unwrap();
    let plan = snapshot
        .explain(&query, &QueryOptions::new(), Detail::Levels)
        .unwrap();
    let at = plan
        .rows
        .iter()
        .position(|row| row.phase == Phase::Where)
        .unwrap();
    assert!(plan.rows[at - 1].candidates > 30);
    assert_eq!(plan.rows[at].candidates, 5);
    assert_eq!(plan.trajectories, 5);
}

#[test]
fn summaries_rule_out_whole_trajectories() {
    let (_folder, database) = empty();
    let mut batch = FixBatch::new();
    for number in 0..40 {
        let name = format!("{number} of the line");
        for second in 0..1024 {
            let values = [("kind", number.into()), ("name", name.as_str().into())];
            batch.push_with(fix(&format!("s{number}"), second), values);
        }
    }
    let mut write = database.begin().unwrap();
    write.add_batch(batch).unwrap();
    write.commit().unwrap();
    let snapshot = database.snapshot().unwrap();
    for (condition, matching) in [
        ("kind between 3 and 6", 4),
        ("kind < 2 or kind > 38", 3),
        ("not kind < 38 and speed() >= 0m/s", 2),
        ("name = \"7 of the line\"", 1),
        ("name in (\"7 of the line\", \"none\") and kind > 3", 1),
        ("name like \"17 of\"*", 1),
    ] {
        let query = format!("any where({condition})").parse().unwrap();
        let plan = snapshot.explain(&query, &QueryOptions::new(), Detail::Levels);
        let plan = plan.unwrap();
        let row = plan.rows.iter().find(|row| row.phase == Phase::Blocks);
        assert_eq!(plan.trajectories, matching, "{condition}");
        // A filter may let a few others pass.
        let row = row.unwrap();
        assert!(row.ids <= matching + 2, "{condition}");
        assert_eq!(row.candidates, row.ids, "each has one block");
    }
}

#[test]
fn conditions_over_many_blocks_equal_a_plain_scan() {
    let mut answered = 0;
    for seed in 0..16 {
        let mut grid = Grid::new(seed).with_columns();
        let case = format!("seed {seed}");
        let mut fixes = grid.walks(12, 0..=40, 300);
        for fix in grid.walks(3, 0..=40, 2000).iter() {
            fixes.push(fix);
        }
        let (_folder, database, model) = loaded(&mut grid, fixes);
        database.check().expect(&case);
        let snapshot = database.snapshot().unwrap();
        model.assert_same(&snapshot, &case);
        assert_eq!(snapshot.columns().len(), COLUMNS.len());
        assert!(
            snapshot
                .columns()
                .iter()
                .all(|column| column.column_type() != ColumnType::Empty)
        );
        answered += grid.assert_answers(&snapshot, &model, 12, &case);
    }
    assert!(answered > 60, "only {answered} queries had an answer");
}
