//! A range of numbers, tested on the digits of decimals. That spares a division for each.

use super::mask::Bits;
use crate::model::EXACT_FLOATS;
use crate::segment::Decimals;

/// One bit an entry: whether it is from `low` to `high`, or with `negated` outside. No digits may exceed the exact floats.
pub(super) fn within(decimals: &Decimals<'_>, low: f64, high: f64, negated: bool) -> Bits {
    let first = least_digits(decimals.power, |number| number >= low, low);
    let last = least_digits(decimals.power, |number| number > high, high) - 1;
    let mut bits = Bits::default();
    for (word, digits) in bits.iter_mut().zip(decimals.digits.chunks(64)) {
        let outside = signs(digits, |own| {
            own.wrapping_sub(first) | last.wrapping_sub(own)
        });
        *word = if negated { outside } else { !outside };
    }
    if let Some((marks, null)) = decimals.nulls {
        for (word, marks) in bits.iter_mut().zip(marks.chunks(64)) {
            *word &= signs(marks, |mark| (mark ^ null).wrapping_neg());
        }
    }
    bits
}

/// The least digits whose number `is_enough`, which must begin to hold near `limit`.
fn least_digits(power: f64, is_enough: impl Fn(f64) -> bool, limit: f64) -> i64 {
    const FURTHEST: i64 = EXACT_FLOATS as i64 + 1;
    let holds = |digits: i64| is_enough(digits as f64 / power);
    let mut digits = ((limit * power) as i64).clamp(-FURTHEST, FURTHEST);
    while digits > -FURTHEST && holds(digits - 1) {
        digits -= 1;
    }
    while digits < FURTHEST && !holds(digits) {
        digits += 1;
    }
    digits
}

/// One bit for each of up to 64 values: whether `test` makes it negative.
#[inline]
fn signs(values: &[i64], test: impl Fn(i64) -> i64) -> u64 {
    let byte_of = |eight: &[i64]| {
        let bits = eight.iter().map(|&value| test(value) as u64 >> 63);
        bits.zip(0..)
            .fold(0, |byte, (bit, place)| byte | bit << place)
    };
    let (whole, rest) = values.as_chunks::<8>();
    let bytes = whole.iter().rev().map(|eight| byte_of(eight));
    bytes.fold(byte_of(rest), |word, byte| word << 8 | byte)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_judged_as_their_floats_are() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..3000 {
            let power = 10f64.powi(random.i32(0..=15));
            let near = random.i64(-(1 << 53) + 50..(1 << 53) - 50) >> random.u32(..54);
            let count = random.usize(1..200);
            let digits: Vec<_> = (0..count).map(|_| near + random.i64(-9..9)).collect();
            let marks: Vec<_> = (0..count).map(|_| random.i64(0..3)).collect();
            let [low, high] = [f64::NEG_INFINITY, f64::INFINITY].map(|open| {
                let limit = digits[random.usize(..count)] as f64 / power;
                [open, -open, limit, limit.next_up(), limit.next_down()][random.usize(..5)]
            });
            let negated = random.bool();
            let decimals = Decimals {
                digits: &digits,
                power,
                nulls: Some((&marks, 1)),
            };
            let bits = within(&decimals, low, high, negated);
            for entry in 0..count {
                let is_within = (low..=high).contains(&(digits[entry] as f64 / power));
                let expected = marks[entry] != 1 && is_within != negated;
                assert_eq!(bits[entry / 64] >> (entry % 64) & 1 == 1, expected);
            }
        }
    }
}
