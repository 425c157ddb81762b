//! One value of a table.

use std::borrow::Cow;

use crate::model::Timestamp;

/// Spellings of a missing value, in any letter case.
const MISSING: [&str; 12] = [
    "", "na", "nan", "n/a", "#n/a", "<na>", "nat", "null", "none", "nil", "\\n", "-",
];

/// Whether the text stands for a missing time or coordinate.
pub fn is_missing(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    text.len() <= 4
        && MISSING
            .iter()
            .any(|missing| text.eq_ignore_ascii_case(missing.as_bytes()))
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "arrow"), allow(dead_code))]
pub enum Cell<'a> {
    /// Text, a number as it was written, or the bytes of a binary column. A null is empty.
    Text(Cow<'a, [u8]>),
    Float(f64),
    /// Microseconds since 1970.
    Instant(i64),
    /// What a clock of unknown zone showed, as microseconds since it showed 1970.
    LocalTime(i64),
    Point(f64, f64),
}

impl<'a> Cell<'a> {
    #[cfg(feature = "arrow")]
    pub const NULL: Self = Self::Text(Cow::Borrowed(&[]));

    pub fn is_missing(&self) -> bool {
        match self {
            Self::Text(text) => is_missing(text),
            Self::Float(number) | Self::Point(number, _) => number.is_nan(),
            Self::Instant(_) | Self::LocalTime(_) => false,
        }
    }

    #[inline(always)]
    pub fn into_text(self) -> Cow<'a, [u8]> {
        match self {
            Self::Text(text) => text,
            other => other.spelt().into_bytes().into(),
        }
    }

    pub fn text(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            other => other.spelt().into_bytes().into(),
        }
    }

    /// The cell for people, with WKB as WKT.
    #[cfg(feature = "arrow")]
    pub fn shown(&self) -> String {
        match self {
            Self::Text(bytes) if matches!(bytes[..], [0 | 1, ..]) => {
                match super::geometry::point(bytes) {
                    Ok(point) => Self::Point(point.position.0, point.position.1).spelt(),
                    Err(_) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
                }
            }
            _ => self.spelt(),
        }
    }

    fn spelt(&self) -> String {
        match *self {
            Self::Text(ref text) => String::from_utf8_lossy(text).into_owned(),
            Self::Float(number) if number.is_nan() => String::new(),
            Self::Float(number) => number.to_string(),
            Self::Instant(micros) => Timestamp::from_micros(micros).to_string(),
            Self::LocalTime(micros) => Timestamp::from_micros(micros).to_string().replace('Z', ""),
            Self::Point(x, y) => format!("POINT ({x} {y})"),
        }
    }

    pub fn into_owned(self) -> Cell<'static> {
        match self {
            Self::Text(text) => Cell::Text(text.into_owned().into()),
            Self::Float(number) => Cell::Float(number),
            Self::Instant(micros) => Cell::Instant(micros),
            Self::LocalTime(micros) => Cell::LocalTime(micros),
            Self::Point(x, y) => Cell::Point(x, y),
        }
    }
}
