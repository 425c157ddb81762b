//! Fixes and rows on their way out, and back in.

use irwi::formats::{
    FixWriter, OutputFormat, ReadOptions, RowFormat, RowWriter, Source, Value, WriteOptions,
};
use irwi::{Database, Fix, FixBatch, Kind, Settings, Timestamp};

use crate::support::*;

const TEXTS: [&str; 18] = [
    "007",
    "7",
    "=1+1",
    "'=1",
    "-5",
    "@a",
    " padded ",
    "a,b;c\td",
    "\"quoted\"",
    "two\r\nlines",
    "NA",
    "null",
    "<a>&amp;",
    "#1",
    "Zoë 步行",
    "1e5",
    "back\\slash",
    "trajectory",
];

fn written(
    rows: &[Row],
    format: OutputFormat,
    kind: Kind,
    crs: Option<&str>,
    options: &WriteOptions,
) -> std::io::Result<Vec<u8>> {
    let mut out = Vec::new();
    let mut writer = FixWriter::new(&mut out, format, kind, crs, options)?;
    for (id, time, x, y, label) in rows {
        writer.write(Fix::new(id, *time, *x, *y, label))?;
    }
    writer.finish().map(|()| out)
}

fn awkward_rows(random: &mut fastrand::Rng) -> Vec<Row> {
    let mut ids = TEXTS;
    let mut rows = Vec::new();
    random.shuffle(&mut ids);
    for id in &ids[..random.usize(1..6)] {
        let mut time = random.i64(Timestamp::MIN.as_micros()..Timestamp::MAX.as_micros() / 2);
        for _ in 0..random.usize(1..5) {
            time += random.choice([0, 1, 1000, 60_000_000]).unwrap();
            let [x, y] = [180.0, 90.0].map(|most| {
                most * random
                    .choice([-0.0, 1.0, -1.0, 1e-30, random.clone().f64()])
                    .unwrap()
            });
            let label = if random.bool() {
                ""
            } else {
                random.choice(TEXTS).unwrap()
            };
            rows.push((
                (*id).into(),
                Timestamp::from_micros(time),
                x,
                y,
                label.into(),
            ));
        }
    }
    rows
}

#[test]
fn every_format_loads_back_bit_for_bit() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..60 {
        let rows = awkward_rows(&mut random);
        let systems = [
            (Kind::Geographic, None),
            (Kind::Geographic, Some("EPSG:4269")),
            (Kind::Planar, None),
            (Kind::Planar, Some("EPSG:2056")),
            (Kind::Planar, Some("Site grid")),
        ];
        let (kind, crs) = random.choice(systems).unwrap();
        for &format in OutputFormat::ALL
            .iter()
            .filter(|&&format| (format, kind) != (OutputFormat::Gpx, Kind::Planar))
        {
            let bytes = written(&rows, format, kind, crs, &WriteOptions::default()).unwrap();
            let shown = String::from_utf8_lossy(&bytes).into_owned();
            let source =
                Source::from_reader("back", std::io::Cursor::new(bytes), ReadOptions::default())
                    .expect(&shown);
            let has_crs = ![
                OutputFormat::Csv,
                OutputFormat::JsonLines,
                OutputFormat::Gpx,
            ]
            .contains(&format);
            assert_eq!(
                (source.kind(), source.crs()),
                (kind, crs.filter(|_| has_crs)),
                "{shown}"
            );
            assert_eq!(
                format!("{:?}", drain(source).expect(&shown).rows),
                format!("{rows:?}"),
                "{shown}"
            );
        }
    }
}

#[test]
fn a_long_trajectory_survives_every_format() {
    let rows: Vec<Row> = (0..110_000)
        .map(|n| {
            (
                "a".into(),
                Timestamp::from_secs(n),
                1.0,
                2.0,
                ["walk", "bus"][n as usize / 70_000].into(),
            )
        })
        .collect();
    for &format in OutputFormat::ALL {
        let mut back = load(
            written(
                &rows,
                format,
                Kind::Geographic,
                None,
                &WriteOptions::default(),
            )
            .unwrap(),
        )
        .rows;
        back.dedup();
        assert!(back == rows, "{format}");
        assert_eq!(format.to_string().parse::<OutputFormat>().unwrap(), format);
    }
}

#[test]
fn formulas_are_guarded_in_csv_unless_that_is_turned_off() {
    let rows = [(
        "=cmd()".into(),
        Timestamp::from_secs(0),
        -5.0,
        2.5,
        "-5".into(),
    )];
    let mut options = WriteOptions::default();
    for id in ["'=cmd()", "=cmd()"] {
        let text = String::from_utf8(
            written(&rows, OutputFormat::Csv, Kind::Geographic, None, &options).unwrap(),
        )
        .unwrap();
        assert_eq!(
            text,
            format!("trajectory,time,lon,lat,label\n{id},1970-01-01T00:00:00Z,-5,2.5,-5\n")
        );
        options.formula_guard = false;
    }
}

#[test]
fn gpx_refuses_what_it_cannot_hold() {
    let rows = [(
        "a\x07".into(),
        Timestamp::from_secs(0),
        1.0,
        2.0,
        String::new(),
    )];
    for (kind, cause) in [
        (Kind::Planar, "planar"),
        (Kind::Geographic, "control character"),
    ] {
        assert!(
            written(
                &rows,
                OutputFormat::Gpx,
                kind,
                None,
                &WriteOptions::default()
            )
            .unwrap_err()
            .to_string()
            .contains(cause)
        );
    }
}

#[test]
fn rows_keep_text_as_text_and_cut_paths_at_the_antimeridian() {
    let path: FixBatch = [(0, 179.0, 0.0), (2, -179.0, 2.0)]
        .into_iter()
        .map(|(t, x, y)| Fix::new("a", Timestamp::from_secs(t), x, y, ""))
        .collect();
    let spelt = |format| {
        let mut out = Vec::new();
        let mut rows = RowWriter::new(
            &mut out,
            format,
            &["id", "n", "way"],
            &WriteOptions::default(),
        );
        rows.write(&[
            Value::Text("=\x1b[2J"),
            Value::Number(0.25),
            Value::Path(&path, Kind::Geographic),
        ])
        .unwrap();
        rows.write(&[Value::Text("步行"), Value::Integer(7), Value::Missing])
            .unwrap();
        assert!(rows.write(&[Value::Missing]).is_err());
        rows.finish().unwrap();
        String::from_utf8(out).unwrap()
    };
    let wkt = "MULTILINESTRING ((179 0,180 1),(-180 1,-179 2))";
    assert_eq!(
        spelt(RowFormat::Table),
        format!("id             n  way\n=\\u{{1b}}[2J  0.25  {wkt}\n步行           7\n")
    );
    assert_eq!(
        spelt(RowFormat::Csv),
        format!("id,n,way\n'=\x1b[2J,0.25,\"{wkt}\"\n步行,7,\n")
    );
    let geometry =
        r#"{"type":"MultiLineString","coordinates":[[[179,0],[180,1]],[[-180,1],[-179,2]]]}"#;
    assert_eq!(
        spelt(RowFormat::JsonLines),
        format!(
            "{{\"id\":\"=\\u001b[2J\",\"n\":0.25,\"way\":{geometry}}}\n{{\"id\":\"步行\",\"n\":7,\"way\":null}}\n"
        )
    );
}

/// A few trajectories with silences, stated joins and fixes at one time.
fn broken_fixes(random: &mut fastrand::Rng) -> FixBatch {
    let mut fixes = FixBatch::new();
    for id in ["a", "b"] {
        let mut second = 0;
        for index in 0..random.u32(1..25) {
            second += random.choice([0, 10, 10, 10, 10, 10, 400_000]).unwrap();
            let x = 10.0 + f64::from(index) / 1000.0;
            let label = random.choice(["walk", "walk", ""]).unwrap();
            let mut fix = Fix::new(id, Timestamp::from_secs(second), x, 50.0, label);
            fix.joined = random
                .choice([None, None, None, Some(true), Some(false)])
                .unwrap();
            fixes.push(fix);
        }
    }
    fixes
}

#[test]
fn breaks_show_and_every_statement_loads_back() {
    let mut random = fastrand::Rng::with_seed(13);
    let mut unstated_breaks = 0;
    for _ in 0..20 {
        let fixes = broken_fixes(&mut random);
        let folder = tempfile::tempdir().unwrap();
        let database = Database::create(&folder, Settings::default()).unwrap();
        let mut transaction = database.begin().unwrap();
        transaction.add_batch(fixes.clone()).unwrap();
        transaction.commit().unwrap();
        let snapshot = database.snapshot().unwrap();
        let batches: Vec<_> = snapshot.export().map(Result::unwrap).collect();
        let exported = batches
            .iter()
            .flat_map(|batch| batch.iter().zip(batch.breaks()));
        let after_breaks: Vec<_> = exported.filter(|&(_, is_after)| is_after).collect();
        unstated_breaks += after_breaks
            .iter()
            .filter(|(fix, _)| fix.joined.is_none())
            .count();

        let mut options = WriteOptions::default();
        options.joined = snapshot.states_joins().unwrap();
        for &format in OutputFormat::ALL {
            let mut bytes = Vec::new();
            let mut writer =
                FixWriter::new(&mut bytes, format, Kind::Geographic, None, &options).unwrap();
            for batch in &batches {
                writer.write_batch(batch).unwrap();
            }
            writer.finish().unwrap();
            let shown = String::from_utf8_lossy(&bytes).into_owned();
            let count = |part: &str| shown.matches(part).count();
            match format {
                OutputFormat::Gpx => {
                    assert_eq!(count("<trkseg>"), count("<trk>") + after_breaks.len())
                }
                OutputFormat::MovingFeatures => {
                    assert!(count("MovingPoint") >= 2 + after_breaks.len())
                }
                _ => {}
            }
            let mut back = Vec::new();
            let source =
                Source::from_reader("back", std::io::Cursor::new(bytes), ReadOptions::default());
            let keep = |batch: FixBatch| {
                back.extend(batch.iter().map(|fix| format!("{fix:?}")));
                Ok(())
            };
            source.expect(&shown).read(keep).expect(&shown);
            let expected: Vec<_> = fixes.iter().map(|fix| format!("{fix:?}")).collect();
            assert_eq!(back, expected, "{shown}");
        }
    }
    assert!(unstated_breaks > 10);
}

#[test]
fn a_path_gets_a_new_part_at_each_break() {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::create(&folder, Settings::new(Kind::Planar)).unwrap();
    let mut transaction = database.begin().unwrap();
    for (second, joined) in [
        (0, None),
        (1, None),
        (2, Some(false)),
        (3, Some(false)),
        (4, None),
    ] {
        let mut fix = Fix::new("a", Timestamp::from_secs(second), second as f64, 0.0, "");
        fix.joined = joined;
        transaction.add(fix).unwrap();
    }
    transaction.commit().unwrap();
    let path = database
        .snapshot()
        .unwrap()
        .trajectory("a")
        .unwrap()
        .unwrap();
    let mut out = Vec::new();
    let mut rows = RowWriter::new(
        &mut out,
        RowFormat::Table,
        &["way"],
        &WriteOptions::default(),
    );
    rows.write(&[Value::Path(&path, Kind::Planar)]).unwrap();
    rows.finish().unwrap();
    assert_eq!(
        out,
        b"way\nMULTILINESTRING ((0 0,1 0),(2 0,2 0),(3 0,4 0))\n"
    );
}
