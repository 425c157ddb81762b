//! Integers as their least step, and each step's excess over it in a fixed number of bits.
//!
//! All arithmetic wraps, so any `i64`s come back.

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
    let mut zigzag = 0u64;
    for (index, &byte) in input.first_chunk::<10>()?.iter().enumerate() {
        zigzag |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            *input = &input[index + 1..];
            return Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
        }
    }
    None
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

/// Puts `first`, and the values that the steps lead to when multiplied by `scale`, into the first `count` places of
/// `values`. A few places after those are overwritten too.
#[inline(always)]
pub(super) fn read_steps(
    input: &mut &[u8],
    first: i64,
    scale: i64,
    count: usize,
    values: &mut [i64; MOST_VALUES],
) -> Option<()> {
    let least = read_signed(input)?;
    let width = usize::from(*input.split_off_first()?);
    let size = (count.checked_sub(1)? * width).div_ceil(8);
    if width > 64 || input.len() < size + SLACK {
        return None;
    }
    let fields = Fields {
        bytes: input,
        width,
        least: least.wrapping_mul(scale),
        scale,
    };
    // As many fields as fit in the 57 bits that one load is sure to hold.
    match width {
        ..=14 => fields.sum_up::<4>(first, count, values)?,
        15..=28 => fields.sum_up::<2>(first, count, values)?,
        _ => fields.sum_up::<1>(first, count, values)?,
    }
    *input = &input[size..];
    Some(())
}

struct Fields<'a> {
    bytes: &'a [u8],
    width: usize,
    least: i64,
    scale: i64,
}

impl Fields<'_> {
    /// Takes `N` fields from each word that it loads, so they must fit in 57 bits.
    #[inline(always)]
    fn sum_up<const N: usize>(
        &self,
        mut value: i64,
        count: usize,
        values: &mut [i64; MOST_VALUES],
    ) -> Option<()> {
        let &Self {
            bytes,
            width,
            least,
            scale,
        } = self;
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
