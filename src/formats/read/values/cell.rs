//! One value of a table.

use std::borrow::Cow;

use crate::model::Timestamp;

/// Spellings of a missing value, in any letter case.
const MISSING: [&str; 12] = [
    "", "na", "nan", "n/a", "#n/a", "<na>", "nat", "null", "none", "nil", "\\n", "-",
];

/// Whether the text stands for a missing value.
pub fn is_missing(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    text.len() <= 4
        && MISSING
            .iter()
            .any(|missing| text.eq_ignore_ascii_case(missing.as_bytes()))
}

/// A value with the type that its format gives it.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "arrow"), allow(dead_code))]
pub enum Cell<'a> {
    #[default]
    Null,
    /// Text of a format without types, whose spelling decides what it is.
    Untyped(&'a [u8]),
    /// Text, or the bytes of a binary column.
    Text(Cow<'a, [u8]>),
    Boolean(bool),
    Integer(i64),
    Float(f64),
    /// Microseconds since 1970.
    Instant(i64),
    /// What a clock of unknown zone showed, as microseconds since it showed 1970.
    LocalTime(i64),
    Point([f64; 2]),
    Line(Vec<[f64; 2]>),
    /// A value of this type, which is not read.
    Unread(String),
}

impl<'a> Cell<'a> {
    pub fn of_text(text: &'a str) -> Self {
        Self::Text(text.as_bytes().into())
    }

    pub fn is_missing(&self) -> bool {
        match self {
            Self::Null => true,
            Self::Untyped(text) => is_missing(text),
            Self::Text(text) => is_missing(text),
            Self::Float(number) | Self::Point([number, _]) => number.is_nan(),
            _ => false,
        }
    }

    pub fn boolean(&self) -> Option<bool> {
        let text = self.text();
        let is_text = |word: &str| text.trim_ascii().eq_ignore_ascii_case(word.as_bytes());
        let is_true = ["true", "t", "yes", "y", "1", "1.0"]
            .into_iter()
            .any(is_text);
        let is_false = || {
            ["false", "f", "no", "n", "0", "0.0"]
                .into_iter()
                .any(is_text)
        };
        (is_true || is_false()).then_some(is_true)
    }

    #[inline]
    pub fn text(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Null => Cow::Borrowed(b""),
            Self::Untyped(text) => Cow::Borrowed(text),
            Self::Text(text) => Cow::Borrowed(text),
            other => other.spelt().into_bytes().into(),
        }
    }

    pub fn spelt(&self) -> String {
        match *self {
            Self::Null | Self::Untyped(_) | Self::Text(_) => {
                String::from_utf8_lossy(&self.text()).into_owned()
            }
            Self::Boolean(value) => value.to_string(),
            Self::Integer(number) => itoa::Buffer::new().format(number).to_owned(),
            Self::Float(number) if number.is_nan() => String::new(),
            Self::Float(number) => number.to_string(),
            Self::Instant(micros) => Timestamp::from_micros(micros).to_string(),
            Self::LocalTime(micros) => Timestamp::from_micros(micros).to_string().replace('Z', ""),
            Self::Point([x, y]) => format!("POINT ({x} {y})"),
            Self::Unread(ref of) => format!("a value of type {of}"),
            Self::Line(ref points) => format!("a line of {} points", points.len()),
        }
    }

    pub fn into_owned(self) -> Cell<'static> {
        match self {
            Self::Null => Cell::Null,
            Self::Untyped(text) => Cell::Text(text.to_vec().into()),
            Self::Text(text) => Cell::Text(text.into_owned().into()),
            Self::Boolean(value) => Cell::Boolean(value),
            Self::Integer(number) => Cell::Integer(number),
            Self::Float(number) => Cell::Float(number),
            Self::Instant(micros) => Cell::Instant(micros),
            Self::LocalTime(micros) => Cell::LocalTime(micros),
            Self::Point(point) => Cell::Point(point),
            Self::Line(points) => Cell::Line(points),
            Self::Unread(of) => Cell::Unread(of),
        }
    }

    /// The same value, with no copy of its text.
    #[inline]
    pub fn borrowed(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }
}
