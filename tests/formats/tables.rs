//! The rules for tables, in delimited text and in JSON.

use irwi::Kind;
use irwi::formats::{DateOrder, ReadOptions, SkipReason, TimeUnit};

use crate::support::*;

const HEADER: &str = "trajectory,time,lon,lat,label\n";

fn ids(loaded: &Loaded) -> Vec<&str> {
    loaded.rows.iter().map(|row| &*row.0).collect()
}

fn first_time(text: &str, options: ReadOptions) -> String {
    load_with(text, options).unwrap().rows[0].1.to_string()
}

#[test]
fn a_malformed_row_is_named_by_line_and_column() {
    for (row, place) in [
        ("a,2,east,52,x", "line 3, column 3"),
        ("a,soon,13,52,x", "line 3, column 2"),
        ("a,2,13", "3 fields"),
    ] {
        let text = format!("{HEADER}a,1,13,52,x\n{row}\n");
        refuses(&text, &["trace, line 3", place]);
        load_with(&text, options(|o| o.skip_bad_rows = true))
            .unwrap()
            .says("skipped 1 row with malformed content");
    }
    refuses(
        format!("{HEADER}a,1,13,52,\"x\na,2,13,52,y\n"),
        &["line 2", "quote"],
    );
}

#[test]
fn rows_that_lack_something_are_counted_and_can_be_kept_or_refused() {
    let text =
        format!("{HEADER}a,1,13,52,x\n,2,13,52,x\na,NA,13,52,=x\na,4,NaN,52,x\na,5,181,91,x\n");
    let scratch = folder(&[]);
    let rejects = scratch.path().join("rejects.csv");
    let loaded = load_piped(text.clone(), options(|o| o.rejects = Some(rejects.clone()))).unwrap();
    let reasons = [
        SkipReason::NoId,
        SkipReason::NoTime,
        SkipReason::NoPosition,
        SkipReason::OffGlobe,
    ];
    assert_eq!(
        Vec::from_iter(loaded.report.skipped()),
        reasons.map(|reason| (reason, 1))
    );
    loaded.says("no time (trace, line 4)");
    let kept = std::fs::read_to_string(&rejects).unwrap();
    assert_eq!(
        (kept.lines().count(), kept.lines().nth(2)),
        (5, Some("trace,4,no time,\"a,NA,13,52,=x\""))
    );
    refused(
        load_with(&text, options(|o| o.strict = true)),
        &["line 3", "no id"],
    );
    refused(
        load_path(&rejects, options(|o| o.rejects = Some(rejects.clone()))),
        &["is an input"],
    );
}

#[test]
fn no_fix_and_swapped_columns_are_errors() {
    refuses("", &["no fix", "no rows"]);
    refuses(HEADER, &["no fix", "no rows"]);
    refuses(format!("{HEADER}a,,1,2,x\n"), &["no fix", "no time"]);
    refuses(
        format!("{HEADER}a,1,39.9,116.3,x\n"),
        &["swapped", "`kind = planar`"],
    );
    refuses(
        "when,where\n1,2\n",
        &["no column is named as a position", "`x`"],
    );
}

#[test]
fn the_most_specific_id_wins_and_row_numbers_are_none() {
    let rows = "1,u,007,1,13,52\n2,u,1234567890123456789,2,13,52\n3,u,007,3,13,52\n";
    assert_eq!(
        ids(&load(format!("id,user_id,trajectory_id,t,lon,lat\n{rows}"))),
        ["007", "1234567890123456789", "007"]
    );
    assert_eq!(
        ids(&load(format!("id,user_id,speed,t,lon,lat\n{rows}"))),
        ["u"; 3]
    );
    let numbered = load(format!("id,colour,speed,t,lon,lat\n{rows}"));
    assert_eq!(ids(&numbered), ["trace"; 3]);
    numbered.says("further columns: \"id\", \"colour\", \"speed\"");
    numbered.says("no label column");
}

#[test]
fn columns_can_be_given_by_name_or_number() {
    let given = |names: [&str; 5]| {
        options(|o| [o.id, o.time, o.x, o.y, o.label] = names.map(|name| Some(name.into())))
    };
    let expected = ["a 1970-01-01T00:00:09Z 13 52 go"];
    assert_eq!(
        load_with(
            "p,q,r,s,u\ngo,52,13,9,a\n",
            given(["u", "s", "r", "q", "p"])
        )
        .unwrap()
        .lines(),
        expected
    );
    assert_eq!(
        load_with("go,52,13,9,a\n", given(["5", "4", "3", "2", "1"]))
            .unwrap()
            .lines(),
        expected
    );
    refused(
        load_with(
            "p,q,r,s,u\ngo,52,13,9,a\n",
            given(["v", "s", "r", "q", "p"]),
        ),
        &["\"v\"", "`id`"],
    );
}

#[test]
fn numbers_as_times_are_told_by_their_size() {
    for count in [
        "1709280000.5",
        "1709280000500",
        "1709280000500000",
        "1709280000500000999",
    ] {
        assert_eq!(
            first_time(&format!("t,lon,lat\n{count},1,2\n"), ReadOptions::default()),
            "2024-03-01T08:00:00.500Z"
        );
    }
    refuses("t,lon,lat\n45352.33333333,1,2\n", &["`time_unit`"]);
    let days = options(|o| o.time_unit = Some(TimeUnit::SpreadsheetDays));
    assert_eq!(
        first_time("t,lon,lat\n45352.33333333,1,2\n", days),
        "2024-03-01T08:00:00Z"
    );
}

#[test]
fn the_order_of_a_date_is_proved_by_any_row_or_given() {
    let unclear = format!("t,lon,lat\n{}", "03/04/2024 10:00,1,2\n".repeat(40_000));
    refuses(&unclear, &["03/04/2024", "`date_order`"]);
    assert_eq!(
        first_time(
            &format!("{unclear}13/04/2024 10:00,1,2\n"),
            ReadOptions::default()
        ),
        "2024-04-03T10:00:00Z"
    );
    assert_eq!(
        first_time(
            &format!("{unclear}04/13/2024 10:00,1,2\n"),
            ReadOptions::default()
        ),
        "2024-03-04T10:00:00Z"
    );
    assert_eq!(
        first_time(
            &unclear,
            options(|o| o.date_order = Some(DateOrder::DayFirst))
        ),
        "2024-04-03T10:00:00Z"
    );
}

#[test]
fn a_zone_shifts_only_times_without_an_offset() {
    for (time, utc) in [
        ("07-01 12:00", "07-01T10:00"),
        ("07-01 12:00Z", "07-01T12:00"),
        ("03-31 02:30", "03-31T01:30"),
        ("10-27 02:30", "10-27T00:30"),
    ] {
        let berlin = options(|o| o.timezone = "Europe/Berlin".parse().ok());
        assert_eq!(
            first_time(&format!("t,lon,lat\n2024-{time},1,2\n"), berlin),
            format!("2024-{utc}:00Z")
        );
    }
    load("t,lon,lat\n2024-07-01 12:00,1,2\n").says("are UTC");
}

#[test]
fn dates_apart_and_points_in_one_column_are_understood() {
    for point in [
        "POINT (13.5 52.25)",
        "SRID=4326;POINT Z (13.5 52.25 9)",
        "01010000000000000000002B400000000000204A40",
    ] {
        let loaded = load(format!("Date,Time,geom\n2024-03-01,08:00:00,{point}\n"));
        assert_eq!(loaded.lines(), ["trace 2024-03-01T08:00:00Z 13.5 52.25"]);
    }
}

#[test]
fn a_spreadsheet_s_day_number_is_a_date_beside_a_time_of_day() {
    assert_eq!(
        load("date,time,lon,lat\n45352,08:10:12,1,2\n").lines(),
        ["trace 2024-03-01T08:10:12Z 1 2"]
    );
    refuses("time,lon,lat\n08:10:12,1,2\n", &["no date", "`date`"]);
}

#[test]
fn the_kind_of_x_and_y_follows_flag_database_and_values() {
    let (near, far) = ("t,x,y\n1,13,52\n", "t,x,y\n1,390000,5820000\n");
    assert_eq!(
        (load(near).kind, load(far).kind),
        (Kind::Geographic, Kind::Planar)
    );
    assert_eq!(
        load_with(near, options(|o| o.stored_kind = Some(Kind::Planar)))
            .unwrap()
            .kind,
        Kind::Planar
    );
    assert_eq!(
        load_with(near, options(|o| o.kind = Some(Kind::Planar)))
            .unwrap()
            .kind,
        Kind::Planar
    );
    assert_eq!(
        load("trajectory,time,x,y,label\na,1,13,52,\n").kind,
        Kind::Planar
    );
}

#[test]
fn rows_of_json_load_in_every_wrapping() {
    let rows = [
        r#"{"device":1234567890123456789,"ts":1709280000.123456,"position":{"lat":52.5,"lon":13.4},"mode":"caf\u00e9"}"#,
        r#"{"ts":1709280001,"position":{"lon":"13.5","lat":52.6},"device":1234567890123456789,"mode":null,"v":NaN}"#,
    ];
    let (list, lines) = (rows.join(",\n"), rows.join("\r\n\r\n"));
    let pretty = lines.replace(',', ",\n  ");
    for text in [
        format!("[{list}]"),
        format!("{{\"n\":[1,\"]\"],\"data\":[{list}],\"ok\":true}}"),
        format!("\u{feff}{lines}"),
        pretty,
    ] {
        let expected = [
            "2024-03-01T08:00:00.123456Z 13.4 52.5 café",
            "2024-03-01T08:00:01Z 13.5 52.6",
        ];
        assert_eq!(
            load(&text).lines(),
            expected.map(|rest| format!("1234567890123456789 {rest}")),
            "{text}"
        );
        assert_eq!(
            load_piped(text.clone(), ReadOptions::default())
                .unwrap()
                .rows,
            load(&text).rows
        );
    }
}

#[test]
fn a_label_that_the_first_rows_of_json_lack_is_kept() {
    let text = "{\"t\":1,\"lon\":1,\"lat\":2}\n".repeat(40_000)
        + "{\"t\":2,\"lon\":1,\"lat\":2,\"mode\":\"bus\",\"how\":\"slow\"}";
    assert_eq!(load(&text).rows[40_000].4, "bus");
    assert_eq!(
        load_with(&text, options(|o| o.label = Some("how".into())))
            .unwrap()
            .rows[40_000]
            .4,
        "slow"
    );
}

#[test]
fn malformed_json_is_named_by_line() {
    let row = "{\"t\":1,\"lon\":1,\"lat\":2}";
    refuses(
        format!("{row}\n{{\"t\":2,\n{row}\n"),
        &["line 2", "malformed JSON"],
    );
    refuses(
        format!("[{row},\n{row},\n{{\"t\":2"),
        &["line 3", "cut short"],
    );
    refuses(
        format!("[{row},\n{{\"t\":2,\"lon\":\"east\",\"lat\":2}}]"),
        &["line 2", "in \"lon\", \"east\" is not a number"],
    );
    let skipping = load_with(
        format!("{row}\n{{\"t\":2,\n{row}\n"),
        options(|o| o.skip_bad_rows = true),
    );
    assert_eq!(skipping.unwrap().rows.len(), 2);
}

#[test]
fn decimals_of_any_length_are_rounded_correctly() {
    let mut random = fastrand::Rng::with_seed(9);
    let mut digits =
        |most| String::from_iter((0..random.usize(1..=most)).map(|_| random.digit(10)));
    let numbers: Vec<String> = (0..20_000)
        .map(|n| format!("{}{}.{}", ["", "-"][n % 2], digits(8), digits(14)))
        .collect();
    let rows: String = numbers.iter().map(|x| format!("a,1,{x},0,\n")).collect();
    let read = load(format!("trajectory,time,x,y,label\n{rows}")).rows;
    assert!(
        read.iter()
            .map(|row| row.2.to_bits())
            .eq(numbers.iter().map(|x| x.parse::<f64>().unwrap().to_bits()))
    );
}
