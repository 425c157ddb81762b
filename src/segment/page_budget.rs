//! Keeps one pass over mapped segments within a bound on resident memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{LiveSegment, Stretch};
use crate::storage::resident_file_bytes;

/// Estimates the pages that a pass has touched, and lets go of them all whenever they reach the bound. Clones
/// share the estimate.
#[derive(Clone)]
pub(crate) struct PageBudget<'a> {
    segments: &'a [LiveSegment],
    bound: usize,
    usage: Arc<Usage>,
}

#[derive(Default)]
struct Usage {
    touched: AtomicUsize,
    /// What the last release left resident of any file, or 0 before the first.
    left_resident: AtomicUsize,
}

impl<'a> PageBudget<'a> {
    /// The system maps this much around each byte that is read.
    const READ_AROUND: usize = 64 << 10;

    pub fn new(segments: &'a [LiveSegment], bound: usize) -> Self {
        let bytes: u64 = segments.iter().map(|segment| segment.file_bytes()).sum();
        Self {
            segments: if bytes > bound as u64 { segments } else { &[] },
            bound,
            usage: Arc::default(),
        }
    }

    /// Notes the reading of bytes that follow one another.
    pub fn read(&self, bytes: usize) {
        if !self.segments.is_empty() && self.usage.touched.fetch_add(bytes, Relaxed) >= self.bound {
            self.release_if_full();
        }
    }

    /// The estimate counts a page each time that it is read, so the system is asked before any is given up.
    #[cold]
    fn release_if_full(&self) {
        let Usage {
            touched,
            left_resident,
        } = &*self.usage;
        let before = left_resident.load(Relaxed);
        if before > 0
            && let Some(now) = resident_file_bytes()
            && now < before + self.bound / 2
        {
            return touched.store(now.saturating_sub(before), Relaxed);
        }
        for segment in self.segments {
            segment.file.release();
        }
        left_resident.store(resident_file_bytes().unwrap_or(0), Relaxed);
        touched.store(0, Relaxed);
    }

    /// Notes the reading of a stretch's runs, each of which may be anywhere.
    pub fn read_runs(&self, stretch: &Stretch) {
        self.read(usize::from(stretch.run_count) * Self::READ_AROUND);
    }
}
