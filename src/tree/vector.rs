//! Vector code, chosen when the program runs.
//!
//! A kernel is plain Rust marked `#[inline(always)]`, which [`Simd::run`] compiles once for each instruction set. Rust
//! never fuses a multiplication with an addition, so all copies give the same bits.
//!
//! Compilers do poorly at turning comparisons into bits, so the two hottest kernels of that kind also have a version
//! that is written for AVX2.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod columns;

pub(super) use self::columns::BoxColumns;
use crate::model::Bounds;
use crate::runtime::mask_of;
use crate::storage::codec::MOST_VALUES;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd(pulp::Arch);

impl Simd {
    pub const PORTABLE: Self = Self(pulp::Arch::Scalar);

    /// The best instructions that this processor has.
    ///
    /// That is never AVX-512, even if another crate has compiled it in. Runs are too short to gain much from it, and
    /// some processors lower their clock for it, which costs a whole query a sixth of its speed.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        let best = pulp::x86::V3::try_new().map_or(pulp::Arch::Scalar, pulp::Arch::V3);
        #[cfg(not(target_arch = "x86_64"))]
        let best = pulp::Arch::new();
        Self(best)
    }

    /// Every choice that this processor can run.
    #[cfg(test)]
    pub fn available() -> Vec<Self> {
        vec![Self::PORTABLE, Self::detect()]
    }

    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.0.dispatch(kernel)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn has_avx2(self) -> bool {
        matches!(self.0, pulp::Arch::V3(_))
    }

    /// A bit for each of the first `count` values that is under `low`, and one for each that is over `high`. The bits
    /// after those mean nothing.
    #[inline(always)]
    pub fn beyond(
        self,
        values: &[f64; MOST_VALUES],
        count: usize,
        low: f64,
        high: f64,
    ) -> [u64; 2] {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::beyond(values, count, low, high) };
        }
        let values = &values[..count];
        [
            mask_of(count, |i| values[i] < low),
            mask_of(count, |i| values[i] > high),
        ]
    }

    /// A bit for each box that meets the query.
    #[inline(always)]
    pub(super) fn meeting(self, boxes: BoxColumns<'_>, query: &Bounds) -> u64 {
        let BoxColumns {
            times: [t_min, t_max],
            edges: [x_min, y_min, x_max, y_max],
        } = boxes;
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() && t_min.len() >= avx2::BOXES {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::meeting(boxes, query) };
        }
        mask_of(t_min.len(), |i| {
            query.meets(&Bounds {
                t_min: t_min[i],
                t_max: t_max[i],
                x_min: x_min[i],
                y_min: y_min[i],
                x_max: x_max[i],
                y_max: y_max[i],
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_finds_the_values_beyond_a_closed_range() {
        let mut random = fastrand::Rng::with_seed(8);
        for simd in Simd::available() {
            for count in 1..=MOST_VALUES {
                let values = [(); MOST_VALUES].map(|()| f64::from(random.i8(-3..4)));
                let [under, over] = simd.beyond(&values, count, -0.0, 2.0);
                for (index, &value) in values[..count].iter().enumerate() {
                    assert_eq!(under >> index & 1 == 1, value < 0.0);
                    assert_eq!(over >> index & 1 == 1, value > 2.0);
                }
            }
        }
    }
}
