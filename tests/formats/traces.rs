//! GPX, GeoJSON and Moving Features JSON.

use irwi::Kind;
use irwi::formats::{ReadOptions, Source};

use crate::support::*;

fn collection(features: &[&str]) -> String {
    format!(
        r#"{{"type":"FeatureCollection","features":[{}]}}"#,
        features.join(",\n")
    )
}

#[test]
fn each_gpx_track_is_a_trajectory_whatever_its_name() {
    let text = r#"<?xml version="1.0"?><!-- made up -->
        <gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x">
        <metadata><name>All</name><time>2030-01-01T00:00:00Z</time></metadata><wpt lat="1" lon="1"><time>2030-01-01T00:00:00Z</time></wpt>
        <trk><name> Ride &amp; run </name><link href="a"><type>text/html</type></link><type><![CDATA[cycling]]></type>
        <trkseg><trkpt lon='13.4' lat='52.5'><time>2024-03-01T09:00:00+01:00</time><extensions><x:time>1</x:time></extensions></trkpt>
        <trkpt lat="52.6" lon="13.5"/></trkseg>
        <trkseg><trkpt lat="52.7" lon="13.6"><time>2024-03-01T08:01:00</time><type>corner</type></trkpt></trkseg></trk>
        <trk><trkseg><trkpt lat="1" lon="2"><time>2024-03-02T08:00:00Z</time></trkpt></trkseg><name>Ride &#38; run</name></trk>
        <trk><trkseg><trkpt lat="3" lon="4"><time>2024-03-03T08:00:00Z</time></trkpt></trkseg></trk></gpx>"#;
    let loaded = load(text);
    assert_eq!(
        loaded.lines(),
        [
            "trace/Ride & run 2024-03-01T08:00:00Z 13.4 52.5 cycling",
            "trace/Ride & run 2024-03-01T08:01:00Z 13.6 52.7 cycling",
            "trace/Ride & run#2 2024-03-02T08:00:00Z 2 1",
            "trace 2024-03-03T08:00:00Z 4 3"
        ]
    );
    loaded.says("no time");
    loaded.says("line 6");
    loaded.says("waypoints and routes are not stored");
    assert_eq!(
        load_with(text, options(|o| o.id = Some("name".into())))
            .unwrap()
            .figures()
            .0,
        2
    );
    refuses(&text[..text.len() - 6], &["line 9", "cut short"]);
    refuses(
        text.replace("13.6", "east"),
        &["line 7", "\"east\" is not a number"],
    );
}

#[test]
fn gpx_1_0_is_read_in_its_declared_encoding_and_entities_stay_text() {
    let bytes = b"<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE gpx [<!ENTITY e 'more'>]><gpx version='1.0'>\
        <trk><name>K\xf6ln&e;</name><trkseg><trkpt lat='50' lon='7'><time>2024-03-01T08:00:00</time></trkpt></trkseg></trk></gpx>";
    let loaded = load_with(bytes, options(|o| o.timezone = "+01:00".parse().ok())).unwrap();
    assert_eq!(loaded.lines(), ["trace/Köln&e; 2024-03-01T08:00:00Z 7 50"]);
    refuses("<?xml version='1.0'?><kml></kml>", &["no track with times"]);
}

#[test]
fn geojson_points_are_rows() {
    let point = |id, time| {
        format!(
            r#"{{"type":"Feature","id":{id},"geometry":{{"coordinates":[13.4,52.5,9],"type":"Point"}},"properties":{{"Time":{time},"mode":"bus"}}}}"#
        )
    };
    let others = [
        r#"{"type":"Feature","properties":{"Time":3},"geometry":null}"#,
        r#"{"type":"Feature","properties":{"Time":3},"geometry":{"type":"Polygon","coordinates":[]}}"#,
    ];
    let features = [&*point(0, 1), &point(1, 2), others[0], others[1]];
    for text in [
        collection(&features),
        features.map(|feature| format!("\x1e{feature}\n")).concat(),
        collection(&features)
            .replace("Point", "point")
            .replace("\"type\":\"Feature\",", ""),
    ] {
        let loaded = load(text);
        assert_eq!(
            loaded.lines(),
            [
                "trace 1970-01-01T00:00:01Z 13.4 52.5 bus",
                "trace 1970-01-01T00:00:02Z 13.4 52.5 bus"
            ]
        );
        assert_eq!(loaded.report.skipped().count(), 2);
    }
}

#[test]
fn geojson_lines_have_their_times_under_many_names() {
    let line = |times: &str| {
        format!(
            r#"{{"type":"Feature","properties":{{"name":"Ride",{times},"activity":["walk","bus"]}},"geometry":{{"type":"MultiLineString","coordinates":[[[1,2],[3,4]],[[5,6]]]}}}}"#
        )
    };
    let times = r#"[["2024-03-01T08:00:00Z","2024-03-01T08:01:00Z"],["2024-03-01T08:02:00Z"]]"#;
    for property in [
        format!(r#""coordTimes":{times}"#),
        format!(r#""coordinateProperties":{{"times":{times}}}"#),
        r#""times":[1709280000000,1709280060000,1709280120000]"#.into(),
    ] {
        let fixes = [
            "2024-03-01T08:00:00Z 1 2 walk",
            "2024-03-01T08:01:00Z 3 4 bus",
            "2024-03-01T08:02:00Z 5 6 bus",
        ];
        let expected = ["trace", "trace#2"]
            .map(|id| fixes.map(|fix| format!("{id} {fix}")))
            .concat();
        assert_eq!(
            load(collection(&[&line(&property), &line(&property)])).lines(),
            expected,
            "{property}"
        );
    }
    refuses(line(r#""datetimes":[1,2]"#), &["3 positions but 2 times"]);
    refuses(line(r#""colour":"red""#), &["no column is named as a time"]);
}

#[test]
fn a_crs_counts_before_or_after_the_features() {
    let features = vec![
        r#"{"type":"Feature","properties":{"t":1},"geometry":{"type":"Point","coordinates":[390000,5820000]}}"#;
        9000
    ]
    .join(",");
    let crs = r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::25833"}}"#;
    for text in [
        format!(r#"{{{crs},"features":[{features}]}}"#),
        format!(r#"{{"features":[{features}],{crs}}}"#),
    ] {
        let root = folder(&[("a.json", text.as_bytes())]);
        let source = Source::open(&[root.path().into()], ReadOptions::default()).unwrap();
        assert_eq!(
            (source.kind(), source.crs()),
            (Kind::Planar, Some("EPSG:25833"))
        );
        assert_eq!(drain(source).unwrap().rows.len(), 9000);
    }
}

#[test]
fn moving_features_take_their_labels_from_temporal_properties() {
    let text = r#"{"type":"Feature","id":"van 1","temporalGeometry":{"type":"MovingGeometryCollection","prisms":[
        {"type":"MovingPoint","datetimes":["2024-03-01T08:00:00Z","2024-03-01T08:01:00Z"],"coordinates":[[1,2],[3,4]]},
        {"type":"MovingPoint","datetimes":["2024-03-01T08:02:00Z"],"coordinates":[[5,6]]}]},
        "temporalProperties":[{"datetimes":["2024-03-01T08:00:30Z","2024-03-01T08:02:00Z"],"status":{"type":"Text","values":["full","empty"]}}]}"#;
    assert_eq!(
        load(text).lines(),
        [
            "van 1 2024-03-01T08:00:00Z 1 2",
            "van 1 2024-03-01T08:00:30Z 2 3 full",
            "van 1 2024-03-01T08:01:00Z 3 4 full",
            "van 1 2024-03-01T08:02:00Z 5 6 empty"
        ]
    );
}
