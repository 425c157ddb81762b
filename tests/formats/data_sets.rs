//! Published data sets load with no flag.

use irwi::formats::{ReadOptions, SkipReason};

use crate::support::*;

#[test]
fn noaa_ais_old_and_new() {
    let old = "MMSI,BaseDateTime,LAT,LON,SOG,VesselName,IMO,CallSign,Status\n\
        367000001,2023-01-01T00:00:06,29.5,-94.25,0.1,ANN,IMO1,WA1,5\n367000002,2023-01-01T00:00:01,30.5,-90.5,9,BO,,,\n\
        367000002,2023-01-01T00:01:01,91,181,9,BO,,,\n";
    let new = "mmsi,base_date_time,longitude,latitude,sog,vessel_name,status\n\
        367000001,2023-01-01 00:00:06,-94.25,29.5,0.1,ANN,5\n367000002,2023-01-01 00:00:01,-90.5,30.5,9,BO,\n";
    for bytes in [
        zip(&[("AIS_2023_01_01.csv", old.as_bytes())]),
        zstd::encode_all(new.as_bytes(), 1).unwrap(),
    ] {
        let loaded = load(bytes);
        assert_eq!(
            loaded.lines(),
            [
                "367000001 2023-01-01T00:00:06Z -94.25 29.5 5",
                "367000002 2023-01-01T00:00:01Z -90.5 30.5"
            ]
        );
        loaded.says("NOAA AIS");
    }
}

#[test]
fn danish_ais_has_the_day_first() {
    let text = "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,Name\n\
        05/07/2026 05:13:00,Class A,219000001,55.5,12.25,Under way using engine,\n";
    assert_eq!(
        load(text).lines(),
        ["219000001 2026-07-05T05:13:00Z 12.25 55.5 Under way using engine"]
    );
}

#[test]
fn movebank_goes_by_animal_and_leaves_out_outliers() {
    let text = "event-id,visible,timestamp,location-long,location-lat,tag-local-identifier,individual-local-identifier\n\
        1,true,2019-05-01 06:00:00.000,8.5,47.5,T1,Ada\n2,false,2019-05-01 07:00:00.000,80.5,4.5,T1,Ada\n\
        3,true,2019-05-01 08:00:00.000,,,T1,Ada\n4,true,2019-06-01 06:00:00.000,9,48,T1,\n5,true,2020-05-01 06:00:00.000,9,48,T1,Bea\n";
    let loaded = load(text);
    assert_eq!(
        loaded.lines(),
        [
            "Ada 2019-05-01T06:00:00Z 8.5 47.5",
            "Bea 2020-05-01T06:00:00Z 9 48"
        ]
    );
    assert_eq!(
        Vec::from_iter(loaded.report.skipped()),
        [
            SkipReason::Outlier,
            SkipReason::NoPosition,
            SkipReason::NoId
        ]
        .map(|why| (why, 1))
    );
}

#[test]
fn t_drive_has_no_header_and_some_empty_files() {
    let root = folder(&[
        ("1.txt", b"1,2008-02-02 15:36:08,116.5,39.9\r\n"),
        ("2.txt", b""),
        (
            "3.txt",
            b"3,2008-02-03 01:00:00,0.0,0.0\r\n3,2008-02-03 01:05:00,116.4,39.8\r\n",
        ),
    ]);
    assert_eq!(
        load_path(root.path(), ReadOptions::default())
            .unwrap()
            .lines(),
        [
            "1 2008-02-02T15:36:08Z 116.5 39.9",
            "3 2008-02-03T01:05:00Z 116.4 39.8"
        ]
    );
}

#[test]
fn porto_has_a_trip_a_row() {
    let text = "\"TRIP_ID\",\"CALL_TYPE\",\"TAXI_ID\",\"TIMESTAMP\",\"POLYLINE\"\n\
        \"1372636858620000589\",\"C\",\"20000589\",\"1372636858\",\"[[-8.61,41.14],[-8.62,41.15]]\"\n\"2\",\"B\",\"7\",\"1372637303\",\"[]\"\n";
    let loaded = load(text);
    assert_eq!(
        loaded.lines(),
        [
            "1372636858620000589 2013-07-01T00:00:58Z -8.61 41.14",
            "1372636858620000589 2013-07-01T00:01:13Z -8.62 41.15"
        ]
    );
    loaded.says("skipped 1 row with no position");
}

#[test]
#[ignore = "needs ../shared"]
fn the_samples_give_their_figures() {
    let samples = [
        ("trackintel-geolife.csv", 1, 2293, "2008-10-26T05:59:34Z"),
        ("trackintel-points.geojson", 2, 4241, "2008-10-23T02:53:04Z"),
        ("movingpandas-geolife.csv", 5, 5908, "2008-12-11T04:42:14Z"),
        #[cfg(feature = "arrow")]
        ("movingpandas-geolife.parquet", 5, 5908, "2008-12-11"),
        ("304 to UL 2019-02-18 0745.gpx", 1, 2144, "2019-02-18T07:45"),
        ("mf-trajectory.json", 1, 19, "2018-12-31T06:00:00Z"),
        ("movingfeatures.json", 1, 19, "2018-12-31T06:00:00Z"),
        ("ais-new-york-hour.csv.gz", 295, 8687, "2020-06-30"),
        ("ais-new-york-week.csv.gz", 140, 172_679, "2020-12-01"),
        ("opensky-switzerland.json.gz", 842, 139_098, "2018-08-01"),
        ("liverpool-buses.csv", 16, 1533, "2026-01-26T15:55:12Z"),
        ("movebank-fishers.csv.gz", 8, 32_904, "2009-02-11"),
        ("movebank-albatrosses.zip", 2, 1624, "2008-05-31"),
        ("garmin-edge-800.fit", 1, 1286, "2012-04-12T12:53:58Z"),
        ("garmin-history.tcx", 1, 1202, "2008-08-21T13:08:52Z"),
    ];
    for (name, trajectories, fixes, start) in samples {
        let loaded = load_path(&shared("samples").join(name), ReadOptions::default()).unwrap();
        assert_eq!(
            loaded.figures(),
            (trajectories, fixes - trajectories),
            "{name}"
        );
        assert_eq!(loaded.kind, irwi::Kind::Geographic, "{name}");
        let earliest = loaded.rows.iter().map(|row| row.1).min().unwrap();
        assert!(
            earliest.to_string().starts_with(start),
            "{name}: {earliest}"
        );
    }
}
