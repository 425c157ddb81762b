//! One value of a column, as users give and get it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use crate::model::time::Timestamp;

/// One value of a column. It prints as exports spell it, and a null as nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Datum<'a> {
    /// No value.
    #[default]
    Null,
    /// True or false.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// A number. NaN is stored as null.
    Float(f64),
    /// An instant. It is stored as the nearest in the years 0 to 9999.
    Time(Timestamp),
    /// Text.
    Text(Cow<'a, str>),
}

impl Datum<'_> {
    /// Whether there is no value.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The nearest float, if it is a number.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    /// The same value, with its own copy of any text.
    pub fn into_owned(self) -> Datum<'static> {
        match self {
            Self::Null => Datum::Null,
            Self::Boolean(truth) => Datum::Boolean(truth),
            Self::Integer(number) => Datum::Integer(number),
            Self::Float(number) => Datum::Float(number),
            Self::Time(time) => Datum::Time(time),
            Self::Text(text) => Datum::Text(text.into_owned().into()),
        }
    }

    /// The exact order of two numbers, or of two values of one type. Text goes by its bytes.
    #[inline]
    pub(crate) fn compare(&self, other: &Datum<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Boolean(a), Datum::Boolean(b)) => Some(a.cmp(b)),
            (Self::Integer(a), Datum::Integer(b)) => Some(a.cmp(b)),
            (Self::Float(a), Datum::Float(b)) => a.partial_cmp(b),
            (&Self::Integer(a), &Datum::Float(b)) => compare_mixed(a, b),
            (&Self::Float(a), &Datum::Integer(b)) => compare_mixed(b, a).map(Ordering::reverse),
            (Self::Time(a), Datum::Time(b)) => Some(a.cmp(b)),
            (Self::Text(a), Datum::Text(b)) => Some(a.as_ref().cmp(b.as_ref())),
            _ => None,
        }
    }
}

fn compare_mixed(integer: i64, float: f64) -> Option<Ordering> {
    // Rounding keeps any order that it leaves, and a float that ties is whole.
    let rounded = (integer as f64).partial_cmp(&float)?;
    Some(rounded.then_with(|| i128::from(integer).cmp(&(float as i128))))
}

impl fmt::Display for Datum<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Boolean(truth) => write!(f, "{truth}"),
            Self::Integer(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Time(time) => write!(f, "{time}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl From<bool> for Datum<'_> {
    fn from(truth: bool) -> Self {
        Self::Boolean(truth)
    }
}

impl From<i64> for Datum<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl From<i32> for Datum<'_> {
    fn from(number: i32) -> Self {
        Self::Integer(number.into())
    }
}

impl From<f64> for Datum<'_> {
    fn from(number: f64) -> Self {
        Self::Float(number)
    }
}

impl From<Timestamp> for Datum<'_> {
    fn from(time: Timestamp) -> Self {
        Self::Time(time)
    }
}

impl<'a> From<&'a str> for Datum<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Datum<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl<'a, T: Into<Datum<'a>>> From<Option<T>> for Datum<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
