//! Query text and JSON, with their geometries: what parses must print back to itself, and run without a panic.

#![no_main]

use std::sync::LazyLock;

use irwi::{Database, Error, Fix, Kind, Query, QueryOptions, Settings, Snapshot, Timestamp};

static SNAPSHOTS: LazyLock<[Snapshot; 2]> = LazyLock::new(|| {
    [Kind::Geographic, Kind::Planar].map(|kind| {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::create(&folder, Settings::new(kind)).unwrap();
        let mut write = database.begin().unwrap();
        let places = [
            (0.0, 0.0),
            (1.0, 0.0),
            (1.0, 1.0),
            (1.0, 1.0),
            (179.0, 5.0),
            (-179.0, 9.0),
            (0.0, 90.0),
        ];
        for (index, (x, y)) in places.into_iter().enumerate() {
            let time = Timestamp::from_secs(index as i64 * 2 / 3 * 40_000);
            write
                .add(Fix::new("a", time, x, y, ["walk", "bus", ""][index % 3]))
                .unwrap();
            write.add(Fix::new("b", time, y / 2.0, 0.0, "bus")).unwrap();
        }
        write.commit().unwrap();
        database.snapshot().unwrap()
    })
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(query) = text.parse::<Query>().or_else(|_| Query::from_json(text)) else {
        return;
    };
    assert_eq!(query.to_string().parse::<Query>().unwrap(), query);
    assert_eq!(
        Query::from_json(&query.to_json()).unwrap().steps().len(),
        query.steps().len()
    );
    for snapshot in &*SNAPSHOTS {
        if let Ok(answer) = snapshot.query(&query) {
            answer.warnings().unwrap();
            // Occurrences give every variable a value, and so may be past the limit on choices.
            match snapshot.matches(&query, &QueryOptions::new()) {
                Ok(found) => assert_eq!(found.rows.is_empty(), answer.is_empty()),
                Err(error) => assert!(matches!(error, Error::Limit(_)), "{error}"),
            }
        }
    }
});
