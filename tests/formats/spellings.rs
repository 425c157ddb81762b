//! One fix, with its parts spread over columns and wrapped in the ways that programs do.

use crate::support::*;

#[track_caller]
fn assert_fix(text: &str, expected: &str) {
    assert_eq!(load(text).lines(), [expected], "{text}");
}

#[test]
fn no_part_of_a_time_is_passed_over() {
    for (header, time) in [
        ("date,time,AM/PM,ms", "2024-03-15,09:00:05,PM,250"),
        ("year,month,day,hour,min,sec", "2024,3,15,21,0,5.25"),
        ("date,time,millisecond", "20240315,210005,250"),
        ("time,utc_offset", "2024-03-15 23:00:05.25,+02:00"),
        ("\"Date Time, GMT-01:30\"", "2024-03-15 19:30:05.25"),
        (
            "time,time_utc",
            "2024-03-15 22:00:05,2024-03-15 21:00:05.25",
        ),
        ("time,tz_offset_minutes", "2024-03-15 23:00:05.25,120"),
        ("time,zone", "2024-03-15 23:00:05.25,+02:00"),
        ("date,clock", "2024-03-15,21:00:05.25"),
        ("timestamp,nanosec", "1710536405,250000000"),
        (
            "year,month,day,hour,minute,second",
            "2024.0,March,15.0,21.0,0.0,5.25",
        ),
        ("Time (s),Date", "0.5,2024-03-15T21:00:05.25Z"),
    ] {
        let text = format!("{header},lon,lat\n{time},1,2\n");
        assert_fix(&text, "trace 2024-03-15T21:00:05.250Z 1 2");
    }
    assert_fix(
        "time,second,lon,lat\n2024-03-15 09:30,5,1,2\n",
        "trace 2024-03-15T09:30:05Z 1 2",
    );
    assert_fix(
        "date,time,lon,lat\n2024-03-15,930,1,2\n",
        "trace 2024-03-15T09:30:00Z 1 2",
    );
}

#[test]
fn a_date_with_a_midnight_takes_its_clock() {
    for (header, clock) in [("date,hms", "09:00:00"), ("datetime,hour", "9")] {
        let text = format!("{header},lon,lat\n2024-03-15 00:00:00,{clock},1,2\n");
        assert_fix(&text, "trace 2024-03-15T09:00:00Z 1 2");
    }
}

#[test]
fn other_columns_do_not_move_a_time_at_midnight() {
    for (text, expected) in [
        (
            "id,timestamp,lon,lat,sunrise\na,2024-03-15T00:00:00Z,1,2,06:12\n",
            "a 2024-03-15T00:00:00Z 1 2",
        ),
        (
            "trajectory,time,lon,lat,label,hour\n06:12,2024-03-15T00:00:00Z,1,2,07:00,8\n",
            "06:12 2024-03-15T00:00:00Z 1 2 07:00",
        ),
        (
            "trip_id,date,lon,lat,mode\n06:12,2024-03-15,1,2,07:00\n",
            "06:12 2024-03-15T00:00:00Z 1 2 07:00",
        ),
    ] {
        assert_fix(text, expected);
    }
}

#[test]
fn a_delay_is_no_offset_and_a_heart_rate_no_hour() {
    for (header, values) in [
        ("time,delay", "2024-03-15 00:00:00,+01:30"),
        ("time,behind", "2024-03-15 00:00:00,+01:05"),
        ("date,hr", "2024-03-15,72"),
    ] {
        let text = format!("{header},lon,lat\n{values},1,2\n");
        assert_fix(&text, "trace 2024-03-15T00:00:00Z 1 2");
    }
}

#[test]
fn a_fleet_whose_first_rows_are_all_at_midnight_keeps_its_times() {
    for (header, value) in [("timestamp,hour", "2"), ("date,shift", "22:30")] {
        let mut text = format!("vehicle,lon,lat,{header}\n");
        for second in ["00", "20"] {
            for vehicle in 0..1000 {
                text += &format!("v{vehicle},1,2,2024-03-15T00:00:{second}Z,{value}\n");
            }
        }
        let lines = load(&text).lines();
        assert_eq!(lines[0], "v0 2024-03-15T00:00:00Z 1 2");
        assert_eq!(lines[1999], "v999 2024-03-15T00:00:20Z 1 2");
    }
}

#[test]
fn hemispheres_count_wherever_they_are_written() {
    for (header, position) in [
        ("lon,lat", "58.5W,34.5 S"),
        ("lon,E/W,lat,N/S", "58.5,W,34.5,S"),
        ("lon,a,lat,b", "58.5,W,34.5,S"),
        ("Longitude (°W),Latitude (°S)", "58.5,34.5"),
        ("lon_west,lat_south", "-58.5,-34.5"),
        ("LONGITUDE E/W,LATITUDE N/S", "-58.5,-34.5"),
        ("longitudeE7,latitudeE7", "-585000000,-345000000"),
        ("note,spot", "none,POINT (-58.5 -34.5)"),
    ] {
        let text = format!("t,{header}\n1,{position}\n");
        assert_fix(&text, "trace 1970-01-01T00:00:01Z -58.5 -34.5");
    }
}

#[test]
fn a_letter_after_one_coordinate_is_no_hemisphere() {
    for header in ["t,lon,lat,mode", "t,lat,lon,mode"] {
        for letter in ["S", "W"] {
            let text = format!("{header}\n1,34.5,34.5,{letter}\n");
            assert_fix(
                &text,
                &format!("trace 1970-01-01T00:00:01Z 34.5 34.5 {letter}"),
            );
        }
    }
    let own = "trajectory,time,x,y,label,ns\na,1970-01-01T00:00:01Z,2,3,S,S\n";
    assert_fix(own, "a 1970-01-01T00:00:01Z 2 3 S");
}

#[test]
fn columns_may_be_aligned_by_spaces() {
    let text = "  user    t   lon  lat\n   ann    1     2    3\n";
    assert_fix(text, "ann 1970-01-01T00:00:01Z 2 3");
    assert_fix(
        "user mode t lon lat\nann  1 2 3\n",
        "ann 1970-01-01T00:00:01Z 2 3",
    );
}

#[test]
fn rows_of_json_are_found_under_any_name() {
    for text in [
        r#"{"fields":[{"name":"t"}],"vehicles":[{"user":"ann","t":1,"lon":2,"lat":3}]}"#,
        r#"{"user":"ann","reply":{"walk":[{"t":1,"lon":2,"lat":3}]}}"#,
        r#"[{"user":"ann","path":[{"t":1,"lon":2,"lat":3}]}]"#,
        r#"{"fleet":[{"user":"ann","path":[{"t":1,"lon":2,"lat":3}]}]}"#,
        r#"{"user":"ann","t":1,"loc":{"type":"Point","coordinates":[2,3]}}"#,
    ] {
        assert_fix(text, "ann 1970-01-01T00:00:01Z 2 3");
    }
}

#[test]
fn lists_of_json_that_only_their_names_tell_apart_are_refused() {
    let object = r#"{"ann":[{"t":1,"lon":2,"lat":3}],"bob":[{"t":2,"lon":2,"lat":3}]}"#;
    refuses(object, &["several lists"]);
    refuses(format!("[{object}]"), &["several lists"]);
}

#[test]
fn a_row_may_call_itself_invalid_in_many_ways() {
    for (name, good, bad) in [("gps_valid", "Y", "N"), ("is_outlier", "0", "1")] {
        let text = format!("t,lon,lat,{name}\n1,2,3,{good}\n2,2,3,{bad}\n");
        assert_fix(&text, "trace 1970-01-01T00:00:01Z 2 3");
        let kept = load_with(text, options(|o| o.keep_invalid = true));
        assert_eq!(kept.unwrap().rows.len(), 2);
    }
}

#[test]
fn whatever_else_a_download_holds_is_passed_over() {
    let others: [(&str, &[u8]); 7] = [
        ("ABOUT.txt", b"Columns\ntime, lat, lon\nas of 2024, 5, 6\n"),
        ("codebook.csv", b"variable,meaning\ntime,when\n"),
        ("stops.csv", b"stop_id,lat,lon\n1,48,11\n"),
        (
            "tags.csv",
            b"on-date,off-date,lat,lon\n2020-01-01,2021-01-01,5,6\n",
        ),
        ("names.json", b"[\"a\",\"b\"]"),
        ("notes.txt", b"Gr\xf6\xdfe\n"),
        ("map.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"),
    ];
    for other in others {
        let loaded = load(zip(&[other, ("data.csv", b"t,lon,lat\n1,2,3\n")]));
        assert_eq!(loaded.rows.len(), 1, "{}", other.0);
        loaded.says("passed over 1 file");
    }
}

#[test]
fn a_format_that_is_known_and_not_read_is_named() {
    refuses(b"BZh51AY&SY\0", &["bzip2", "unpack"]);
    refuses(b"\x89HDF\r\n", &["NetCDF"]);
    refuses("!AIVDM,1,1,,A,13u,0*00\n", &["raw AIS"]);
    refuses(zip(&[("a.igc", b"AXXX001\nHFDTE150324\n")]), &["IGC"]);
}
