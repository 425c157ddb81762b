//! Coordinates as the small integers that they were printed from.
//!
//! The encoder accepts a form only if the decoder's own arithmetic gives every bit back.

use super::MOST_VALUES;
use super::integers::{
    ROUNDER, Steps, read_signed, to_float, to_integer, write_signed, write_steps,
};

const POWERS: [f64; 16] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];
/// Receivers report ten-thousandths of a minute of arc.
const TICKS_A_DEGREE: f64 = 600_000.0;
/// With fewer digits, the decimal form has the smaller steps.
const LEAST_DIGITS_OF_MINUTES: u8 = 6;

/// How an integer n stands for a value.
#[derive(Clone, Copy)]
enum Form {
    /// n / 10^digits.
    Decimal { digits: u8 },
    /// n / 600000, as printed with this many digits after the point.
    Minutes { digits: u8 },
    /// The float whose bits are n << shift.
    Bits { shift: u8 },
}

impl Form {
    fn tag(self) -> u8 {
        match self {
            Self::Decimal { digits } => digits,
            Self::Minutes { digits } => 0x10 | digits,
            Self::Bits { shift } => 0x40 | shift,
        }
    }

    #[inline(always)]
    fn from_tag(tag: u8) -> Option<Self> {
        match tag {
            0x00..0x10 => Some(Self::Decimal { digits: tag }),
            0x10..0x20 => Some(Self::Minutes { digits: tag & 0xf }),
            0x40..0x80 => Some(Self::Bits { shift: tag & 0x3f }),
            _ => None,
        }
    }

    /// Finds the integers for `values`, and says whether they restore exactly.
    fn fits(self, values: &[f64], integers: &mut [i64]) -> bool {
        match self {
            Self::Decimal { digits } => {
                let power = POWERS[usize::from(digits)];
                fit_scaled(values, power, from_decimal(digits), integers)
            }
            Self::Minutes { digits } => {
                fit_scaled(values, TICKS_A_DEGREE, from_minutes(digits), integers)
            }
            Self::Bits { shift } => {
                let mut is_same = true;
                for (n, value) in integers.iter_mut().zip(values) {
                    *n = value.to_bits() as i64 >> shift;
                    is_same &= (*n as u64) << shift == value.to_bits();
                }
                is_same
            }
        }
    }
}

#[inline(always)]
fn from_decimal(digits: u8) -> impl Fn(f64) -> f64 {
    let power = POWERS[usize::from(digits)];
    move |n| n / power
}

#[inline(always)]
fn from_minutes(digits: u8) -> impl Fn(f64) -> f64 {
    let power = POWERS[usize::from(digits)];
    let factor = power / (TICKS_A_DEGREE / 3.0);
    // The product is exact, so only the division by 3 rounds.
    move |n| (n * factor / 3.0 + ROUNDER - ROUNDER) / power
}

/// Rounds the values times `scale` to integers, and says whether `restore` gives each back.
#[inline(always)]
fn fit_scaled(
    values: &[f64],
    scale: f64,
    restore: impl Fn(f64) -> f64,
    integers: &mut [i64],
) -> bool {
    let mut is_same = true;
    for (n, value) in integers.iter_mut().zip(values) {
        *n = to_integer(value * scale);
        is_same &= restore(to_float(*n)).to_bits() == value.to_bits();
    }
    is_same
}

/// The fewest digits after the point that can spell all the values, if 15 will do.
fn decimal_digits(values: &[f64]) -> Option<u8> {
    let spells = |digits: usize, value: f64| {
        to_float(to_integer(value * POWERS[digits])) / POWERS[digits] == value
    };
    let mut digits = 0;
    for &value in values {
        digits = (digits..POWERS.len()).find(|&digits| spells(digits, value))?;
    }
    Some(digits as u8)
}

/// The first form that gives the values back, whose integers are then in `integers`.
fn form_of(values: &[f64], integers: &mut [i64]) -> Option<Form> {
    let digits = decimal_digits(values);
    let zero_bits = values
        .iter()
        .fold(1 << 63, |all, value| all | value.to_bits())
        .trailing_zeros() as u8;
    let candidates = [
        digits
            .filter(|&digits| digits >= LEAST_DIGITS_OF_MINUTES)
            .map(|digits| Form::Minutes { digits }),
        digits.map(|digits| Form::Decimal { digits }),
        Some(Form::Bits { shift: zero_bits }),
    ];
    candidates
        .into_iter()
        .flatten()
        .find(|form| form.fits(values, integers))
}

/// There must be at least two values.
pub(crate) fn encode_coordinates(values: &[f64], out: &mut Vec<u8>) {
    // The first few values nearly always have the form of all.
    const SAMPLE: usize = 8;
    let mut integers = [0; MOST_VALUES];
    let guess = form_of(&values[..values.len().min(SAMPLE)], &mut integers);
    let form = guess.filter(|form| values.len() <= SAMPLE || form.fits(values, &mut integers));
    let form = form.or_else(|| form_of(values, &mut integers));
    out.push(form.expect("every float is its own bits").tag());
    write_signed(integers[0], out);
    write_steps(&integers[..values.len()], out);
}

/// Fills the first `count` places of `values`, and overwrites a few more.
#[inline(always)]
pub(crate) fn decode_coordinates(
    input: &mut &[u8],
    count: usize,
    values: &mut [f64; MOST_VALUES],
) -> Option<()> {
    let form = Form::from_tag(*input.split_off_first()?)?;
    let first = read_signed(input)?;
    let steps = Steps::read(input, count)?;
    match form {
        Form::Decimal { digits } => steps.sum_up_as_floats(first, from_decimal(digits), values),
        Form::Minutes { digits } => steps.sum_up_as_floats(first, from_minutes(digits), values),
        Form::Bits { shift } => {
            let bits: &mut [i64; MOST_VALUES] = bytemuck::cast_mut(values);
            steps.sum_up(first, 1, bits)?;
            for n in &mut bits[..count] {
                *n <<= shift;
            }
            Some(())
        }
    }
}
