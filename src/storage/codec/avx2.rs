//! Sums up bit-packed steps, eight at a time.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::MOST_VALUES;

/// With steps of no more bits, a field lies in four bytes, and the sum of a column's steps fits an `i32`.
const MOST_BITS: usize = 24;
const LANES: usize = 8;
const HALF_BYTES: usize = 16;

/// For each width: the bytes that hold each of eight fields, and how far it is shifted in them.
///
/// Eight fields fill whole bytes. The upper four are loaded apart, and begin at a byte or in the middle of one.
static LAYOUTS: [[[u32; LANES]; 2]; MOST_BITS + 1] = {
    let mut layouts = [[[0; LANES]; 2]; MOST_BITS + 1];
    let mut index = 0;
    while index < layouts.len() * LANES {
        let (width, lane) = (index / LANES, index % LANES);
        let bit = (lane % 4 * width + lane / 4 * (width % 2) * 4) as u32;
        layouts[width][0][lane] = bit / 8 * 0x0101_0101 + 0x0302_0100;
        layouts[width][1][lane] = bit % 8;
        index += 1;
    }
    layouts
};

/// The steps between `count` values. Each is `least` plus a field of `width` bits.
///
/// # Invariant
/// The processor has AVX2, and `bytes` has all that is loaded for those values.
#[derive(Clone, Copy)]
pub(super) struct NarrowSteps<'a> {
    bytes: &'a [u8],
    width: usize,
    least: i32,
    groups: usize,
}

impl<'a> NarrowSteps<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], width: usize, least: i64, count: usize) -> Option<Self> {
        let groups = count.div_ceil(LANES);
        let is_fit = width <= MOST_BITS
            && least.unsigned_abs() >> MOST_BITS == 0
            && groups.checked_sub(1)? * width + width / 2 + HALF_BYTES <= bytes.len()
            && is_x86_feature_detected!("avx2");
        is_fit.then_some(Self {
            bytes,
            width,
            least: least as i32,
            groups,
        })
    }

    /// Each value is `first` plus `scale` times the steps before it.
    #[inline(always)]
    pub fn sum_up(self, first: i64, scale: i64, values: &mut [i64; MOST_VALUES]) {
        // SAFETY: the processor has AVX2, by the invariant.
        unsafe { self.sum_up_integers(first, scale, values) }
    }

    /// Each value is what `restore` makes of `first` plus the steps before it.
    #[inline(always)]
    pub fn sum_up_as_floats(
        self,
        first: f64,
        restore: impl Fn(f64) -> f64,
        values: &mut [f64; MOST_VALUES],
    ) {
        // SAFETY: the processor has AVX2, by the invariant.
        unsafe { self.sum_up_floats(first, restore, values) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sum_up_integers(self, first: i64, scale: i64, values: &mut [i64; MOST_VALUES]) {
        let first = _mm256_set1_epi64x(first);
        let scale = _mm256_set1_epi64x(scale);
        self.fill(values, |sums| {
            let scaled = _mm256_mul_epi32(_mm256_cvtepi32_epi64(sums), scale);
            cast(_mm256_add_epi64(first, scaled))
        });
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sum_up_floats(
        self,
        first: f64,
        restore: impl Fn(f64) -> f64,
        values: &mut [f64; MOST_VALUES],
    ) {
        let first = _mm256_set1_pd(first);
        self.fill(values, |sums| {
            let [a, b, c, d]: [f64; 4] = cast(_mm256_add_pd(first, _mm256_cvtepi32_pd(sums)));
            [restore(a), restore(b), restore(c), restore(d)]
        });
    }

    /// `finish` turns the sums of the steps before four values into those values.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn fill<T>(self, values: &mut [T; MOST_VALUES], finish: impl Fn(__m128i) -> [T; 4]) {
        let width = self.width;
        let [own_bytes, shifts]: [__m256i; 2] = cast(LAYOUTS[width]);
        let mask = _mm256_set1_epi32((1 << width) - 1);
        let least = _mm256_set1_epi32(self.least);
        let mut earlier = _mm256_setzero_si256();
        let groups = values.as_chunks_mut::<4>().0.as_chunks_mut::<2>().0;
        for (index, group) in groups.iter_mut().take(self.groups).enumerate() {
            // SAFETY: by the invariant, `bytes` has both halves of each of the `groups`.
            let packed = unsafe {
                let lower = self.bytes.as_ptr().add(index * width);
                _mm256_loadu2_m128i(lower.add(width / 2).cast(), lower.cast())
            };
            let fields = _mm256_srlv_epi32(_mm256_shuffle_epi8(packed, own_bytes), shifts);
            let steps = _mm256_add_epi32(_mm256_and_si256(fields, mask), least);

            let pairs = _mm256_add_epi32(steps, _mm256_slli_si256::<4>(steps));
            let halves = _mm256_add_epi32(pairs, _mm256_slli_si256::<8>(pairs));
            let totals = _mm256_shuffle_epi32::<0xff>(halves);
            let sums = _mm256_add_epi32(halves, _mm256_permute2x128_si256::<0x08>(totals, totals));
            let before = _mm256_add_epi32(_mm256_sub_epi32(sums, steps), earlier);
            let total = _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7));
            earlier = _mm256_add_epi32(earlier, total);

            *group = [
                finish(_mm256_castsi256_si128(before)),
                finish(_mm256_extracti128_si256::<1>(before)),
            ];
        }
    }
}
