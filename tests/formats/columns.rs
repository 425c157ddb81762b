//! Further columns on their way in, and back out.

use irwi::formats::{FixWriter, OutputFormat, ReadOptions, Source, WriteOptions};
use irwi::{ColumnType, Datum, FixBatch, Kind, Result};

use crate::support::*;

const SHIPS: &str = "\
mmsi,time,lon,lat,code,count,sog,moored,eta,remark,blank,elevation
a,2024-03-01T08:00:00Z,13.25,52.5,007,3,1.50,true,2024-03-02T10:00:00+02:00,=1+1,,12.5
a,2024-03-01T08:01:00Z,13.251,52.5,12,NA,2,FALSE,,\"<a \"\"b\"\">, Zoë\",,3
b,2024-03-01T08:00:00Z,13.5,52.5,NA,-4,NaN,,2024-03-02T09:00:00Z,,,
";

fn read(source: Result<Source>) -> Result<FixBatch> {
    let mut all = FixBatch::new();
    source?.read(|batch| {
        for fix in batch.iter() {
            all.push(fix);
        }
        Ok(())
    })?;
    Ok(all)
}

fn read_with(bytes: impl Into<Vec<u8>>, options: ReadOptions) -> Result<FixBatch> {
    read(Source::from_reader(
        "trace",
        std::io::Cursor::new(bytes.into()),
        options,
    ))
}

fn column<'a>(fixes: &'a FixBatch, name: &str) -> Vec<Datum<'a>> {
    fixes.iter().map(|fix| fix.values.get(name)).collect()
}

fn names(fixes: &FixBatch) -> String {
    Vec::from_iter(fixes.columns().iter().map(|column| column.name())).join(" ")
}

#[test]
fn the_zone_of_a_time_is_kept_as_a_column() {
    for time in ["2024-03-01 09:00:00", "2024-03-01T08:00:00Z"] {
        let text = format!("time,lon,lat,timezone\n{time},1,2,Europe/Paris\n");
        let fixes = read_with(text, ReadOptions::default()).unwrap();
        let fix = fixes.iter().next().unwrap();
        assert_eq!(fix.time.to_string(), "2024-03-01T08:00:00Z");
        assert_eq!(
            column(&fixes, "timezone"),
            [Datum::Text("Europe/Paris".into())]
        );
    }
}

#[test]
fn every_other_column_is_kept_with_its_type() {
    use ColumnType::*;
    let fixes = read_with(SHIPS, ReadOptions::default()).unwrap();
    let types = Vec::from_iter(fixes.columns().iter().map(|column| column.column_type()));
    assert_eq!(
        types,
        [Text, Integer, Float, Boolean, Time, Text, Empty, Float]
    );
    assert_eq!(column(&fixes, "code"), ["007", "12", "NA"].map(Datum::from));
    assert_eq!(
        column(&fixes, "count"),
        [Some(3), None, Some(-4)].map(Datum::from)
    );
    assert_eq!(
        column(&fixes, "sog"),
        [Some(1.5), Some(2.0), None].map(Datum::from)
    );
    assert_eq!(
        column(&fixes, "moored"),
        [Some(true), Some(false), None].map(Datum::from)
    );
    assert_eq!(column(&fixes, "eta")[0].to_string(), "2024-03-02T08:00:00Z");
}

#[test]
fn every_format_gives_the_columns_back() {
    let fixes = read_with(SHIPS, ReadOptions::default()).unwrap();
    let mut options = WriteOptions::default();
    options.columns = fixes.columns().to_vec();
    for &format in OutputFormat::ALL {
        let mut out = Vec::new();
        let mut writer =
            FixWriter::new(&mut out, format, Kind::Geographic, None, &options).unwrap();
        writer.write_batch(&fixes).unwrap();
        writer.finish().unwrap();
        let back = read_with(out, ReadOptions::default()).unwrap();
        assert_eq!(
            Vec::from_iter(back.iter()),
            Vec::from_iter(fixes.iter()),
            "{format}"
        );
    }
}

#[test]
fn options_choose_the_columns_and_refuse_a_name_that_none_has() {
    let list = |names: &[&str]| {
        names
            .iter()
            .map(|name| name.to_string())
            .collect::<Vec<_>>()
    };
    let kept = |names: &[&str]| {
        read_with(
            SHIPS,
            options(|options| options.columns = Some(list(names))),
        )
    };
    let dropped =
        |names: &[&str]| read_with(SHIPS, options(|options| options.drop_columns = list(names)));
    assert_eq!(names(&kept(&["SOG", "5"]).unwrap()), "code sog");
    assert_eq!(names(&kept(&[]).unwrap()), "");
    assert_eq!(
        names(&dropped(&["remark", "blank", "eta"]).unwrap()),
        "code count sog moored elevation"
    );
    for refusal in [kept(&["speed"]), dropped(&["speed"])] {
        assert!(refusal.unwrap_err().to_string().contains("\"speed\""));
    }
}

#[test]
fn names_that_clash_get_a_number_and_foreign_text_is_kept() {
    let table =
        b"id;time;lon;lat;mode;label;v;v\na;2024-03-01 08:00;13,25;52,5;bus;K\xf6ln;1,5;2\n";
    let reading = options(|options| options.label = Some("mode".into()));
    let fixes = read_with(table, reading).unwrap();
    assert_eq!(names(&fixes), "label_2 v v_2");
    assert_eq!(column(&fixes, "label_2"), ["Köln".into()]);
    assert_eq!(column(&fixes, "v"), [1.5.into()]);
}

#[test]
fn a_member_that_only_late_rows_have_is_a_column() {
    let mut lines = String::new();
    for second in 0..20_000 {
        let late = if second == 19_999 {
            r#","battery":7"#
        } else {
            ""
        };
        let time = 1_700_000_000 + second;
        lines += &format!("{{\"id\":\"a\",\"time\":{time},\"lon\":1,\"lat\":2,\"n\":1{late}}}\n");
    }
    let fixes = read_with(lines, ReadOptions::default()).unwrap();
    assert_eq!(names(&fixes), "n battery");
    assert_eq!(column(&fixes, "battery")[19_998..], [Datum::Null, 7.into()]);
}

#[test]
fn too_many_columns_are_refused_by_the_header() {
    let header = String::from_iter((0..1001).map(|number| format!(",c{number}")));
    let table = format!(
        "id,time,lon,lat{header}\na,2024-03-01T08:00Z,1,2{}\n",
        ",0".repeat(1001)
    );
    refuses(&table, &["over 1000 columns", "`columns`"]);
    let one = read_with(
        table,
        options(|options| options.columns = Some(vec!["c7".into()])),
    );
    assert_eq!(names(&one.unwrap()), "c7");
}

#[test]
#[ignore = "needs ../shared"]
fn recorders_give_elevation_and_heart_rate_under_one_name() {
    for (file, columns) in [
        ("garmin-edge-800.fit", &["elevation", "speed"][..]),
        ("garmin-history.tcx", &["elevation", "heart_rate"]),
        ("304 to UL 2019-02-18 0745.gpx", &["elevation"]),
    ] {
        let path = shared(&format!("samples/{file}"));
        let fixes = read(Source::open(&[path], ReadOptions::default())).unwrap();
        for name in columns {
            let numbers = column(&fixes, name)
                .iter()
                .filter_map(Datum::as_f64)
                .count();
            assert!(
                numbers > fixes.len() / 2,
                "{file}: {name} among {}",
                names(&fixes)
            );
        }
    }
}
