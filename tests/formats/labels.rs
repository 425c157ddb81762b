//! Labels from elsewhere.

use crate::support::*;

fn labelled(intervals: &str) -> irwi::Result<Loaded> {
    let rows: String = (0..7).map(|time| format!("a,{time},1,2,old\n")).collect();
    let root = folder(&[
        (
            "fixes.csv",
            format!("user,t,lon,lat,mode\n{rows}b,2,1,2,old\n").as_bytes(),
        ),
        ("labels.csv", intervals.as_bytes()),
    ]);
    load_path(
        root.path(),
        options(|o| o.labels = Some(root.path().join("labels.csv"))),
    )
}

fn labels(loaded: Loaded) -> String {
    Vec::from_iter(loaded.rows.into_iter().map(|row| row.4)).join(",")
}

#[test]
fn the_interval_that_starts_latest_gives_the_label() {
    let rows = "a,1,5,walk\na,2,3,bus\na,2,2,taxi\nc,0,9,boat\n";
    for header in [
        "trajectory,start,end,label\n",
        "User ID,Started at,Finished at,Mode\n",
        "who,from,to,what\n",
        "",
    ] {
        let loaded = labelled(&format!("{header}{rows}")).unwrap();
        loaded.says("1 id that no fix has, such as \"c\"");
        assert_eq!(labels(loaded), ",walk,taxi,walk,walk,,,", "{header}");
    }
    let for_all = "Start Time\tEnd Time\tTransportation Mode\n1970/01/01 00:00:02\t1970/01/01 00:00:03\tbus\n";
    assert_eq!(labels(labelled(for_all).unwrap()), ",,bus,,,,,bus");
    refused(
        labelled("trajectory,start,end,label\na,5,1,walk\n"),
        &["labels.csv, line 2, column 3", "ends before"],
    );
}

#[test]
fn a_fixed_label_replaces_all_others() {
    assert_eq!(
        labels(
            load_with(
                "t,lon,lat,mode\n1,1,2,a\n2,1,2,\n",
                options(|o| o.fixed_label = Some("bike".into()))
            )
            .unwrap()
        ),
        "bike,bike"
    );
}

#[test]
fn a_label_on_some_rows_is_carried_for_a_time() {
    let text = "t,lon,lat,mode\n60,1,2,\n0,1,2,bus\n400,1,2,\n500,1,2,walk\n560,1,2,\n";
    let carried = options(|o| o.carry_labels = irwi::parse_duration("5min").ok());
    assert_eq!(
        labels(load_with(text, carried).unwrap()),
        "bus,bus,,walk,walk"
    );
}
