//! Regions in query text: the plain shapes, files and WKT.

use super::text::Parser;
use crate::geometry::Point;
use crate::query::Region;
use crate::query::spec::{Geometry, MOST_VERTICES};
use crate::runtime::{Error, Result};

/// Parses a distance such as `50m`, `3km` or `12.5`, into metres. In planar data, a metre is one plain unit.
///
/// The units are `m`, `km`, `ft`, `mi` and `nmi`.
pub fn parse_distance(text: &str) -> Result<f64> {
    const UNITS: [(&str, f64); 6] = [
        ("", 1.0),
        ("m", 1.0),
        ("km", 1000.0),
        ("ft", 0.3048),
        ("mi", 1609.344),
        ("nmi", 1852.0),
    ];
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let scale = UNITS
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(unit));
    let distance = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(scale)
        .map(|(number, (_, scale))| number * scale);
    distance
        .filter(|distance| distance.is_finite() && *distance >= 0.0)
        .ok_or_else(|| {
            Error::InvalidOption(format!(
                "{text:?} is not a distance such as 50m, 3km or 12.5"
            ))
        })
}

impl Parser<'_> {
    pub fn region(&mut self) -> Result<Region> {
        if self.scanner.keyword("box") {
            let [x_min, y_min, x_max, y_max] = self.in_brackets(Self::numbers)?;
            Ok(Region::rect(x_min, y_min, x_max, y_max))
        } else if self.scanner.keyword("halfplane") {
            let [a, b, c] = self.in_brackets(Self::numbers)?;
            Ok(Region::half_plane(a, b, c))
        } else if self.scanner.keyword("circle") {
            self.in_brackets(|parser| {
                let [x, y] = parser.numbers()?;
                parser.scanner.require(",")?;
                Ok(Region::circle(x, y, parser.quantity(parse_distance)?))
            })
        } else if self.scanner.keyword("file") {
            let path = self.in_brackets(|parser| parser.text("a file's path"))?;
            let region = self.options.region_in_file(&path)?;
            self.count_vertices(region.vertices()).map(|()| region)
        } else {
            let mut geometry = Geometry {
                srid: self.srid()?,
                ..Geometry::default()
            };
            self.wkt(&mut geometry, 0).map(|()| geometry.into())
        }
    }

    fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for (index, number) in numbers.iter_mut().enumerate() {
            if index > 0 {
                self.scanner.require(",")?;
            }
            *number = self.scanner.number()?;
        }
        Ok(numbers)
    }

    fn count_vertices(&mut self, more: usize) -> Result<()> {
        self.vertices += more;
        if self.vertices > MOST_VERTICES {
            let cause =
                format!("a query may have at most {MOST_VERTICES} vertices; simplify the region");
            return Err(self.scanner.error_at(self.scanner.mark(), cause));
        }
        Ok(())
    }

    /// The `SRID=32650;` of PostGIS's extended WKT.
    fn srid(&mut self) -> Result<Option<u32>> {
        let word = self.scanner.peek_word();
        let Some(stated) = word
            .get(..5)
            .filter(|key| key.eq_ignore_ascii_case("SRID="))
            .map(|_| &word[5..])
        else {
            return Ok(None);
        };
        let stated = stated
            .split_once(';')
            .and_then(|(code, _)| Some((code.parse().ok()?, code.len())));
        let (code, digits) =
            stated.ok_or_else(|| self.scanner.expected("an EPSG code such as `SRID=32650;`"))?;
        self.scanner.take(digits + 6);
        Ok(Some(code))
    }

    fn wkt(&mut self, into: &mut Geometry, depth: usize) -> Result<()> {
        const DEEPEST: usize = 16;
        if self.wkt_type("POINT") {
            into.points.extend(self.wkt_point()?);
        } else if self.wkt_type("MULTIPOINT") {
            let point = |parser: &mut Self| match parser.scanner.rest().starts_with(['(', 'E', 'e'])
            {
                true => parser.wkt_point(),
                false => parser.vertex().map(Some),
            };
            into.points.extend(self.list(point)?.into_iter().flatten());
        } else if self.wkt_type("LINESTRING") {
            into.lines
                .extend(Some(self.chain()?).filter(|line| !line.is_empty()));
        } else if self.wkt_type("MULTILINESTRING") {
            into.lines.extend(self.chains()?);
        } else if self.wkt_type("POLYGON") {
            into.polygons
                .extend(Some(self.chains()?).filter(|rings| !rings.is_empty()));
        } else if self.wkt_type("MULTIPOLYGON") {
            into.polygons.extend(
                self.list(Self::chains)?
                    .into_iter()
                    .filter(|rings| !rings.is_empty()),
            );
        } else if depth < DEEPEST && self.wkt_type("GEOMETRYCOLLECTION") {
            self.list(|parser| parser.wkt(into, depth + 1))?;
        } else {
            let wanted = "a region: box(…), circle(…), halfplane(…), file(\"…\") or WKT such as POLYGON((…))";
            return Err(self.scanner.expected(if depth == 0 {
                wanted
            } else {
                "a point, a line or a polygon"
            }));
        }
        Ok(())
    }

    /// Reads the name of a type if it stands here, and any mark of a height or a measure, which are not used.
    fn wkt_type(&mut self, name: &str) -> bool {
        const MARKS: [&str; 3] = ["Z", "M", "ZM"];
        if self.scanner.keyword(name) {
            _ = MARKS.iter().any(|mark| self.scanner.keyword(mark));
            return true;
        }
        MARKS
            .iter()
            .any(|mark| self.scanner.keyword(&format!("{name}{mark}")))
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.scanner.keyword("EMPTY") {
            return Ok(Vec::new());
        }
        self.in_brackets(|parser| {
            let mut items = vec![item(parser)?];
            while parser.scanner.symbol(",") {
                items.push(item(parser)?);
            }
            Ok(items)
        })
    }

    fn wkt_point(&mut self) -> Result<Option<Point>> {
        if self.scanner.keyword("EMPTY") {
            return Ok(None);
        }
        self.in_brackets(|parser| {
            let x = parser.scanner.number()?;
            // As in the other shapes, which is an easy slip.
            parser.scanner.symbol(",");
            parser.rest_of_vertex(x).map(Some)
        })
    }

    fn vertex(&mut self) -> Result<Point> {
        let x = self.scanner.number()?;
        self.rest_of_vertex(x)
    }

    fn rest_of_vertex(&mut self, x: f64) -> Result<Point> {
        self.count_vertices(1)?;
        let y = self.scanner.number()?;
        for _height_or_measure in 0..2 {
            if self.scanner.peek_word().parse::<f64>().is_ok() {
                self.scanner.word();
            }
        }
        Ok([x, y])
    }

    fn chain(&mut self) -> Result<Vec<Point>> {
        self.list(Self::vertex)
    }

    fn chains(&mut self) -> Result<Vec<Vec<Point>>> {
        Ok(self
            .list(Self::chain)?
            .into_iter()
            .filter(|chain| !chain.is_empty())
            .collect())
    }
}
