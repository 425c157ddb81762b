//! Coordinates as the small integers that they were printed from.
//!
//! The encoder accepts a form only if the decoder's own arithmetic gives every bit back.

use super::MOST_VALUES;
use super::integers::{read_signed, read_steps, write_signed, write_steps};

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

    /// Hands each place the value that its integer stands for.
    #[inline(always)]
    fn restore<'a, P>(
        self,
        pairs: impl Iterator<Item = (P, &'a i64)>,
        mut put: impl FnMut(P, f64),
    ) {
        match self {
            Self::Decimal { digits } => {
                let power = POWERS[usize::from(digits)];
                for (place, &n) in pairs {
                    put(place, to_float(n) / power);
                }
            }
            Self::Minutes { digits } => {
                // The product is exact, so only the division by 3 rounds.
                let power = POWERS[usize::from(digits)];
                let factor = power / (TICKS_A_DEGREE / 3.0);
                for (place, &n) in pairs {
                    put(
                        place,
                        (to_float(n) * factor / 3.0 + ROUNDER - ROUNDER) / power,
                    );
                }
            }
            Self::Bits { shift } => {
                for (place, &n) in pairs {
                    put(place, f64::from_bits((n as u64) << shift));
                }
            }
        }
    }

    /// Finds the integers for `values`, and says whether they restore exactly.
    fn fits(self, values: &[f64], integers: &mut [i64]) -> bool {
        let pairs = integers.iter_mut().zip(values);
        match self {
            Self::Decimal { digits } => {
                for (n, value) in pairs {
                    *n = to_integer(value * POWERS[usize::from(digits)]);
                }
            }
            Self::Minutes { .. } => {
                for (n, value) in pairs {
                    *n = to_integer(value * TICKS_A_DEGREE);
                }
            }
            Self::Bits { shift } => {
                for (n, value) in pairs {
                    *n = value.to_bits() as i64 >> shift;
                }
            }
        }
        let mut is_same = true;
        self.restore(values.iter().zip(&*integers), |value, restored| {
            is_same &= value.to_bits() == restored.to_bits()
        });
        is_same
    }
}

/// Adding this leaves a number below 2^51, rounded, in the low bits. Unlike a cast, that is vector code on any machine.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
fn to_integer(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

#[inline(always)]
fn to_float(integer: i64) -> f64 {
    f64::from_bits(ROUNDER.to_bits().wrapping_add(integer as u64)) - ROUNDER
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
    // Whole vectors leave no slow remainder.
    const VECTOR: usize = 8;
    let form = Form::from_tag(*input.split_off_first()?)?;
    let first = read_signed(input)?;
    // The integers are turned into floats where they lie.
    read_steps(input, first, 1, count, bytemuck::cast_mut(values))?;
    let vectors = values.as_chunks_mut::<VECTOR>().0.iter_mut();
    for values in vectors.take(count.div_ceil(VECTOR)) {
        let integers: [i64; VECTOR] = bytemuck::cast(*values);
        form.restore(values.iter_mut().zip(&integers), |value, restored| {
            *value = restored
        });
    }
    Some(())
}
