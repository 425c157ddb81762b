//! Points and lines as well-known text or binary, or as a JSON list of positions.

use std::str::FromStr;

use geo_traits::{
    CoordTrait, GeometryTrait, GeometryType, LineStringTrait, MultiLineStringTrait, PointTrait,
};

use super::cell::Cell;
use crate::formats::read::fault::{Fault, quoted};
use crate::formats::read::report::SkipReason;

/// A [`Cell::Point`], a [`Cell::Line`] or a null, and the EPSG code that PostGIS's extended forms give it.
type Parsed = (Cell<'static>, Option<u32>);

#[inline]
pub fn parse(cell: Cell) -> Result<Parsed, Fault> {
    const LITTLE_ENDIAN_POINT: &[u8] = &[1, 1, 0, 0, 0];
    if let Cell::Point(_) | Cell::Line(_) = cell {
        return Ok((cell.into_owned(), None));
    }
    let text = cell.text();
    if let Some((&[x, y], [])) = text
        .strip_prefix(LITTLE_ENDIAN_POINT)
        .map(<[u8]>::as_chunks)
    {
        return Ok((Cell::Point([x, y].map(f64::from_le_bytes)), None));
    }
    let trimmed = text.trim_ascii();
    let parsed = match trimmed.strip_prefix(b"\\x").unwrap_or(trimmed) {
        _ if cell.is_missing() => return Ok((Cell::Null, None)),
        [0 | 1, ..] => binary(&text),
        hex @ [b'0', b'0' | b'1', ..] => unhex(hex).and_then(|bytes| binary(&bytes)),
        list @ [b'[', ..] => json_list(list).map(|cell| Ok((cell, None))),
        other => str::from_utf8(other).ok().and_then(well_known_text),
    };
    parsed.unwrap_or_else(|| {
        Err(Fault::bad(format!(
            "{} is not a point such as POINT (116.3 39.9)",
            quoted(&text)
        )))
    })
}

fn json_list(text: &[u8]) -> Option<Cell<'static>> {
    let line = serde_json::from_slice(text).map(Cell::Line);
    line.or_else(|_| serde_json::from_slice(text).map(Cell::Point))
        .ok()
}

fn well_known_text(text: &str) -> Option<Result<Parsed, Fault>> {
    const OTHER_SHAPES: [&str; 4] = ["POLYGON", "MULTIPO", "GEOMETRYCOLLECTION", "CURVE"];
    let text = text.to_ascii_uppercase();
    let (srid, shape) = match text
        .strip_prefix("SRID=")
        .and_then(|rest| rest.split_once(';'))
    {
        Some((srid, shape)) => (Some(srid.parse().ok()?), shape.trim()),
        None => (None, text.as_str()),
    };
    if OTHER_SHAPES.iter().any(|other| shape.starts_with(other)) {
        return Some(Err(Fault::Skip(SkipReason::OtherGeometry)));
    }
    let parse = |text: &str| wkt::Wkt::<f64>::from_str(text).ok();
    // PostGIS writes a height without the Z that announces it.
    let geometry = parse(shape).or_else(|| parse(&shape.replacen('(', " Z (", 1)))?;
    Some(as_cell(&geometry).map(|cell| (cell, srid)))
}

fn binary(bytes: &[u8]) -> Option<Result<Parsed, Fault>> {
    /// PostGIS sets this bit of the type when an SRID follows it.
    const HAS_SRID: u32 = 0x2000_0000;
    let word = |at: usize| {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if bytes[0] == 0 {
            u32::from_be_bytes(word)
        } else {
            u32::from_le_bytes(word)
        })
    };
    let has_srid = word(1)? & HAS_SRID != 0;
    let srid = word(5).filter(|_| has_srid);
    // The parser believes counts and follows any nesting, so it sees only points and lines that fit their bytes.
    match (word(1)? & 0xffff) % 1000 {
        1 => {}
        2 | 5 if word(if has_srid { 9 } else { 5 })? as usize > bytes.len() => return None,
        2 | 5 => {}
        _ => return Some(Err(Fault::Skip(SkipReason::OtherGeometry))),
    }
    Some(as_cell(&wkb::reader::read_wkb(bytes).ok()?).map(|cell| (cell, srid)))
}

fn as_cell(geometry: &impl GeometryTrait<T = f64>) -> Result<Cell<'static>, Fault> {
    fn points(line: &impl LineStringTrait<T = f64>) -> Vec<[f64; 2]> {
        line.coords().map(|at| [at.x(), at.y()]).collect()
    }
    Ok(match geometry.as_type() {
        GeometryType::Point(point) => point
            .coord()
            .map_or(Cell::Null, |at| Cell::Point([at.x(), at.y()])),
        GeometryType::LineString(line) => Cell::Line(points(line)),
        GeometryType::MultiLineString(lines) => Cell::Line(
            lines
                .line_strings()
                .flat_map(|line| points(&line))
                .collect(),
        ),
        _ => return Err(Fault::Skip(SkipReason::OtherGeometry)),
    })
}

fn unhex(text: &[u8]) -> Option<Vec<u8>> {
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    text.chunks(2).map(byte).collect()
}
