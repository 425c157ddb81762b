//! One value of a row, and its spellings.

use super::shape::Shape;
use super::text::{Times, push_csv_text, push_integer, push_json_text, push_number};
use crate::model::{ColumnType, Datum, FixBatch, Kind, Timestamp};

/// One value of a row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// No value: an empty field, or `null`.
    Missing,
    /// Text, which stays text in a spreadsheet and on a terminal.
    Text(&'a str),
    /// `true` or `false`.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// A number. One that is not finite is missing.
    Number(f64),
    /// An instant, written as RFC 3339.
    Time(Timestamp),
    /// The line through these fixes: a GeoJSON geometry in JSON, and otherwise WKT.
    Path(&'a FixBatch, Kind),
    /// A position, spelt as a path is.
    Point([f64; 2]),
    /// Polygons without holes, each as its closed ring. They are spelt as a path is.
    Area(&'a [Vec<[f64; 2]>]),
}

impl<'a> From<&'a Datum<'_>> for Value<'a> {
    #[inline]
    fn from(datum: &'a Datum<'_>) -> Self {
        match *datum {
            Datum::Null => Self::Missing,
            Datum::Boolean(truth) => Self::Boolean(truth),
            Datum::Integer(number) => Self::Integer(number),
            Datum::Float(number) => Self::Number(number),
            Datum::Time(time) => Self::Time(time),
            Datum::Text(ref text) => Self::Text(text),
        }
    }
}

impl Value<'_> {
    /// Some value that a column of this type is written like.
    pub(crate) fn example(column_type: ColumnType) -> Self {
        match column_type {
            ColumnType::Boolean => Self::Boolean(false),
            ColumnType::Integer => Self::Integer(0),
            ColumnType::Float => Self::Number(0.0),
            ColumnType::Time => Self::Time(Timestamp::MIN),
            ColumnType::Empty | ColumnType::Text => Self::Text(""),
        }
    }

    /// Its shape, if it is a geometry.
    pub(crate) fn shape(&self) -> Option<Shape> {
        match *self {
            Self::Path(fixes, kind) => Some(Shape::new(fixes, kind)),
            Self::Point(position) => Some(Shape::point(position)),
            Self::Area(rings) => Some(Shape::area(rings)),
            _ => None,
        }
    }

    /// Appends the value with no quotes or escapes.
    pub(crate) fn push_plain(&self, out: &mut Vec<u8>, times: &mut Times) {
        match *self {
            Self::Text(text) => out.extend_from_slice(text.as_bytes()),
            Self::Boolean(true) => out.extend_from_slice(b"true"),
            Self::Boolean(false) => out.extend_from_slice(b"false"),
            Self::Integer(number) => push_integer(out, number),
            Self::Number(number) if number.is_finite() => push_number(out, number),
            Self::Missing | Self::Number(_) => {}
            Self::Time(time) => times.push(out, time),
            Self::Path(fixes, kind) => Shape::new(fixes, kind).push_wkt(out),
            Self::Point(position) => Shape::point(position).push_wkt(out),
            Self::Area(rings) => Shape::area(rings).push_wkt(out),
        }
    }

    pub(crate) fn push_csv(&self, out: &mut Vec<u8>, times: &mut Times, guard: bool) {
        match self {
            Self::Text(text) => push_csv_text(out, text, guard),
            Self::Path(..) | Self::Point(_) | Self::Area(_) => self.push_quoted(out, times),
            _ => self.push_plain(out, times),
        }
    }

    pub(crate) fn push_json(&self, out: &mut Vec<u8>, times: &mut Times) {
        match *self {
            Self::Text(text) => push_json_text(out, text),
            Self::Boolean(_) | Self::Integer(_) => self.push_plain(out, times),
            Self::Number(number) if number.is_finite() => push_number(out, number),
            Self::Missing | Self::Number(_) => out.extend_from_slice(b"null"),
            Self::Time(_) => self.push_quoted(out, times),
            Self::Path(fixes, kind) => Shape::new(fixes, kind).push_geojson(out),
            Self::Point(position) => Shape::point(position).push_geojson(out),
            Self::Area(rings) => Shape::area(rings).push_geojson(out),
        }
    }

    fn push_quoted(&self, out: &mut Vec<u8>, times: &mut Times) {
        out.push(b'"');
        self.push_plain(out, times);
        out.push(b'"');
    }
}

/// Appends the members of a JSON object, without its braces.
pub(crate) fn push_members<'n>(
    out: &mut Vec<u8>,
    names: impl Iterator<Item = &'n str>,
    values: &[Value],
    times: &mut Times,
) {
    for (index, (name, value)) in names.zip(values).enumerate() {
        if index > 0 {
            out.push(b',');
        }
        push_json_text(out, name);
        out.push(b':');
        value.push_json(out, times);
    }
}
