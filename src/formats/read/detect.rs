//! Chooses a file's reader by its content.

use std::sync::Arc;

use super::input::{Input, Opened};
use super::stream::Stream;
use super::{csv, geolife, gpx, json};
use crate::runtime::Result;

/// A file with one of these is meant as data, so it is a fault if it cannot be read, even in a folder.
const DATA_EXTENSIONS: [&str; 11] = [
    "csv",
    "tsv",
    "jsonl",
    "ndjson",
    "geojson",
    "gpx",
    "plt",
    "parquet",
    "geoparquet",
    "arrow",
    "feather",
];

/// Files that users may well try, by a mark and where it is, with what to do instead.
const UNREAD_FORMS: [(usize, &[u8], &str); 10] = [
    (0, b"BZh9", "it is compressed with bzip2; unpack it first"),
    (0, b"\xfd7zXZ", "it is compressed with xz; unpack it first"),
    (0, b"7z\xbc\xaf", "it is a 7z archive; unpack it first"),
    (
        0,
        b"PK\x03\x04",
        "it is a zip archive or workbook that is not named .zip; unpack it, or save it as CSV",
    ),
    (257, b"ustar", "it is a tar archive; unpack it first"),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "it is a workbook; save the sheet as CSV",
    ),
    (
        0,
        b"SQLite format 3",
        "it is a GeoPackage or SQLite file; convert it to GeoJSON or CSV, as ogr2ogr does",
    ),
    (
        0,
        b"\0\0\x27\x0a",
        "it is a shapefile; convert it to GeoJSON or CSV, as ogr2ogr does",
    ),
    (
        8,
        b".FIT",
        "it is a FIT file; convert it to GPX, as gpsbabel does",
    ),
    (0, b"\xff\xfe\0\0", "it is UTF-32 text; save it as UTF-8"),
];

pub fn open(input: &Arc<Input>) -> Result<Opened> {
    match by_content(Stream::open(input)?)? {
        Opened::Foreign(cause)
            if input.entry.named || DATA_EXTENSIONS.contains(&&*input.entry.extension()) =>
        {
            Err(input.error(cause))
        }
        opened => Ok(opened),
    }
}

fn by_content(mut stream: Stream) -> Result<Opened> {
    let has = |at: usize, mark: &[u8]| {
        stream
            .buffered()
            .get(at..)
            .is_some_and(|rest| rest.starts_with(mark))
    };
    if let Some((.., advice)) = UNREAD_FORMS.iter().find(|(at, mark, _)| has(*at, mark)) {
        return Ok(Opened::Foreign((*advice).into()));
    }
    if let Some(form) = [&b"PAR1\x15"[..], b"ARROW1\0", b"\xff\xff\xff\xff"]
        .iter()
        .position(|mark| has(0, mark))
    {
        return typed_table(form, stream);
    }
    stream.expect_text()?;
    let head = stream.buffered().trim_ascii_start();
    if head
        .iter()
        .take(256)
        .take_while(|&&byte| byte != b'\n')
        .any(|&byte| byte == 0)
    {
        return Ok(Opened::Foreign(
            "it is not text, nor any binary form that irwi reads".into(),
        ));
    }
    match head {
        _ if geolife::is_plt(head) => geolife::open(stream),
        _ if json::is_json(head) => json::open(stream),
        _ if gpx::is_xml(head) => gpx::open(stream),
        [_, ..] if stream.input.entry.extension().contains("json") => Ok(Opened::Foreign(
            "it is named as JSON, but does not start with an object or an array of them".into(),
        )),
        _ => csv::open(stream),
    }
}

#[cfg(feature = "arrow")]
fn typed_table(form: usize, stream: Stream) -> Result<Opened> {
    use super::arrow::{open_ipc_file, open_ipc_stream, open_parquet};
    [open_parquet, open_ipc_file, open_ipc_stream][form](stream)
}

#[cfg(not(feature = "arrow"))]
fn typed_table(_: usize, _: Stream) -> Result<Opened> {
    Ok(Opened::Foreign(
        "it is Parquet or Arrow, and this irwi was built without the feature `arrow`".into(),
    ))
}
