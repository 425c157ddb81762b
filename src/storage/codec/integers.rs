//! Integers as their least step, and each step's excess over it in a fixed number of bits.
//!
//! All arithmetic wraps, so any `i64`s come back.

use super::SLACK;

pub(super) fn write_signed(value: i64, out: &mut Vec<u8>) {
    let mut zigzag = ((value << 1) ^ (value >> 63)) as u64;
    while zigzag >= 0x80 {
        out.push(zigzag as u8 | 0x80);
        zigzag >>= 7;
    }
    out.push(zigzag as u8);
}

#[inline(always)]
pub(super) fn read_signed(input: &mut &[u8]) -> Option<i64> {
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
    let steps = || values.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
    let least = steps().min().unwrap_or(0);
    let excesses = || steps().map(|step| step.wrapping_sub(least) as u64);
    let width = match 64 - excesses().fold(0, |all, excess| all | excess).leading_zeros() {
        // A wider field could straddle nine bytes.
        57.. => 64,
        width => width,
    };
    write_signed(least, out);
    out.push(width as u8);
    let (mut pending, mut bits) = (0u128, 0);
    for excess in excesses() {
        pending |= u128::from(excess) << bits;
        bits += width;
        if bits >= 64 {
            out.extend((pending as u64).to_le_bytes());
            pending >>= 64;
            bits -= 64;
        }
    }
    out.extend(&pending.to_le_bytes()[..bits.div_ceil(8) as usize]);
}

/// Fills `values` with `first` and the values that the steps, each times `scale`, lead to.
#[inline(always)]
pub(super) fn read_steps(input: &mut &[u8], first: i64, scale: i64, values: &mut [i64]) -> Option<()> {
    let least = read_signed(input)?;
    let width = usize::from(*input.split_off_first()?);
    let (head, tail) = values.split_first_mut()?;
    let size = (tail.len() * width).div_ceil(8);
    if width > 64 || input.len() < size + SLACK {
        return None;
    }
    let mask = u64::MAX.checked_shr(64 - width as u32).unwrap_or(0);
    let mut value = first;
    *head = first;
    for (index, slot) in tail.iter_mut().enumerate() {
        let bit = index * width;
        let word = u64::from_le_bytes(*input[bit / 8..].first_chunk()?);
        value = value.wrapping_add(least.wrapping_add((word >> (bit % 8) & mask) as i64).wrapping_mul(scale));
        *slot = value;
    }
    *input = &input[size..];
    Some(())
}
