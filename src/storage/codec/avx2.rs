//! Sums up bit-packed steps, eight at a time.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::MOST_VALUES;

/// With steps of no more bits, a field lies in four bytes, and the sum of a column's steps fits an `i32`.
pub(super) const MOST_BITS: usize = 24;
const LANES: usize = 8;
const HALF_BYTES: usize = 16;

/// How many bytes are read for so many values.
#[inline(always)]
pub(super) fn bytes_read(count: usize, width: usize) -> usize {
    (count.div_ceil(LANES) - 1) * width + width / 2 + HALF_BYTES
}

/// Each value is `first` plus `scale` times the steps before it. A step is `least` plus a field of `width` bits.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn sum_up(
    bytes: &[u8],
    width: usize,
    [first, least, scale]: [i64; 3],
    count: usize,
    values: &mut [i64; MOST_VALUES],
) {
    // Eight fields fill whole bytes. The upper four begin at a byte, or in the middle of one.
    let upper_bit = 4 * (width as i32 % 2);
    let bits = _mm256_add_epi32(
        _mm256_mullo_epi32(
            cast([0, 1, 2, 3, 0, 1, 2, 3]),
            _mm256_set1_epi32(width as i32),
        ),
        _mm256_set_m128i(_mm_set1_epi32(upper_bit), _mm_setzero_si128()),
    );
    let first_bytes =
        _mm256_mullo_epi32(_mm256_srli_epi32::<3>(bits), _mm256_set1_epi32(0x01010101));
    let own_bytes = _mm256_add_epi32(first_bytes, _mm256_set1_epi32(0x03020100));
    let shifts = _mm256_and_si256(bits, _mm256_set1_epi32(7));
    let mask = _mm256_set1_epi32((1 << width) - 1);
    let least = _mm256_set1_epi32(least as i32);
    let first = _mm256_set1_epi64x(first);
    let scale = _mm256_set1_epi64x(scale);

    let mut earlier = _mm256_setzero_si256();
    let groups = values.as_chunks_mut::<LANES>().0.iter_mut();
    for (index, group) in groups.take(count.div_ceil(LANES)).enumerate() {
        let half = |start: usize| pod_read_unaligned(&bytes[start..start + HALF_BYTES]);
        let packed = _mm256_set_m128i(half(index * width + width / 2), half(index * width));
        let fields = _mm256_srlv_epi32(_mm256_shuffle_epi8(packed, own_bytes), shifts);
        let steps = _mm256_add_epi32(_mm256_and_si256(fields, mask), least);

        let pairs = _mm256_add_epi32(steps, _mm256_slli_si256::<4>(steps));
        let halves = _mm256_add_epi32(pairs, _mm256_slli_si256::<8>(pairs));
        let totals = _mm256_shuffle_epi32::<0xff>(halves);
        let sums = _mm256_add_epi32(halves, _mm256_permute2x128_si256::<0x08>(totals, totals));
        let before = _mm256_add_epi32(_mm256_sub_epi32(sums, steps), earlier);
        earlier = _mm256_add_epi32(
            earlier,
            _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)),
        );

        let widen =
            |four| _mm256_add_epi64(first, _mm256_mul_epi32(_mm256_cvtepi32_epi64(four), scale));
        *group = cast([
            widen(_mm256_castsi256_si128(before)),
            widen(_mm256_extracti128_si256::<1>(before)),
        ]);
    }
}
