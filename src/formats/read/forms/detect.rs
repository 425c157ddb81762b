//! Chooses a file's reader by its content.

use std::sync::Arc;

use self::Binary::{Read, Unread};
use super::csv::{self, IsHeader};
use super::{fit, geolife, geopackage, json, nmea, xml};
use crate::formats::read::advice::ENCODING;
use crate::formats::read::files::{Input, Stream};
use crate::formats::read::table::Opened;
use crate::runtime::Result;

#[derive(Clone, Copy)]
enum Binary {
    Read(fn(Stream) -> Result<Opened>),
    /// What it is, and what to do instead.
    Unread(&'static str, &'static str),
}

const UNPACK: &str = "unpack it first";
const UNZIP: &str = "save it as CSV, or name it .zip";
const EXPORT: &str = "save the table as Parquet";
const SAVE: &str = "save it as CSV";
const CONVERT: &str = "convert it to GeoJSON or CSV, as ogr2ogr does";

#[cfg(feature = "arrow")]
const TYPED_TABLES: [Binary; 3] = [
    Read(super::arrow::open_parquet),
    Read(super::arrow::open_ipc_file),
    Read(super::arrow::open_ipc_stream),
];
#[cfg(not(feature = "arrow"))]
const TYPED_TABLES: [Binary; 3] =
    [Unread("Parquet or Arrow", "build irwi with the feature `arrow`"); 3];

/// Binary formats, by a mark and where it is.
const BINARY_FORMS: [(usize, &[u8], Binary); 22] = [
    (0, b"PAR1\x15", TYPED_TABLES[0]),
    (0, b"ARROW1\0", TYPED_TABLES[1]),
    (0, b"\xff\xff\xff\xff", TYPED_TABLES[2]),
    (8, b".FIT", Read(fit::open)),
    (0, b"SQLite format 3", Read(geopackage::open)),
    (4, b"1AY&SY", Unread("compressed with bzip2", UNPACK)),
    (0, b"\xfd7zXZ", Unread("compressed with xz", UNPACK)),
    (0, b"7z\xbc\xaf", Unread("a 7z archive", UNPACK)),
    (0, b"Rar!\x1a", Unread("a RAR archive", UNPACK)),
    (257, b"ustar", Unread("a tar archive", UNPACK)),
    (0, b"PK\x03\x04", Unread("a workbook or archive", UNZIP)),
    (0, b"\xd0\xcf\x11\xe0", Unread("a workbook", SAVE)),
    (0, b"\0\0\x27\x0a", Unread("a shapefile", CONVERT)),
    (0, b"fgb\x03", Unread("FlatGeobuf", CONVERT)),
    (0, b"\x89HDF", Unread("HDF5 or NetCDF", SAVE)),
    (0, b"CDF\x01", Unread("NetCDF", SAVE)),
    (0, b"CDF\x02", Unread("NetCDF", SAVE)),
    (0, b"Obj\x01", Unread("Avro", EXPORT)),
    (0, b"ORC\n", Unread("ORC", EXPORT)),
    (8, b"DUCK", Unread("a DuckDB database", EXPORT)),
    (0, b"%PDF-", Unread("a PDF document", SAVE)),
    (
        0,
        b"\xff\xfe\0\0",
        Unread("UTF-32 text", "save it as UTF-8"),
    ),
];

fn binary_form(head: &[u8]) -> Option<Binary> {
    let has_mark = |(at, mark, _): &&(usize, &[u8], Binary)| {
        head.get(*at..).is_some_and(|rest| rest.starts_with(mark))
    };
    BINARY_FORMS.iter().find(has_mark).map(|(.., form)| *form)
}

/// `is_header` tells the line that names the columns of delimited text.
pub fn open(input: &Arc<Input>, is_header: IsHeader) -> Result<Opened> {
    if let Some(cause) = input.entry.unwanted {
        return Ok(Opened::Foreign(cause.into()));
    }
    let stream = Stream::open(input, |head| binary_form(head).is_some())?;
    let mut opened = match binary_form(&stream.head) {
        Some(Read(open)) => open(stream)?,
        Some(Unread(form, remedy)) => Opened::Foreign(format!("it is {form}; {remedy}")),
        None => open_text(stream, is_header)?,
    };
    if let Opened::Read(table) = &mut opened {
        table.add_constants(&input.entry.partitions);
    }
    Ok(opened)
}

fn open_text(stream: Stream, is_header: IsHeader) -> Result<Opened> {
    const LOOKED_AT: usize = 256;
    let text = stream.buffered().trim_ascii_start();
    let is_binary = text
        .iter()
        .take(LOOKED_AT)
        .take_while(|&&byte| byte != b'\n')
        .any(|&byte| byte == 0);
    let foreign = |cause: &str| Ok(Opened::Foreign(cause.into()));
    let extension = stream.input.entry.extension();
    match text {
        _ if is_binary => foreign(&format!(
            "it is no binary form that irwi reads; if it is text, name its {ENCODING}"
        )),
        _ if geolife::is_plt(text) => geolife::open(stream),
        _ if json::is_json(text) => json::open(stream),
        _ if xml::is_xml(text) => xml::open(stream),
        _ if nmea::is_nmea(text) => nmea::open(stream),
        _ if text.starts_with(b"!AIVD") => foreign("it is raw AIS; decode it to CSV first"),
        [b'A', ..] if extension == "igc" => foreign("it is an IGC flight log; convert it to GPX"),
        [_, ..] if extension.contains("json") => {
            foreign("it is named as JSON, but does not start with an object or an array of them")
        }
        _ => csv::open(stream, is_header),
    }
}
