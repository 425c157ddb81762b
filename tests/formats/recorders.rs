//! What devices and apps write: FIT, TCX, KML, NMEA and OwnTracks, and tables of legs and GeoPackages.

use crate::support::*;

const RIDE: [&str; 2] = [
    "2024-03-15T09:00:00Z 11.25 -22.5",
    "2024-03-15T09:00:30Z 11.25 -22.5",
];

#[track_caller]
fn assert_ride(bytes: impl AsRef<[u8]>, id: &str, label: &str) {
    let expected = RIDE.map(|fix| format!("{id} {fix} {label}").trim_end().to_owned());
    assert_eq!(load(bytes).lines(), expected);
}

#[test]
fn fit_has_records_with_short_times_and_a_sport() {
    const START: u32 = 1_710_493_200 - 631_065_600;
    let position = [(-1i32 << 28).to_le_bytes(), (1i32 << 27).to_le_bytes()].concat();
    let short_time = 0x80 | 1 << 5 | ((START + 30) % 32) as u8;
    let data = [
        &[
            0x40, 0, 0, 20, 0, 3, 253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85, 0,
        ][..],
        &START.to_le_bytes(),
        &position,
        &[0x41, 0, 0, 20, 0, 2, 0, 4, 0x85, 1, 4, 0x85, short_time],
        &position,
        // A session of cycling.
        &[0x42, 0, 0, 18, 0, 1, 5, 1, 0, 2, 2],
    ]
    .concat();
    let length = (data.len() as u32).to_le_bytes();
    let file = [&[12, 16, 0, 0][..], &length, b".FIT", &data, &[0, 0]].concat();
    assert_ride(&file, "trace", "cycling");
    refuses(&file[..file.len() - 5], &["cut short"]);
}

#[test]
fn tcx_has_laps_and_points_without_a_position() {
    let point = |time| {
        format!(
            "<Trackpoint><Time>2024-03-15T09:00:{time}Z</Time><Position><LatitudeDegrees>-22.5</LatitudeDegrees>\
            <LongitudeDegrees>11.25</LongitudeDegrees></Position></Trackpoint>"
        )
    };
    let [first, second] = ["00", "30"].map(point);
    let text = format!(
        "<TrainingCenterDatabase><Activities><Activity Sport='Biking'><Lap><Track>{first}</Track></Lap><Lap><Track>\
        <Trackpoint><Time>2024-03-15T09:00:10Z</Time></Trackpoint>{second}</Track></Lap></Activity></Activities>\
        </TrainingCenterDatabase>"
    );
    assert_ride(text, "trace", "Biking");
}

#[test]
fn kml_has_tracks_and_folders_of_points_and_may_be_zipped() {
    let track = "<kml xmlns:gx='g'><Placemark><name>Ride</name><gx:Track><when>2024-03-15T09:00:00Z</when>\
        <when>2024-03-15T09:00:30Z</when><gx:coord>11.25 -22.5 0</gx:coord><gx:coord>11.25 -22.5 0</gx:coord>\
        </gx:Track></Placemark></kml>";
    assert_ride(track, "trace/Ride", "");
    assert_ride(zip(&[("doc.kml", track.as_bytes())]), "trace/Ride", "");

    let points = String::from_iter(["00", "30"].map(|time| {
        format!(
            "<Placemark><TimeStamp><when>2024-03-15T09:00:{time}Z</when></TimeStamp>\
            <Point><coordinates>11.25,-22.5</coordinates></Point></Placemark>"
        )
    }));
    assert_ride(format!("<kml>{points}</kml>"), "trace", "");
    let two_birds = format!("<kml><Folder>{points}</Folder><Folder>{points}</Folder></kml>");
    assert_eq!(load(two_birds).figures(), (2, 2));
}

#[test]
fn nmea_has_a_fix_for_each_time_and_leaves_out_void_ones() {
    let sentences = [
        "$GPGGA,090000,2230.000,S,01115.000,E,1,08,0.9,545.4,M,,,,",
        "$GPRMC,090000,A,2230.000,S,01115.000,E,0,0,150324,,",
        "$GPRMC,090010,V,2230.000,S,01115.000,E,0,0,150324,,",
        "$GNGGA,090030,2230.000,S,01115.000,E,1,08,0.9,545.4,M,,,,",
    ];
    for prefix in ["", "1710493200.5 "] {
        let log = sentences.map(|sentence| format!("{prefix}{sentence}\r\n"));
        assert_ride(log.concat(), "trace", "");
    }
    refuses(format!("{}*00\n", sentences[1]), &["line 1", "checksum"]);
}

#[test]
fn owntracks_has_other_messages_among_its_locations() {
    let location = |time| {
        format!(r#"{{"_type":"location","tid":"an","tst":17104932{time},"lon":11.25,"lat":-22.5}}"#)
    };
    let messages = [
        location("00"),
        r#"{"_type":"lwt","tst":1}"#.into(),
        location("30"),
    ];
    assert_ride(messages.join("\n"), "an", "");
    let recorded = messages.map(|message| format!("2024-03-15T09:00:00Z\t*   \t{message}\n"));
    assert_ride(recorded.concat(), "an", "");
}

#[test]
fn a_leg_is_a_line_or_two_ends() {
    for (header, path) in [
        ("geom", "\"LINESTRING (11.25 -22.5, 11.25 -22.5)\""),
        (
            "start_lon,start_lat,end_lon,end_lat",
            "11.25,-22.5,11.25,-22.5",
        ),
    ] {
        let times = "2024-03-15 09:00:00,2024-03-15 09:00:30";
        let text =
            format!("user_id,started_at,finished_at,mode,{header}\nann,{times},bus,{path}\n");
        assert_ride(text, "ann", "bus");
    }
}

#[test]
fn a_geopackage_has_a_layer_of_points() {
    let root = folder(&[]);
    let path = root.path().join("ride.gpkg");
    // The header of a geometry with no envelope, and a point in well-known binary.
    let point = "X'47500001E6100000\
        0101000000000000000080264000000000008036C0'";
    let script = format!(
        "CREATE TABLE gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES ('WGS 84', 4326, 'EPSG', 4326, 'undefined');
        CREATE TABLE gpkg_contents (table_name, data_type, srs_id);
        INSERT INTO gpkg_contents VALUES ('ride', 'features', 4326);
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('ride', 'geom', 'POINT', 4326);
        CREATE TABLE ride (fid INTEGER PRIMARY KEY, geom POINT, user TEXT, time DATETIME);
        INSERT INTO ride VALUES (1, {point}, 'ann', '2024-03-15T09:00:00Z'), (2, {point}, 'ann', '2024-03-15T09:00:30Z');"
    );
    let package = rusqlite::Connection::open(&path).unwrap();
    package.execute_batch(&script).unwrap();
    let bytes = std::fs::read(path).unwrap();
    assert_ride(gzip(&bytes), "ann", "");
    assert_ride(bytes, "ann", "");
}
