//! GeoLife as published.

use irwi::formats::ReadOptions;

use crate::support::*;

const PLT: &[u8] =
    b"Geolife trajectory\r\nWGS 84\r\nAltitude is in Feet\r\nReserved 3\r\n0,2,255,My Track,0,0,2,8421376\r\n\
    0\r\n39.9,116.3,0,492,39744.12,2008-10-23,02:53:04\r\n39.91,116.31,0,492,39744.12,2008-10-23,02:53:10\r\n";
const LABELS: &[u8] = b"Start Time\tEnd Time\tTransportation Mode\r\n2008/10/23 02:00:00\t2008/10/23 02:53:05\tbus\r\n";

#[test]
fn every_level_of_the_folders_gives_the_same_ids_and_labels() {
    let root = folder(&[
        ("Data/010/Trajectory/20081023.plt", PLT),
        ("Data/010/labels.txt", LABELS),
    ]);
    for level in [
        "",
        "Data",
        "Data/010",
        "Data/010/Trajectory",
        "Data/010/Trajectory/20081023.plt",
    ] {
        assert_eq!(
            load_path(&root.path().join(level), ReadOptions::default())
                .unwrap()
                .lines(),
            [
                "010/20081023 2008-10-23T02:53:04Z 116.3 39.9 bus",
                "010/20081023 2008-10-23T02:53:10Z 116.31 39.91"
            ],
            "{level}"
        );
    }
    assert_eq!(
        load_path(root.path(), options(|o| o.per_user = true))
            .unwrap()
            .rows[0]
            .0,
        "010"
    );
    let unlabelled = load_path(root.path(), options(|o| o.label = Some(String::new())));
    assert_eq!(unlabelled.unwrap().rows[0].4, "");
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_folders_give_their_figures() {
    let loaded = load_path(&shared("geolife/raw"), ReadOptions::default()).unwrap();
    assert_eq!(
        (loaded.rows.len(), loaded.figures()),
        (31_411, (223, 31_188))
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_labelled_tables_give_their_figures() {
    let source =
        irwi::formats::Source::open(&[shared("geolife/labelled")], ReadOptions::default()).unwrap();
    let report = source.read(|_| Ok(())).unwrap();
    assert_eq!((report.files(), report.rows() - report.fixes()), (64, 1));
}
