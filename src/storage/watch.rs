//! Noticing that a file has been written to.

use std::fs::{File, Metadata};
use std::hash::BuildHasher;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::held::identity;

/// Asking about an open file takes half as long as asking about a path, but a process may open only so many.
const MOST_KEPT_OPEN: usize = 64;
static KEPT_OPEN: AtomicUsize = AtomicUsize::new(0);

pub(super) struct FileWatch {
    file: Option<File>,
    identity: Option<(u64, u64)>,
    accepted: AtomicU64,
}

/// The state of a file, as far as the system tells without reading it.
pub(super) struct Stamp {
    pub bytes: u64,
    /// Of its length and the time of its last change.
    digest: u64,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        let state = (metadata.len(), metadata.modified().ok());
        Self {
            bytes: metadata.len(),
            digest: foldhash::quality::FixedState::default().hash_one(state),
        }
    }
}

impl FileWatch {
    pub fn new(file: File, metadata: &Metadata) -> Self {
        let one_more = |count| (count < MOST_KEPT_OPEN).then_some(count + 1);
        let is_kept = KEPT_OPEN.fetch_update(Relaxed, Relaxed, one_more).is_ok();
        Self {
            file: is_kept.then_some(file),
            identity: identity(metadata),
            accepted: Stamp::of(metadata).digest.into(),
        }
    }

    /// The file's new stamp, if it has one. A file that has left its path is out of other programs' way.
    pub fn change(&self, path: &Path) -> Option<Stamp> {
        let metadata = match &self.file {
            Some(file) => file.metadata().ok()?,
            None => path.metadata().ok()?,
        };
        let stamp = Stamp::of(&metadata);
        let is_same_file = identity(&metadata) == self.identity;
        (is_same_file && stamp.digest != self.accepted.load(Relaxed)).then_some(stamp)
    }

    /// Notes that a change left the content as it was.
    pub fn accept(&self, stamp: Stamp) {
        self.accepted.store(stamp.digest, Relaxed);
    }
}

impl Drop for FileWatch {
    fn drop(&mut self) {
        if self.file.is_some() {
            KEPT_OPEN.fetch_sub(1, Relaxed);
        }
    }
}
