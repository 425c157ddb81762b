//! Fixes and rows on their way out, and back in.

use irwi::formats::{
    FixWriter, OutputFormat, ReadOptions, RowFormat, RowWriter, Source, Value, WriteOptions,
};
use irwi::{Fix, FixBatch, Kind, Timestamp};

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
    rows.iter()
        .try_for_each(|(id, time, x, y, label)| writer.write(Fix::new(id, *time, *x, *y, label)))?;
    writer.finish().map(|()| out)
}

fn awkward_rows(random: &mut fastrand::Rng) -> Vec<Row> {
    let (mut ids, mut rows) = (TEXTS, Vec::new());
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
