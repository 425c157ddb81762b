//! Databases of every format so far open whole, and can be written to.

use std::fs;

use crate::support::{Desk, repository};

#[test]
fn the_first_format_opens_whole() {
    let (desk, fixture) = (Desk::new(), repository("tests/fixtures/format-1"));
    fs::create_dir(desk.path("db")).unwrap();
    for file in fs::read_dir(fixture.join("db"))
        .unwrap()
        .map(Result::unwrap)
    {
        fs::copy(file.path(), desk.path("db").join(file.file_name())).unwrap();
    }
    assert_eq!(
        ["segments", "trajectories", "units"].map(|name| desk.stat("db", name)),
        [3, 14, 880]
    );
    let fixes = fs::read_to_string(fixture.join("fixes.csv")).unwrap();
    assert_eq!(desk.ok(&["export", "db"]), fixes);
    desk.ok(&[
        "load",
        "fresh",
        desk.file("fixes.csv", fixes),
        "--max-gap",
        "1h",
    ]);

    let assert_alike = || {
        desk.ok(&["check", "db"]);
        for query in [
            "any",
            "walk then within 10min not walk",
            "any in box(179.9, 0, -179.9, 20)",
            "\"中关村\"",
        ] {
            let [old, fresh] = ["db", "fresh"].map(|db| desk.ok(&["query", db, query]));
            assert!(old.lines().count() > 1 && old == fresh, "{query}: {old}");
        }
    };
    assert_alike();
    let later = desk.file(
        "later.csv",
        "trajectory,time,lon,lat,label\nlone,2026-05-09T07:20:00Z,-179,12,swim\n",
    );
    ["db", "fresh"]
        .iter()
        .for_each(|db| drop(desk.ok(&["load", db, later])));
    assert_alike();
    desk.ok(&["compact", "db"]);
    assert_alike();
}
