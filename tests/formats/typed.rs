//! Arrow in memory, Arrow IPC and Parquet.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use arrow_array::types::{Float64Type, Int8Type};
use arrow_array::*;
use arrow_schema::{Field, Schema};
use irwi::formats::{ArrowFixes, ReadOptions, Source, WriteOptions};
use irwi::{Fix, Kind, Timestamp};

use crate::support::*;

fn array(values: impl Array + 'static) -> ArrayRef {
    Arc::new(values)
}

fn opened(batches: Vec<RecordBatch>, options: ReadOptions) -> irwi::Result<Source> {
    let schema = batches[0].schema();
    Source::from_arrow(
        "frame",
        RecordBatchIterator::new(batches.into_iter().map(Ok), schema),
        options,
    )
}

/// A table of one row, with these columns in place of the usual ones of their names.
fn one_row(changes: &[(&'static str, ArrayRef)]) -> RecordBatch {
    let mut columns = BTreeMap::from([
        ("user", array(StringArray::from(vec!["7"]))),
        (
            "time",
            array(StringArray::from(vec!["2024-03-01T08:00:00Z"])),
        ),
        ("lon", array(Float64Array::from(vec![13.5]))),
        ("lat", array(Float64Array::from(vec![52.0]))),
    ]);
    columns.extend(changes.iter().cloned());
    RecordBatch::try_from_iter(columns).unwrap()
}

#[test]
fn every_type_gives_the_same_fix() {
    const EIGHT: i64 = 1_709_280_000;
    let beijing = EIGHT + 8 * 3600;
    for changes in [
        vec![("user", array(UInt64Array::from(vec![7])))],
        vec![("user", array(Float64Array::from(vec![7.0])))],
        vec![("user", array(StringViewArray::from(vec!["7"])))],
        vec![("user", array(DictionaryArray::<Int8Type>::from_iter(["7"])))],
        vec![(
            "time",
            array(TimestampSecondArray::from(vec![EIGHT]).with_timezone("America/Lima")),
        )],
        vec![(
            "time",
            array(
                TimestampNanosecondArray::from(vec![EIGHT * 1_000_000_000 + 999])
                    .with_timezone("UTC"),
            ),
        )],
        vec![(
            "time",
            array(TimestampMillisecondArray::from(vec![beijing * 1000])),
        )],
        vec![("time", array(Int64Array::from(vec![EIGHT * 1000])))],
        vec![("time", array(Float64Array::from(vec![EIGHT as f64])))],
        vec![
            ("date", array(Date32Array::from(vec![19_783]))),
            ("time", array(Time32SecondArray::from(vec![16 * 3600]))),
        ],
        vec![
            ("lon", array(Float32Array::from(vec![13.5]))),
            ("lat", array(Int32Array::from(vec![52]))),
        ],
        vec![(
            "lon",
            array(
                Decimal128Array::from(vec![1350])
                    .with_precision_and_scale(9, 2)
                    .unwrap(),
            ),
        )],
        vec![("mode", array(NullArray::new(1)))],
    ] {
        let options = options(|o| o.timezone = "Asia/Shanghai".parse().ok());
        let loaded = opened(vec![one_row(&changes)], options).and_then(drain);
        assert_eq!(
            loaded.unwrap().lines(),
            ["7 2024-03-01T08:00:00Z 13.5 52"],
            "{changes:?}"
        );
    }
}

#[test]
fn nulls_are_skipped_and_faults_name_row_and_column() {
    let batch = |lon: Option<&str>| one_row(&[("lon", array(StringArray::from(vec![lon])))]);
    let loaded = opened(
        vec![batch(None).slice(0, 0), batch(None), batch(Some("1"))],
        ReadOptions::default(),
    )
    .and_then(drain);
    loaded.unwrap().says("no position (frame, line 1)");
    refused(
        opened(
            vec![batch(Some("1")), batch(Some("east"))],
            ReadOptions::default(),
        )
        .and_then(drain),
        &["line 2", "in \"lon\""],
    );
    let listed = one_row(&[(
        "time",
        array(ListArray::from_iter_primitive::<Float64Type, _, _>([Some(
            [Some(1.0)],
        )])),
    )]);
    refused(
        opened(vec![listed], ReadOptions::default()).and_then(drain),
        &["in \"time\"", "of type List"],
    );
}

#[test]
fn geoarrow_points_bring_their_crs() {
    let number = |name, value| {
        (
            Arc::new(Field::new(name, arrow_schema::DataType::Float64, false)),
            array(Float64Array::from(vec![value])),
        )
    };
    for points in [
        array(StructArray::from(vec![number("x", 3.0), number("y", 4.0)])),
        array(
            FixedSizeListArray::from_iter_primitive::<Float64Type, _, _>(
                [Some([Some(9.0); 2]), Some([Some(3.0), Some(4.0)])],
                2,
            )
            .slice(1, 1),
        ),
    ] {
        let details = r#"{"crs":{"type":"ProjectedCRS","id":{"authority":"EPSG","code":2056}}}"#;
        let marks = [
            ("ARROW:extension:name", "geoarrow.point"),
            ("ARROW:extension:metadata", details),
        ];
        let marks: HashMap<String, String> =
            marks.map(|(key, value)| (key.into(), value.into())).into();
        let fields = [
            Field::new("t", arrow_schema::DataType::Int64, false),
            Field::new("at", points.data_type().clone(), true).with_metadata(marks),
        ];
        let batch = RecordBatch::try_new(
            Arc::new(Schema::new(fields.to_vec())),
            vec![array(Int64Array::from(vec![1])), points],
        )
        .unwrap();
        let source = opened(vec![batch], ReadOptions::default()).unwrap();
        assert_eq!(
            (source.kind(), source.crs()),
            (Kind::Planar, Some("EPSG:2056"))
        );
        assert_eq!(
            drain(source).unwrap().lines(),
            ["frame 1970-01-01T00:00:01Z 3 4"]
        );
    }
}

#[test]
fn batches_of_fixes_load_from_memory_and_from_every_file() {
    let mut fixes = ArrowFixes::new(Kind::Planar, Some("EPSG:2056"), &WriteOptions::default());
    (0..40_000).for_each(|n| {
        fixes.push(Fix::new(
            "'=a",
            Timestamp::from_micros(n),
            n as f64,
            2.0,
            "walk",
        ))
    });
    let (batch, schema) = (fixes.take(), fixes.schema());
    let mut file = arrow_ipc::writer::FileWriter::try_new(Vec::new(), &schema).unwrap();
    let mut stream = arrow_ipc::writer::StreamWriter::try_new(Vec::new(), &schema).unwrap();
    let mut parquet = parquet::arrow::ArrowWriter::try_new(Vec::new(), schema, None).unwrap();
    file.write(&batch).unwrap();
    stream.write(&batch).unwrap();
    parquet.write(&batch).unwrap();
    let expected = opened(vec![batch], ReadOptions::default())
        .and_then(drain)
        .unwrap();
    assert_eq!(
        (expected.kind, &*expected.lines()[39_999]),
        (Kind::Planar, "'=a 1970-01-01T00:00:00.039999Z 39999 2 walk")
    );
    for bytes in [
        file.into_inner().unwrap(),
        stream.into_inner().unwrap(),
        parquet.into_inner().unwrap(),
    ] {
        assert!(load(&bytes).rows == expected.rows);
        assert!(
            load_piped(gzip(&bytes), ReadOptions::default())
                .unwrap()
                .rows
                == expected.rows
        );
        refuses(&bytes[..bytes.len() / 2], &["trace: the table"]);
    }
}
