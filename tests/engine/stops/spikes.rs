//! Cleaning.

use irwi::{ExportOptions, MaxSpeed, Selection, Snapshot};

use super::traces::{PlainFix, SECOND, Traces};
use crate::support::Desk;

/// The time, the position and the depth of each fix.
fn exported(snapshot: &Snapshot, selection: Selection) -> Vec<(i64, [f64; 2], String)> {
    let mut all = Vec::new();
    for batch in snapshot.export_with(&ExportOptions::new().select(selection)) {
        for fix in batch.unwrap().iter() {
            let depth = format!("{:?}", fix.values.get("depth"));
            all.push((fix.time.as_micros(), [fix.x, fix.y], depth));
        }
    }
    all
}

#[test]
fn cleaning_removes_the_spikes_of_a_scan_and_keeps_the_rest_whole() {
    const SPEED: f64 = 1.234;
    let mut removed = 0;
    for seed in 0..16 {
        let traces = Traces::new(seed);
        let is_too_fast = |a: &PlainFix, b: &PlainFix| {
            traces.distance(a.point, b.point) > SPEED * ((b.time - a.time) / SECOND) as f64
        };
        let mut all = exported(&traces.snapshot, Selection::all()).into_iter();
        let mut spikes = Vec::new();
        let mut others = Vec::new();
        for (_, fixes) in &traces.trajectories {
            let mut kept = None;
            for (index, fix) in fixes.iter().enumerate() {
                let is_spike = kept.zip(fixes.get(index + 1)).is_some_and(|(kept, next)| {
                    is_too_fast(kept, fix) && is_too_fast(fix, next) && !is_too_fast(kept, next)
                });
                if is_spike {
                    spikes.extend(all.next());
                } else {
                    others.extend(all.next());
                    kept = Some(fix);
                }
            }
        }
        let selection = Selection::all().spikes(MaxSpeed::from_metres_per_second(SPEED).unwrap());
        assert_eq!(
            exported(&traces.snapshot, selection.clone()),
            spikes,
            "seed {seed}"
        );
        let mut write = traces.database.begin().unwrap();
        write.delete_selection(&selection).unwrap();
        assert_eq!(write.commit().unwrap().removed_fixes as usize, spikes.len());
        traces.database.check().unwrap();
        let cleaned = traces.database.snapshot().unwrap();
        assert_eq!(exported(&cleaned, Selection::all()), others, "seed {seed}");
        assert_eq!(exported(&cleaned, selection), [], "seed {seed}");
        removed += spikes.len();
    }
    assert!(removed > 50, "only {removed} spikes were found");
}

#[test]
fn the_command_mends_a_stop_and_its_file_undoes_that() {
    let desk = Desk::new();
    let fixes = "trajectory,time,lon,lat,label
a,2026-05-04T08:00:00Z,13.4,52.5,
a,2026-05-04T08:04:00Z,13.4,52.5,
a,2026-05-04T08:04:01Z,14.4,52.5,
a,2026-05-04T08:04:02Z,13.4,52.5,
a,2026-05-04T08:08:00Z,13.4,52.5,
";
    desk.ok(&["load", "db", desk.file("fixes.csv", fixes)]);
    let clean = ["clean", "db", "--max-speed", "200km/h", "--removed"];
    let spike = "a,2026-05-04T08:04:01Z,14.4,52.5,\n";

    let (listed, report) = desk.expect(0, &[&clean[..], &["-", "--dry-run"]].concat());
    assert_eq!(listed.split_once('\n').unwrap().1, spike);
    assert!(report.starts_with("found 1 spike;"), "{report}");
    desk.fails(2, &[&clean[..], &["db/spikes.csv"]].concat(), &["database"]);
    assert_eq!(desk.ok(&["stops", "db", "--count"]), "0\n");

    desk.ok(&[&clean[..], &["spikes.csv"]].concat());
    assert_eq!(desk.ok(&["export", "db"]), fixes.replace(spike, ""));
    assert_eq!(desk.ok(&["stops", "db", "--count"]), "1\n");
    let position = desk.ok(&["at", "db", "2026-05-04T08:04:01Z"]);
    assert!(
        position.ends_with("label\na,2026-05-04T08:04:01Z,13.4,52.5,\n"),
        "{position}"
    );

    desk.ok(&["load", "db", "spikes.csv"]);
    assert_eq!(desk.ok(&["export", "db"]), fixes);
}
