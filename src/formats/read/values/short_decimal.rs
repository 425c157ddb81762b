//! The usual spelling of a coordinate, read eight digits at a time and with no branch on their number.

const ONES: u64 = 0x0101_0101_0101_0101;
const ZEROES: u64 = b'0' as u64 * ONES;

/// A number such as `-116.318417`, of 4 to 16 characters after its sign, with a point among the first eight.
///
/// Its digits and their scale are exact as floats, so one division rounds correctly.
#[inline(always)]
pub fn short_decimal(text: &[u8]) -> Option<f64> {
    const SCALES: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let is_negative = *text.first()? == b'-';
    let text = &text[usize::from(is_negative)..];
    let length = text.len();
    // The first eight bytes, and the last eight. Digits have their values, and missing bytes are 0.
    let (head, tail) = match length {
        4..8 => {
            let [start, end] =
                [text.first_chunk()?, text.last_chunk()?].map(|four| u32::from_le_bytes(*four));
            let [start, end] = [start, end].map(|four| u64::from(four ^ ZEROES as u32));
            let head = start | end << (8 * (length - 4));
            (head, head << (8 * (8 - length)))
        }
        8..=16 => (
            u64::from_le_bytes(*text.first_chunk()?) ^ ZEROES,
            u64::from_le_bytes(*text.last_chunk()?) ^ ZEROES,
        ),
        _ => return None,
    };
    let point = not_digits(head).trailing_zeros() as usize / 8;
    let decimals = length.checked_sub(point + 1)?;
    if point == 8 || text[point] != b'.' {
        return None;
    }
    // The last `count` bytes of a word, and the first `count` moved to its end. Both take up to seven.
    let last = |word: u64, count: usize| word & !(u64::MAX >> (8 * count));
    let first = |word: u64, count: usize| word << 8 << (8 * (7 - count));
    let digits = if decimals < 8 {
        value_of(first(head, point))? * SCALES[decimals] as i64 as u64
            + value_of(last(tail, decimals))?
    } else {
        let without_point = head & !(u64::MAX << (8 * point)) | head >> 8 & u64::MAX << (8 * point);
        value_of(first(without_point, length - 9))? * 100_000_000 + value_of(tail)?
    };
    let number = digits as i64 as f64 / SCALES[decimals];
    Some(if is_negative { -number } else { number })
}

/// The top bit of the first byte that is over 9, and perhaps of others.
#[inline(always)]
fn not_digits(bytes: u64) -> u64 {
    (bytes.wrapping_add(0x76 * ONES) | bytes) & (0x80 * ONES)
}

/// The number whose digits these are, with the most significant in the lowest byte.
#[inline(always)]
fn value_of(digits: u64) -> Option<u64> {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (not_digits(digits) == 0).then_some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_every_short_decimal_as_the_standard_library_does_and_nothing_else() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..200_000 {
            let whole = random.usize(..10);
            let decimals = random.usize(..18);
            let mut text: Vec<_> = (0..=whole + decimals)
                .map(|_| random.u8(b'0'..=b'9'))
                .collect();
            text[whole] = b'.';
            let is_usual = whole < 8 && (4..=16).contains(&text.len());
            text.splice(..0, random.bool().then_some(b'-'));
            let standard = |text: &[u8]| str::from_utf8(text).ok()?.parse().ok().map(f64::to_bits);
            assert_eq!(
                short_decimal(&text).map(f64::to_bits),
                standard(&text).filter(|_| is_usual),
                "{text:?}"
            );
            let at = random.usize(..text.len());
            text[at] = if random.bool() {
                random.u8(..)
            } else {
                *random.choice(b"./:-e, ").unwrap()
            };
            if let Some(number) = short_decimal(&text) {
                assert_eq!(Some(number.to_bits()), standard(&text), "{text:?}");
            }
        }
    }
}
