//! The kernels of [`Simd`](super::Simd) that are written for AVX2.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast, cast_slice, pod_read_unaligned};

use super::columns::BoxColumns;
use crate::model::Bounds;
use crate::storage::codec::MOST_VALUES;

/// The boxes that are tested at a time, and so the fewest that [`meeting`] takes.
pub(super) const BOXES: usize = 8;

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn beyond(values: &[f64; MOST_VALUES], count: usize, low: f64, high: f64) -> [u64; 2] {
    let low = _mm256_set1_pd(low);
    let high = _mm256_set1_pd(high);
    let mut under = 0;
    let mut over = 0;
    for &eight in values.as_chunks::<8>().0[..count.div_ceil(8)].iter().rev() {
        let [first, second]: [__m256d; 2] = cast(eight);
        let less = |a, b| _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(a, b)) as u64;
        under = under << 8 | less(second, low) << 4 | less(first, low);
        over = over << 8 | less(high, second) << 4 | less(high, first);
    }
    [under, over]
}

/// An axis that the query leaves open is not even read.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn meeting(BoxColumns { times, edges }: BoxColumns<'_>, query: &Bounds) -> u64 {
    let count = times[0].len();
    let has_window = (query.t_min, query.t_max) != (i64::MIN, i64::MAX);
    let has_place = [-query.x_min, -query.y_min, query.x_max, query.y_max] != [f32::INFINITY; 4];
    let since = _mm256_set1_epi64x(query.t_min);
    let until = _mm256_set1_epi64x(query.t_max);
    let west = _mm256_set1_ps(query.x_min);
    let south = _mm256_set1_ps(query.y_min);
    let east = _mm256_set1_ps(query.x_max);
    let north = _mm256_set1_ps(query.y_max);
    let mut mask = 0;
    for group in 0..count.div_ceil(BOXES) {
        // The last group may overlap the one before it.
        let start = (group * BOXES).min(count - BOXES);
        let mut hits = 0xff;
        if has_place {
            let edge = |column: usize| load::<_, __m256>(edges[column], start);
            let at_most = |a, b| _mm256_cmp_ps::<_CMP_LE_OQ>(a, b);
            let lows = _mm256_and_ps(at_most(edge(0), east), at_most(edge(1), north));
            let highs = _mm256_and_ps(at_most(west, edge(2)), at_most(south, edge(3)));
            hits = _mm256_movemask_ps(_mm256_and_ps(lows, highs));
        }
        if has_window {
            let firsts: [__m256i; 2] = load(times[0], start);
            let lasts: [__m256i; 2] = load(times[1], start);
            let misses = |half: usize| {
                let late = _mm256_cmpgt_epi64(firsts[half], until);
                let early = _mm256_cmpgt_epi64(since, lasts[half]);
                _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_or_si256(late, early)))
            };
            hits &= !(misses(0) | misses(1) << 4);
        }
        mask |= (hits as u64) << start;
    }
    mask
}

#[inline(always)]
fn load<T: Pod, V: Pod>(column: &[T], start: usize) -> V {
    pod_read_unaligned(cast_slice(&column[start..start + BOXES]))
}
