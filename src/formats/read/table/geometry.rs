//! Points as well-known text or binary, and Porto's lists of them.

use super::{coordinate, is_missing};
use crate::formats::SkipReason;
use crate::formats::read::piece::{Fault, quoted};

const OTHER_SHAPES: [&str; 4] = ["LINESTRING", "POLYGON", "MULTI", "GEOMETRYCOLLECTION"];
/// PostGIS sets this bit of the type when an SRID follows it.
const HAS_SRID: u32 = 0x2000_0000;

/// A position, and the EPSG code that PostGIS's extended forms give it.
pub struct Point {
    pub position: (f64, f64),
    pub srid: Option<u32>,
}

/// Reads WKT, WKB, or WKB in hexadecimal. A point that is missing or empty is at NaN.
#[inline]
pub fn point(text: &[u8]) -> Result<Point, Fault> {
    match text.strip_prefix(&[1, 1, 0, 0, 0]).map(<[u8]>::as_chunks) {
        Some((&[x, y], [])) => Ok(Point {
            position: (f64::from_le_bytes(x), f64::from_le_bytes(y)),
            srid: None,
        }),
        _ => any_point(text),
    }
}

fn any_point(text: &[u8]) -> Result<Point, Fault> {
    if let [0 | 1, ..] = text {
        return binary(text)
            .unwrap_or_else(|| Err(Fault::bad("the geometry is not a point in WKB")));
    }
    let text = text.trim_ascii();
    let hex = text.strip_prefix(b"\\x").unwrap_or(text);
    let point = match hex {
        _ if is_missing(text) => Some(Ok(Point {
            position: (f64::NAN, f64::NAN),
            srid: None,
        })),
        [b'0', b'0' | b'1', ..] => unhex(hex).and_then(|bytes| binary(&bytes)),
        _ => str::from_utf8(text).ok().and_then(well_known_text),
    };
    point.unwrap_or_else(|| {
        Err(Fault::bad(format!(
            "{} is not a point such as POINT (116.3 39.9)",
            quoted(text)
        )))
    })
}

fn well_known_text(text: &str) -> Option<Result<Point, Fault>> {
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
    let body = shape
        .strip_prefix("POINT")?
        .trim_start_matches([' ', 'Z', 'M']);
    if body == "EMPTY" {
        return Some(Ok(Point {
            position: (f64::NAN, f64::NAN),
            srid,
        }));
    }
    let mut numbers = body
        .strip_prefix('(')?
        .strip_suffix(')')?
        .split_ascii_whitespace()
        .map(fast_float2::parse);
    Some(Ok(Point {
        position: (numbers.next()?.ok()?, numbers.next()?.ok()?),
        srid,
    }))
}

fn binary(bytes: &[u8]) -> Option<Result<Point, Fault>> {
    let (&order, mut rest) = bytes.split_first()?;
    let mut take = |length: usize| {
        let part = rest.split_off(..length)?;
        let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Some(if order == 0 {
            part.iter().fold(0, push)
        } else {
            part.iter().rev().fold(0, push)
        })
    };
    let code = take(4)? as u32;
    let srid = if code & HAS_SRID == 0 {
        None
    } else {
        Some(take(4)? as u32)
    };
    // ISO adds thousands to the type for z and m, and PostGIS sets high bits.
    match (code & 0xffff) % 1000 {
        1 => Some(Ok(Point {
            position: (f64::from_bits(take(8)?), f64::from_bits(take(8)?)),
            srid,
        })),
        2..=7 => Some(Err(Fault::Skip(SkipReason::OtherGeometry))),
        _ => None,
    }
}

fn unhex(text: &[u8]) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    text.as_chunks::<2>()
        .0
        .iter()
        .map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8))
        .collect()
}

/// The positions in `[[x,y],[x,y],…]`.
pub fn path(text: &[u8]) -> Result<Vec<(f64, f64)>, Fault> {
    let malformed = || {
        Fault::bad(format!(
            "{} is not a list of points such as [[-8.6,41.1]]",
            quoted(text)
        ))
    };
    if is_missing(text) {
        return Ok(Vec::new());
    }
    let inside = text
        .trim_ascii()
        .strip_prefix(b"[")
        .and_then(|rest| rest.strip_suffix(b"]"))
        .ok_or_else(malformed)?;
    let position = |(index, pair): (usize, &[u8])| {
        let pair = if index == 0 {
            pair
        } else {
            pair.trim_ascii().strip_prefix(b",")?
        };
        let pair = pair.trim_ascii().strip_prefix(b"[")?.strip_suffix(b"]")?;
        let (x, y) = pair.split_at(memchr::memchr(b',', pair)?);
        Some((coordinate(x).ok()?, coordinate(&y[1..]).ok()?))
    };
    let pairs = inside.trim_ascii().split_inclusive(|&byte| byte == b']');
    pairs
        .enumerate()
        .map(position)
        .collect::<Option<_>>()
        .ok_or_else(malformed)
}
