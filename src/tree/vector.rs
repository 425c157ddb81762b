//! Vector code, chosen when the program runs.
//!
//! A kernel is plain Rust marked `#[inline(always)]`, which [`Simd::run`] compiles once for each instruction set. Rust
//! never fuses a multiplication with an addition, so all copies give the same bits.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd(pulp::Arch);

impl Simd {
    pub const PORTABLE: Self = Self(pulp::Arch::Scalar);

    /// The widest instructions that this processor has.
    pub fn detect() -> Self {
        Self(pulp::Arch::new())
    }

    /// Every choice that this processor can run.
    #[cfg(test)]
    pub fn available() -> Vec<Self> {
        let mut choices = vec![Self::PORTABLE, Self::detect()];
        #[cfg(target_arch = "x86_64")]
        choices.extend(pulp::x86::V3::try_new().map(|avx2| Self(pulp::Arch::V3(avx2))));
        choices
    }

    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.0.dispatch(kernel)
    }
}

/// The bits `0..count` for which `test` holds. `count` is at most 64.
#[inline(always)]
pub(crate) fn mask_of(count: usize, test: impl Fn(usize) -> bool) -> u64 {
    let mut mask = 0;
    for index in 0..count {
        mask |= u64::from(test(index)) << (index & 63);
    }
    mask
}
