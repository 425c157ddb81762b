//! Asking for memory before it is read.

/// Asks the processor to fetch the cache line at this address. It reads nothing, so any address will do.
#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    // SAFETY: a prefetch never faults and has no effect that a program can see, and all x86-64 has SSE.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}
