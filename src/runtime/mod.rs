//! What every layer needs: errors, cancellation, threads and sorting.

mod choice;
mod control;
mod error;
mod floats;
mod heap;
mod merge;
mod option_name;
pub(crate) mod parallel;
pub(crate) mod pool;
mod prefetch;
pub(crate) mod radix;
mod sample;

pub(crate) use choice::named_choices;
pub(crate) use control::Control;
pub use control::{Cancellation, Progress, Stage};
pub(crate) use error::{AtPath, choose, invalid};
pub use error::{Error, Result};
pub(crate) use floats::{greater, lesser};
pub(crate) use heap::keep_freed_blocks;
pub(crate) use merge::{Merge, merge_by};
pub use option_name::OptionName;
pub(crate) use prefetch::prefetch;
pub(crate) use sample::EvenSample;

/// The bits `0..count` for which `test` holds. `count` is at most 64.
#[inline(always)]
pub(crate) fn mask_of(count: usize, test: impl Fn(usize) -> bool) -> u64 {
    let mut mask = 0;
    for index in 0..count {
        mask |= u64::from(test(index)) << (index & 63);
    }
    mask
}

/// A bit for each of up to 64 bytes, which are 0 or 1 and come in eights. Compilers do well at making such bytes.
#[inline(always)]
pub(crate) fn bits_of_flags(flags: &[u8]) -> u64 {
    // The product moves the lowest bit of each of eight bytes into the top byte.
    let bits =
        |&eight: &[u8; 8]| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    (flags.as_chunks().0.iter().rev()).fold(0, |all, eight| all << 8 | bits(eight))
}
