//! Any number of integers, in groups that each pack their values or their steps, whichever is shorter.
//!
//! All arithmetic wraps, so any `i64`s come back.

use super::integers::{read_signed, write_signed};

const GROUP: usize = 64;
/// Set in a group's first byte, beside the width, if it packs steps.
const STEPS: u8 = 0x80;
/// A wider field could straddle nine bytes.
const WIDEST_PACKED: u32 = 56;

/// Writes the values, but not their number.
pub(crate) fn encode_sequence(values: &[i64], out: &mut Vec<u8>) {
    let Some(&first) = values.first() else {
        return;
    };
    if values.iter().all(|&value| value == first) {
        write_signed(0, out);
        return write_signed(first, out);
    }
    let factor = common_factor(values);
    write_signed(factor, out);
    let mut buffer = [0; GROUP];
    for group in values.chunks(GROUP) {
        let reduced = &mut buffer[..group.len()];
        reduced.copy_from_slice(group);
        if factor > 1 {
            for value in reduced.iter_mut() {
                *value /= factor;
            }
        }
        encode_group(reduced, out);
    }
}

/// Such as a million, for times in whole seconds.
fn common_factor(values: &[i64]) -> i64 {
    let mut factor = 0;
    for value in values {
        let mut rest = value.unsigned_abs();
        while factor != 0 {
            (rest, factor) = (factor, rest % factor);
        }
        factor = rest;
        if factor == 1 {
            break;
        }
    }
    i64::try_from(factor).unwrap_or(1)
}

fn encode_group(values: &[i64], out: &mut Vec<u8>) {
    let mut buffer = [0; GROUP];
    let steps = &mut buffer[..values.len() - 1];
    for (step, pair) in steps.iter_mut().zip(values.windows(2)) {
        *step = pair[1].wrapping_sub(pair[0]);
    }
    let (least, width) = frame(values);
    let (least_step, step_width) = frame(steps);
    if step_width < width {
        out.push(step_width as u8 | STEPS);
        write_signed(values[0], out);
        pack(steps, least_step, step_width, out);
    } else {
        out.push(width as u8);
        pack(values, least, width, out);
    }
}

/// The least value, and the bits that the excess over it takes.
fn frame(values: &[i64]) -> (i64, u32) {
    let least = values.iter().copied().min().unwrap_or(0);
    let greatest = values.iter().copied().max().unwrap_or(0);
    let width = i64::BITS - greatest.wrapping_sub(least).leading_zeros();
    (least, if width > WIDEST_PACKED { 64 } else { width })
}

fn pack(values: &[i64], least: i64, width: u32, out: &mut Vec<u8>) {
    write_signed(least, out);
    let mut pending = 0u128;
    let mut bits = 0;
    for value in values {
        pending |= u128::from(value.wrapping_sub(least) as u64) << bits;
        bits += width;
        if bits >= u64::BITS {
            out.extend((pending as u64).to_le_bytes());
            pending >>= u64::BITS;
            bits -= u64::BITS;
        }
    }
    out.extend_from_slice(&pending.to_le_bytes()[..bits.div_ceil(8) as usize]);
}

/// Appends `count` values.
pub(crate) fn decode_sequence(input: &mut &[u8], count: usize, out: &mut Vec<i64>) -> Option<()> {
    if count == 0 {
        return Some(());
    }
    let start = out.len();
    let factor = read_signed(input)?;
    if factor == 0 {
        out.resize(start + count, read_signed(input)?);
        return Some(());
    }
    out.resize(start + count, 0);
    for group in out[start..].chunks_mut(GROUP) {
        let head = *input.split_off_first()?;
        let width = usize::from(head & !STEPS);
        if head & STEPS == 0 {
            unpack(input, width, group, |value| value.wrapping_mul(factor))?;
            continue;
        }
        let mut value = read_signed(input)?;
        group[0] = value.wrapping_mul(factor);
        unpack(input, width, &mut group[1..], |step| {
            value = value.wrapping_add(step);
            value.wrapping_mul(factor)
        })?;
    }
    Some(())
}

#[inline(always)]
fn unpack(
    input: &mut &[u8],
    width: usize,
    out: &mut [i64],
    mut finish: impl FnMut(i64) -> i64,
) -> Option<()> {
    let least = read_signed(input)?;
    let finish = |excess: u64| finish(least.wrapping_add(excess as i64));
    // As many fields as fit in the 57 bits that one load is sure to hold.
    match width {
        ..=7 => unpack_by::<8>(input, width, out, finish)?,
        8..=14 => unpack_by::<4>(input, width, out, finish)?,
        15..=64 => unpack_by::<1>(input, width, out, finish)?,
        _ => return None,
    }
    *input = input.get((out.len() * width).div_ceil(8)..)?;
    Some(())
}

/// Takes `N` fields from each word that it loads.
#[inline(always)]
fn unpack_by<const N: usize>(
    bytes: &[u8],
    width: usize,
    out: &mut [i64],
    mut finish: impl FnMut(u64) -> i64,
) -> Option<()> {
    let mask = u64::MAX.checked_shr(64 - width as u32).unwrap_or(0);
    let mut bit = 0;
    let mut fill = |slots: &mut [i64]| {
        let mut word = u64::from_le_bytes(*bytes.get(bit / 8..)?.first_chunk()?) >> (bit % 8);
        for slot in slots {
            *slot = finish(word & mask);
            word = word.wrapping_shr(width as u32);
        }
        bit += N * width;
        Some(())
    };
    let (whole, rest) = out.as_chunks_mut::<N>();
    for slots in whole {
        fill(slots)?;
    }
    if !rest.is_empty() {
        fill(rest)?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::codec::SLACK;

    #[test]
    fn integers_of_every_width_come_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..2000 {
            let shift = random.u32(..64);
            let factor = [1, 10, 1_000_000, i64::MIN][case % 4];
            let mut sum = 0i64;
            let mut value = || {
                let step = (random.i64(..) >> shift).wrapping_mul(factor);
                sum = sum.wrapping_add(step);
                if case % 3 == 0 { sum } else { step }
            };
            let values: Vec<_> = (0..case % 200).map(|_| value()).collect();
            let mut bytes = Vec::new();
            encode_sequence(&values, &mut bytes);
            bytes.extend([0xff; SLACK]);
            let mut input = bytes.as_slice();
            let mut decoded = Vec::new();
            decode_sequence(&mut input, values.len(), &mut decoded).unwrap();
            assert_eq!((decoded, input.len()), (values, SLACK));
        }
    }
}
