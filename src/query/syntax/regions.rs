//! Regions in query text: the plain shapes, files and WKT.

use std::borrow::Cow;

use super::distance::parse_distance;
use super::notes::Wanted;
use super::options::QueryParser;
use super::scanner::Scanner;
use crate::geometry::Geometry;
use crate::model::Crs;
use crate::query::spec::{MOST_VERTICES, Region};
use crate::runtime::Result;

const WKT_TYPES: [&str; 4] = ["POINT", "LINESTRING", "POLYGON", "GEOMETRYCOLLECTION"];
/// The parser of WKT recurses into brackets.
const DEEPEST_BRACKETS: usize = 20;

pub(super) fn region(scanner: &mut Scanner<'_>, options: &QueryParser) -> Result<Region> {
    let region = if scanner.opening("box")? {
        let [x_min, y_min, x_max, y_max] = scanner.numbers()?;
        Region::rect(x_min, y_min, x_max, y_max)
    } else if scanner.opening("halfplane")? {
        let [a, b, c] = scanner.numbers()?;
        Region::half_plane(a, b, c)
    } else if scanner.opening("circle")? {
        let [x, y] = scanner.numbers()?;
        scanner.require(",")?;
        Region::circle(x, y, scanner.quantity(parse_distance)?)
    } else if scanner.opening("file")? {
        let path = scanner.text("a file's path")?;
        scanner.require(")")?;
        return options.region_in_file(&path);
    } else {
        let crs = stated_crs(scanner)?;
        return Ok(Geometry {
            crs,
            ..wkt(scanner)?
        }
        .into());
    };
    scanner.require(")")?;
    Ok(region)
}

/// The `SRID=32650;` of PostGIS's extended WKT. A system that has no code stands in quotes.
fn stated_crs(scanner: &mut Scanner<'_>) -> Result<Option<Crs>> {
    const KEY: &str = "SRID=";
    let start = scanner.rest().get(..KEY.len());
    if !start.is_some_and(|start| start.eq_ignore_ascii_case(KEY)) {
        return Ok(None);
    }
    scanner.take(KEY.len());
    let crs = if let Some(definition) = scanner.quoted()? {
        Some(Crs::new(&definition))
    } else {
        let digits = scanner
            .rest()
            .bytes()
            .take_while(u8::is_ascii_digit)
            .count();
        let Ok(code) = scanner.rest()[..digits].parse::<u32>() else {
            return Err(scanner.expected("an EPSG code, as in `SRID=32650;`"));
        };
        scanner.take(digits);
        // To PostGIS, 0 is no system.
        (code != 0).then(|| Crs::new(&format!("EPSG:{code}")))
    };
    scanner.require(";")?;
    Ok(crs)
}

fn wkt(scanner: &mut Scanner<'_>) -> Result<Geometry> {
    let mark = scanner.mark();
    for name in ["POLYGON", "LINESTRING", "POINT"] {
        scanner.want(Wanted::Call(name));
    }
    let word = scanner.peek_word().to_ascii_uppercase();
    let name = word
        .trim_start_matches("MULTI")
        .trim_end_matches(['Z', 'M']);
    if !WKT_TYPES.contains(&name) {
        return Err(scanner.expected(
            "a region: box(…), circle(…), halfplane(…), file(\"…\") or WKT such as POLYGON((…))",
        ));
    }
    let length = wkt_length(scanner.rest()).map_err(|cause| scanner.error_at(mark, cause))?;
    let text = with_heights_marked(scanner.take(length));
    let parsed: wkt::Wkt<f64> = text.parse().map_err(|cause| {
        let example = "a vertex is `x y`, and commas stand between vertices";
        scanner.error_at(mark, format!("this WKT is malformed ({cause}); {example}"))
    })?;
    let mut geometry = Geometry::default();
    geometry.add(&parsed);
    Ok(geometry)
}

/// The bytes up to the bracket that closes the first one, or up to `EMPTY`.
fn wkt_length(text: &str) -> Result<usize, String> {
    const EMPTY: &[u8] = b"EMPTY";
    let mut depth = 0;
    let mut commas = 0;
    for (index, byte) in text.bytes().enumerate() {
        match byte {
            b'(' if depth == DEEPEST_BRACKETS => return Err("this WKT is nested too deeply".into()),
            b'(' => depth += 1,
            b')' if depth <= 1 => return Ok(index + 1),
            b')' => depth -= 1,
            b',' if commas == MOST_VERTICES => return Err(too_many_vertices()),
            b',' => commas += 1,
            _ if depth == 0 => {
                let word = text.as_bytes().get(index..index + EMPTY.len());
                if word.is_some_and(|word| word.eq_ignore_ascii_case(EMPTY)) {
                    return Ok(index + EMPTY.len());
                }
            }
            _ => {}
        }
    }
    Err("this WKT lacks a closing `)`".into())
}

pub(super) fn too_many_vertices() -> String {
    format!("a query may have at most {MOST_VERTICES} vertices; simplify the region")
}

/// PostGIS writes heights without the `Z` that the standard asks for.
fn with_heights_marked(text: &str) -> Cow<'_, str> {
    let Some((name, body)) = text.split_once('(') else {
        return text.into();
    };
    let first_vertex = body.split([',', ')']).next().unwrap_or_default();
    let parts = first_vertex.rsplit('(').next().unwrap_or_default();
    let is_marked = |name: &str| name.trim_end().ends_with(['Z', 'M', 'z', 'm']);
    let is_collection = first_vertex.trim_start().starts_with(char::is_alphabetic);
    match parts.split_whitespace().count() {
        _ if is_marked(name) || is_collection => text.into(),
        3 => format!("{name} Z ({body}").into(),
        4 => format!("{name} ZM ({body}").into(),
        _ => text.into(),
    }
}
