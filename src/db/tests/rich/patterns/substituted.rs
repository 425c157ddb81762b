//! Stops and silences in a variable's zones, against one plain query for each value.

use crate::db::tests::grid::Grid;
use crate::db::tests::queries::loaded;
use crate::db::tests::scan::episodes_of;
use crate::{Kind, Query, QueryOptions};

const ZONES: [&str; 3] = [
    "box(-10, -10, 100, 900)",
    "circle(130, 130, 110)",
    "POLYGON((100 -10, 900 -10, 900 900, 100 900))",
];

#[test]
fn stops_and_silences_in_zones_equal_a_query_for_each() {
    let templates = [
        "stop(100m, 8min) in $a then stop(100m, 8min) in $b",
        "stop(70m, 4min) in $a then without(stop(70m, 4min)) stop(70m, 4min) in $b for ..1h",
        "stop(100m, 4min) outside $a then silence(12min) in $b",
        "silence(12min) in $a then within 20min any entering $b",
    ];
    let range = (0..)
        .zip(ZONES)
        .map(|(name, zone)| format!("z{name} {zone}"));
    let range = Vec::from_iter(range).join(", ");
    let mut rows = 0;
    for seed in 0..40 {
        let mut grid = Grid::with_breaks(seed);
        if grid.settings.kind != Kind::Planar || grid.settings.crs.is_none() {
            continue;
        }
        let fixes = grid.walks(6, 0..=20, 40);
        let (_folder, database, _) = loaded(&mut grid, fixes);
        let snapshot = database.snapshot().unwrap();
        let occurrences =
            |query: &Query| snapshot.matches(query, &QueryOptions::new()).unwrap().rows;
        let units = |query: &Query| {
            let episodes = episodes_of(&snapshot.query(query).unwrap()).into_iter();
            Vec::from_iter(
                episodes
                    .flat_map(|own| (own.3..=own.4).map(move |unit| (own.0.clone(), own.1, unit))),
            )
        };
        for template in templates {
            let filled = |a: &str, b: &str| -> Query {
                template.replace("$a", a).replace("$b", b).parse().unwrap()
            };
            let pattern = filled(
                &format!("$x from zones({range})"),
                &format!("$y from zones({range})"),
            );
            let mut expected = Vec::new();
            let mut expected_units = Vec::new();
            for (a, b) in (0..ZONES.len()).flat_map(|a| (0..ZONES.len()).map(move |b| (a, b))) {
                let plain = filled(ZONES[a], ZONES[b]);
                let names = [a, b].map(|zone| format!("z{zone}"));
                let own = occurrences(&plain).into_iter();
                expected.extend(own.map(|row| (row.trajectory, row.stays, names.clone())));
                expected_units.extend(units(&plain));
            }
            let mut found = Vec::new();
            for row in occurrences(&pattern) {
                let names = [0, 1].map(|variable| row.value(variable).unwrap().to_owned());
                found.push((row.trajectory, row.stays, names));
            }
            found.sort();
            expected.sort();
            assert_eq!(found, expected, "seed {seed}: {template}");
            let [found_units, expected_units] =
                [units(&pattern), expected_units].map(std::collections::BTreeSet::from_iter);
            assert_eq!(found_units, expected_units, "seed {seed}: {template}");
            rows += found.len();
        }
    }
    assert!(rows > 200, "only {rows} occurrences");
}
