//! A value as it is stored, and how it reads as each type.

use super::column_type::ColumnType;
use super::datum::Datum;
use crate::model::time::Timestamp;

/// Floats hold all whole numbers up to this.
pub(crate) const EXACT_FLOATS: u64 = 1 << 53;
/// The most digits after a decimal's point.
pub(crate) const MOST_SCALE: u8 = 15;
pub(crate) const POWERS_OF_TEN: [i64; MOST_SCALE as usize + 1] = {
    let mut powers = [1; _];
    let mut scale = 1;
    while scale < powers.len() {
        powers[scale] = 10 * powers[scale - 1];
        scale += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RawValue<'a> {
    /// A null in a column that the fix's source lacks. An update leaves such a column as it is.
    Absent,
    Null,
    Boolean(bool),
    /// `digits` with `scale` of them after the point. With any after it, they are at most [`EXACT_FLOATS`].
    Decimal {
        digits: i64,
        scale: u8,
    },
    /// Never NaN.
    Float(f64),
    Time(i64),
    /// UTF-8. In a column of another type, it is a value in a spelling of its own, or a word for null.
    Text(&'a [u8]),
}

impl<'a> RawValue<'a> {
    /// The value, and the type that it is meant as.
    #[inline]
    pub fn of(datum: &'a Datum<'_>) -> (Self, ColumnType) {
        match *datum {
            Datum::Null => (Self::Null, ColumnType::Empty),
            Datum::Boolean(truth) => (Self::Boolean(truth), ColumnType::Boolean),
            Datum::Integer(digits) => (Self::Decimal { digits, scale: 0 }, ColumnType::Integer),
            Datum::Float(number) => (Self::of_float(number), ColumnType::Float),
            Datum::Time(time) => {
                let storable = time.clamp(Timestamp::MIN, Timestamp::MAX);
                (Self::Time(storable.as_micros()), ColumnType::Time)
            }
            Datum::Text(ref text) => (Self::Text(text.as_bytes()), ColumnType::Text),
        }
    }

    /// Most floats were written as short decimals, which pack far better.
    #[inline]
    pub fn of_float(number: f64) -> Self {
        /// For a number below each bound, a scale at which its digits are still exact.
        const SCALES: [(f64, u8); 2] = [(1e6, 9), (1e12, 3)];
        if number.is_nan() {
            return Self::Null;
        }
        let Some(&(_, mut scale)) = SCALES.iter().find(|(bound, _)| number.abs() < *bound) else {
            return Self::Float(number);
        };
        let power = POWERS_OF_TEN[usize::from(scale)] as f64;
        let mut digits = (number * power + 0.5f64.copysign(number)) as i64;
        if (digits as f64 / power).to_bits() != number.to_bits() {
            return Self::Float(number);
        }
        while scale > 1 && digits % 10 == 0 {
            digits /= 10;
            scale -= 1;
        }
        Self::Decimal { digits, scale }
    }

    #[inline]
    pub fn is_null(self) -> bool {
        matches!(self, Self::Absent | Self::Null)
    }

    /// The value as one of this type, or null if it is none.
    #[inline]
    pub fn read_as(self, wanted: ColumnType) -> Datum<'a> {
        match (wanted, self) {
            (ColumnType::Empty, _) | (_, Self::Absent | Self::Null) => Datum::Null,
            (ColumnType::Integer, _) => self.number(),
            (ColumnType::Float, _) => self.number().as_f64().into(),
            (ColumnType::Boolean, Self::Boolean(truth)) => truth.into(),
            (ColumnType::Boolean, Self::Text(text)) => parse_boolean(text).into(),
            (ColumnType::Time, Self::Time(micros)) => Timestamp::from_micros(micros).into(),
            (ColumnType::Time, Self::Text(text)) => parse::<Timestamp>(text).into(),
            (ColumnType::Boolean | ColumnType::Time, _) => Datum::Null,
            (ColumnType::Text, Self::Text(text)) => Datum::Text(String::from_utf8_lossy(text)),
            (ColumnType::Text, Self::Decimal { digits, scale }) => spell(digits, scale).into(),
            (ColumnType::Text, Self::Boolean(truth)) => truth.to_string().into(),
            (ColumnType::Text, Self::Float(number)) => format!("{number:?}").into(),
            (ColumnType::Text, Self::Time(micros)) => {
                Timestamp::from_micros(micros).to_string().into()
            }
        }
    }

    /// An integer or a float, whichever is exact, or null if it is no number.
    #[inline]
    pub fn number(self) -> Datum<'static> {
        match self {
            Self::Decimal { digits, scale: 0 } => digits.into(),
            Self::Decimal { digits, scale } => {
                (digits as f64 / POWERS_OF_TEN[usize::from(scale)] as f64).into()
            }
            Self::Float(number) => number.into(),
            Self::Text(text) => match parse::<i64>(text) {
                Some(integer) => integer.into(),
                None => parse::<f64>(text).filter(|number| !number.is_nan()).into(),
            },
            _ => Datum::Null,
        }
    }
}

fn parse<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}

fn parse_boolean(text: &[u8]) -> Option<bool> {
    let is = |word: &[u8]| text.trim_ascii().eq_ignore_ascii_case(word);
    (is(b"true") || is(b"false")).then(|| is(b"true"))
}

fn spell(digits: i64, scale: u8) -> String {
    if scale == 0 {
        return digits.to_string();
    }
    let sign = if digits < 0 { "-" } else { "" };
    let width = usize::from(scale);
    let whole = (digits / POWERS_OF_TEN[width]).abs();
    let fraction = (digits % POWERS_OF_TEN[width]).abs();
    format!("{sign}{whole}.{fraction:0width$}")
}
