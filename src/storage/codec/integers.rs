//! Integers as their least step, and each step's excess over it in a fixed number of bits.
//!
//! All arithmetic wraps, so any `i64`s come back.

#[cfg(target_arch = "x86_64")]
use super::avx2::NarrowSteps;
use super::{MOST_VALUES, SLACK};

pub(crate) fn write_signed(value: i64, out: &mut Vec<u8>) {
    let mut zigzag = ((value << 1) ^ (value >> 63)) as u64;
    while zigzag >= 0x80 {
        out.push(zigzag as u8 | 0x80);
        zigzag >>= 7;
    }
    out.push(zigzag as u8);
}

#[inline(always)]
pub(crate) fn read_signed(input: &mut &[u8]) -> Option<i64> {
    const MORE: u64 = 0x8080_8080_8080_8080;
    let bytes = input.first_chunk::<10>()?;
    let word = u64::from_le_bytes(*bytes.first_chunk()?);
    // The length of a number cannot be predicted, so one that fits a word is read without a branch.
    let last_bytes = !word & MORE;
    if last_bytes != 0 {
        let mut bits = word & (last_bytes ^ (last_bytes - 1)) & !MORE;
        bits = bits & 0x007f_007f_007f_007f | (bits & 0x7f00_7f00_7f00_7f00) >> 1;
        bits = bits & 0x0000_3fff_0000_3fff | (bits & 0x3fff_0000_3fff_0000) >> 2;
        bits = bits & 0x0fff_ffff | (bits >> 32) << 28;
        *input = &input[last_bytes.trailing_zeros() as usize / 8 + 1..];
        return Some((bits >> 1) as i64 ^ -((bits & 1) as i64));
    }
    let mut zigzag = 0u64;
    for (index, &byte) in bytes.iter().enumerate() {
        zigzag |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            *input = &input[index + 1..];
            return Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
        }
    }
    None
}

/// [`read_signed`] for a number that mostly has one byte or two.
#[inline(always)]
fn read_small_signed(input: &mut &[u8]) -> Option<i64> {
    let &[low, high] = input.first_chunk()?;
    if low & high >= 0x80 {
        return read_signed(input);
    }
    let has_two = low >> 7;
    let zigzag = i64::from(low & 0x7f) | i64::from(has_two * high) << 7;
    *input = &input[1 + usize::from(has_two)..];
    Some(zigzag >> 1 ^ -(zigzag & 1))
}

/// Writes the steps between `values`, but not the first value.
pub(super) fn write_steps(values: &[i64], out: &mut Vec<u8>) {
    let steps = || {
        values[1..]
            .iter()
            .zip(values)
            .map(|(to, from)| to.wrapping_sub(*from))
    };
    let (least, most) = steps().fold((i64::MAX, i64::MIN), |(least, most), step| {
        (least.min(step), most.max(step))
    });
    let width = match 64 - most.wrapping_sub(least).leading_zeros() as usize {
        // A wider field could straddle nine bytes.
        57.. => 64,
        width => width,
    };
    write_signed(least, out);
    out.push(width as u8);
    let excesses = steps().map(|step| step.wrapping_sub(least) as u64);
    if width == 64 {
        for excess in excesses {
            out.extend(excess.to_le_bytes());
        }
        return;
    }
    let start = out.len();
    let size = ((values.len() - 1) * width).div_ceil(8);
    out.resize(start + size + 8, 0);
    let bytes = &mut out[start..];
    let mut pending = 0;
    let mut bit = 0;
    // Each field rewrites the word that holds it, which needs no branch.
    for excess in excesses {
        pending |= excess << (bit % 8);
        bytes[bit / 8..bit / 8 + 8].copy_from_slice(&pending.to_le_bytes());
        pending >>= (bit % 8 + width) & !7;
        bit += width;
    }
    out.truncate(start + size);
}

/// Adding this leaves a number below 2^51, rounded, in the low bits. Unlike a cast, that is vector code on any machine.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
pub(super) fn to_integer(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

#[inline(always)]
pub(super) fn to_float(integer: i64) -> f64 {
    f64::from_bits(ROUNDER.to_bits().wrapping_add(integer as u64)) - ROUNDER
}

/// The steps between `count` values, as they were written. Summing them up overwrites a few places after those values too.
pub(super) struct Steps<'a> {
    /// They go on past the last field.
    bytes: &'a [u8],
    width: usize,
    least: i64,
    count: usize,
}

impl<'a> Steps<'a> {
    #[inline(always)]
    pub fn read(input: &mut &'a [u8], count: usize) -> Option<Self> {
        let least = read_small_signed(input)?;
        let width = usize::from(*input.split_off_first()?);
        let size = (count.checked_sub(1)? * width).div_ceil(8);
        if width > 64 || input.len() < size + SLACK {
            return None;
        }
        let bytes = std::mem::replace(input, &input[size..]);
        Some(Self {
            bytes,
            width,
            least,
            count,
        })
    }

    /// Gives `first`, and the values that the steps lead to when multiplied by `scale`, which fits an `i32`.
    #[inline(always)]
    pub fn sum_up(&self, first: i64, scale: i64, values: &mut [i64; MOST_VALUES]) -> Option<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(narrow) = NarrowSteps::new(self.bytes, self.width, self.least, self.count) {
            narrow.sum_up(first, scale, values);
            return Some(());
        }
        self.sum_up_by_words(first, scale, values)
    }

    /// Gives what `restore` makes of each value as a float.
    #[inline(always)]
    pub fn sum_up_as_floats(
        &self,
        first: i64,
        restore: impl Fn(f64) -> f64,
        values: &mut [f64; MOST_VALUES],
    ) -> Option<()> {
        // Further out, `to_float` is not the plain conversion.
        #[cfg(target_arch = "x86_64")]
        if first.unsigned_abs() >> 50 == 0
            && let Some(narrow) = NarrowSteps::new(self.bytes, self.width, self.least, self.count)
        {
            narrow.sum_up_as_floats(first as f64, restore, values);
            return Some(());
        }
        // The integers are turned into floats where they lie.
        self.sum_up_by_words(first, 1, bytemuck::cast_mut(values))?;
        for value in &mut values[..self.count] {
            *value = restore(to_float(value.to_bits() as i64));
        }
        Some(())
    }

    fn sum_up_by_words(
        &self,
        first: i64,
        scale: i64,
        values: &mut [i64; MOST_VALUES],
    ) -> Option<()> {
        // As many fields as fit in the 57 bits that one load is sure to hold.
        match self.width {
            ..=14 => self.sum_up_by::<4>(first, scale, values),
            15..=28 => self.sum_up_by::<2>(first, scale, values),
            _ => self.sum_up_by::<1>(first, scale, values),
        }
    }

    /// Takes `N` fields from each word that it loads, so they must fit in 57 bits.
    #[inline(always)]
    fn sum_up_by<const N: usize>(
        &self,
        mut value: i64,
        scale: i64,
        values: &mut [i64; MOST_VALUES],
    ) -> Option<()> {
        let &Self {
            bytes,
            width,
            least,
            count,
        } = self;
        let least = least.wrapping_mul(scale);
        let mask = u64::MAX.checked_shr(64 - width as u32).unwrap_or(0);
        let mut bit = 0;
        for group in values.as_chunks_mut::<N>().0.get_mut(..count.div_ceil(N))? {
            let mut word =
                u64::from_le_bytes(bytes.get(bit / 8..bit / 8 + 8)?.try_into().ok()?) >> (bit % 8);
            for slot in group {
                *slot = value;
                value = value.wrapping_add(
                    ((word & mask) as i64)
                        .wrapping_mul(scale)
                        .wrapping_add(least),
                );
                word = word.wrapping_shr(width as u32);
            }
            bit += N * width;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_of_any_width_come_back_however_many_bytes_follow() {
        let mut random = fastrand::Rng::with_seed(9);
        for _ in 0..20_000 {
            let least = random.i64(..) >> random.u32(0..64);
            let spread = u64::MAX >> random.u32(0..64);
            let mut values = vec![random.i64(..) >> random.u32(0..64)];
            for _ in 1..random.usize(2..=MOST_VALUES) {
                let step = least.wrapping_add_unsigned(random.u64(..=spread));
                values.push(values[values.len() - 1].wrapping_add(step));
            }
            let mut bytes = Vec::new();
            write_signed(values[0], &mut bytes);
            write_steps(&values, &mut bytes);
            // With little to follow, vector code is not used.
            let following = SLACK + random.usize(..16);
            bytes.resize(bytes.len() + following, 0xff);
            let mut input = bytes.as_slice();
            let first = read_signed(&mut input).unwrap();
            let mut read = [0; MOST_VALUES];
            let steps = Steps::read(&mut input, values.len()).unwrap();
            steps.sum_up(first, 1, &mut read).unwrap();
            let mut floats = [0.0; MOST_VALUES];
            steps.sum_up_as_floats(first, |n| n, &mut floats).unwrap();
            for (float, &value) in floats.iter().zip(&values) {
                assert_eq!(float.to_bits(), to_float(value).to_bits());
            }
            assert_eq!(
                (&read[..values.len()], input.len()),
                (&values[..], following)
            );
        }
    }
}
