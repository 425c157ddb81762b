//! Keeps one pass over mapped segments within a bound on resident memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{LiveSegment, Stretch};

/// Estimates the pages that a pass has touched, and lets go of them all whenever they reach the bound. Clones
/// share the estimate.
#[derive(Clone)]
pub(crate) struct PageBudget<'a> {
    segments: &'a [LiveSegment],
    bound: usize,
    touched: Arc<AtomicUsize>,
}

impl<'a> PageBudget<'a> {
    /// The system maps this much around each byte that is read.
    const READ_AROUND: usize = 64 << 10;

    pub fn new(segments: &'a [LiveSegment], bound: usize) -> Self {
        let bytes: u64 = segments.iter().map(|segment| segment.file_bytes()).sum();
        Self {
            segments: if bytes > bound as u64 { segments } else { &[] },
            bound,
            touched: Arc::default(),
        }
    }

    /// Notes the reading of bytes that follow one another.
    pub fn read(&self, bytes: usize) {
        if self.touched.fetch_add(bytes, Relaxed) >= self.bound {
            for segment in self.segments {
                segment.file.release();
            }
            self.touched.store(0, Relaxed);
        }
    }

    /// Notes the reading of a stretch's runs, each of which may be anywhere.
    pub fn read_runs(&self, stretch: &Stretch) {
        self.read(usize::from(stretch.run_count) * Self::READ_AROUND);
    }
}
