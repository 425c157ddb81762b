//! Spares one search after another the page faults of its buffers, which took two fifths of a large one's time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Lets the allocator keep blocks of some megabytes that are freed, in place of giving them back to the system.
///
/// glibc keeps twice the size of the largest block that has been freed so far: see "dynamic mmap threshold" in mallopt(3).
/// This block is never touched, so it takes no memory, and other allocators take no notice of it.
pub(crate) fn keep_freed_blocks() {
    const BLOCK_BYTES: usize = 12 << 20;
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    if !IS_DONE.load(Relaxed) {
        IS_DONE.store(true, Relaxed);
        drop(std::hint::black_box(Vec::<u8>::with_capacity(BLOCK_BYTES)));
    }
}
