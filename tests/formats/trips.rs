//! Labels from elsewhere, and trips out of long traces.

use irwi::formats::ReadOptions;
use irwi::parse_duration;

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
    assert_eq!(labels(labelled(for_all).unwrap()), ",,bus,bus,,,,bus");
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

fn trips(set: impl FnOnce(&mut ReadOptions)) -> Vec<String> {
    let text = "user,t,lon,lat\na,2024-03-01T23:20Z,1,2\nb,2024-03-01T23:00Z,1,2\na,2024-03-01T22:40Z,1,2\n\
        a,2024-03-01T23:40:01Z,1,2\na,2024-03-01T23:00Z,1,2\n";
    let loaded = load_with(text, options(set)).unwrap();
    loaded
        .rows
        .into_iter()
        .map(|row| row.0.replace("2024-03-", ""))
        .collect()
}

#[test]
fn silences_and_midnights_cut_unsorted_traces() {
    let (gap, berlin) = (parse_duration("20min").ok(), "Europe/Berlin".parse().ok());
    assert_eq!(
        trips(|o| o.split_gap = gap),
        [
            "a/01T22:40:00Z",
            "b/01T23:00:00Z",
            "a/01T22:40:00Z",
            "a/01T23:40:01Z",
            "a/01T22:40:00Z"
        ]
    );
    assert_eq!(
        trips(|o| o.split_daily = true),
        ["a/01", "b/01", "a/01", "a/01", "a/01"]
    );
    assert_eq!(
        trips(|o| (o.split_daily, o.timezone) = (true, berlin.clone())),
        ["a/02", "b/02", "a/01", "a/02", "a/02"]
    );
    assert_eq!(
        trips(|o| (o.split_gap, o.split_daily, o.timezone) = (gap, true, berlin)),
        [
            "a/01T23:00:00Z",
            "b/01T23:00:00Z",
            "a/01T22:40:00Z",
            "a/01T23:40:01Z",
            "a/01T23:00:00Z"
        ]
    );
}

#[test]
fn fixes_that_wait_on_disk_come_back_whole() {
    let mut times: Vec<i64> = (0..300_000).map(|n| n + n / 1000 * 100).collect();
    fastrand::Rng::with_seed(7).shuffle(&mut times);
    let rows: String = times
        .iter()
        .map(|time| format!("{time},1,2,m{}\n", time % 3))
        .collect();
    let loaded = load_with(
        format!("t,lon,lat,mode\n{rows}"),
        options(|o| o.split_gap = parse_duration("1min").ok()),
    )
    .unwrap();
    assert_eq!(loaded.rows.len(), times.len());
    for (row, time) in loaded.rows.iter().zip(times) {
        let start = irwi::Timestamp::from_secs(time / 1100 * 1100);
        assert_eq!(
            (&row.0, row.1.as_micros(), &row.4),
            (
                &format!("trace/{start}"),
                time * 1_000_000,
                &format!("m{}", time % 3)
            )
        );
    }
}
