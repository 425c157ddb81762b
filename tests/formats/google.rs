//! Google's Timeline exports.

use crate::support::*;

#[test]
fn records_have_two_spellings_of_time_and_some_unsigned_degrees() {
    let text = r#"{"locations":[
        {"timestampMs":"1709280000500","latitudeE7":3959967296,"longitudeE7":1512000000,"deviceTag":1},
        {"latitudeE7":525000000,"longitudeE7":-1250000,"timestamp":"2024-03-01T08:01:00Z","deviceTag":2,
         "activity":[{"activity":[{"type":"STILL","confidence":10},{"type":"ON_FOOT","confidence":80},{"type":"WALKING","confidence":80}]}]},
        {"timestamp":"2024-03-01T08:02:00Z"}]}"#;
    let loaded = load(text);
    assert_eq!(
        loaded.lines(),
        [
            "trace 2024-03-01T08:00:00.500Z 151.2 -33.5",
            "trace 2024-03-01T08:01:00Z -0.125 52.5 ON_FOOT"
        ]
    );
    loaded.says("skipped 1 row with no position");
    loaded.says("deviceTag");
    assert_eq!(
        load_with(text, options(|o| o.id = Some("deviceTag".into())))
            .unwrap()
            .figures()
            .0,
        2
    );
}

#[test]
fn the_three_semantic_exports_give_the_same_trip() {
    let monthly = r#"{"timelineObjects":[
        {"activitySegment":{"startLocation":{"latitudeE7":10000000,"longitudeE7":20000000},"endLocation":{"latitudeE7":50000000,"longitudeE7":60000000},
          "duration":{"startTimestampMs":"1709280000000","endTimestampMs":"1709281200000"},"activityType":"WALKING",
          "simplifiedRawPath":{"points":[{"latE7":30000000,"lngE7":40000000,"timestampMs":"1709280600000"}]}}},
        {"placeVisit":{"location":{"name":"Home"},"centerLatE7":50000000,"centerLngE7":60000000,
          "duration":{"startTimestamp":"2024-03-01T08:20:00Z","endTimestamp":"2024-03-01T09:00:00Z"}}}]}"#;
    let android = r#"{"semanticSegments":[
        {"startTime":"2024-03-01T09:00:00.000+01:00","endTime":"2024-03-01T11:00:00.000+01:00","timelinePath":[{"point":"3.0°, 4.0°","time":"2024-03-01T09:10:00.000+01:00"}]},
        {"startTime":"2024-03-01T09:00:00.000+01:00","endTime":"2024-03-01T09:20:00.000+01:00","activity":{"start":{"latLng":"1°, 2°"},"end":{"latLng":"5°, 6°"},"topCandidate":{"type":"WALKING"}}},
        {"startTime":"2024-03-01T09:20:00.000+01:00","endTime":"2024-03-01T10:00:00.000+01:00","visit":{"topCandidate":{"placeLocation":{"latLng":"5°, 6°"}}}}],
        "rawSignals":[{"wifiScan":{}},{"position":{"LatLng":"3°, 4°","timestamp":"2024-03-01T08:10:00Z"}}],"userLocationProfile":{"frequentPlaces":[]}}"#;
    let ios = r#"[
        {"endTime":"2024-03-01T08:20:00Z","startTime":"2024-03-01T08:00:00Z","activity":{"start":"geo:1,2","end":"geo:5,6","topCandidate":{"type":"WALKING"}}},
        {"endTime":"2024-03-01T09:00:00Z","startTime":"2024-03-01T08:20:00Z","visit":{"topCandidate":{"placeLocation":"geo:5,6"}}},
        {"endTime":"2024-03-01T09:00:00Z","startTime":"2024-03-01T07:00:00Z","timelinePath":[{"point":"geo:3,4","durationMinutesOffsetFromStartTime":"70"}]}]"#;
    let expected = [
        "08:00:00Z 2 1 WALKING",
        "08:10:00Z 4 3 WALKING",
        "08:20:00Z 6 5 visit",
        "09:00:00Z 6 5",
    ];
    for text in [monthly, android, ios] {
        let mut lines = load_piped(text, Default::default()).unwrap().lines();
        lines.sort();
        lines.dedup();
        assert_eq!(
            lines,
            expected.map(|fix| format!("trace 2024-03-01T{fix}")),
            "{text}"
        );
    }
}
