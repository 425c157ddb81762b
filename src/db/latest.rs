//! Following the latest version of one directory, whichever process commits it.

use std::sync::{Arc, Mutex};

use super::folder::{Folder, NEXT_MANIFEST};
use super::lock::WriteLock;
use super::manifest::Head;
use super::shard::{Opened, Shard};
use crate::runtime::Result;
use crate::runtime::parallel::lock;
use crate::segment::LiveSegment;

pub(super) struct Latest {
    pub folder: Folder,
    known: Mutex<Arc<Opened>>,
}

impl Latest {
    pub fn open(folder: Folder) -> Result<Self> {
        let known = Mutex::new(Shard::open(&folder, &[])?.into());
        Ok(Self { folder, known })
    }

    pub fn shard(&self) -> Result<Shard> {
        Ok(self.opened()?.shard.clone())
    }

    fn opened(&self) -> Result<Arc<Opened>> {
        let known = Arc::clone(&lock(&self.known));
        if known.manifest.is_in_place() == Some(true) && !known.shard.is_known_damaged() {
            return Ok(known);
        }
        self.reread(&known.shard.segments)
    }

    /// Reads the manifest again. Segments among `open` are not opened again.
    pub fn reread(&self, open: &[LiveSegment]) -> Result<Arc<Opened>> {
        let opened = Arc::new(Shard::open(&self.folder, open)?);
        *lock(&self.known) = Arc::clone(&opened);
        Ok(opened)
    }

    /// Clears up after earlier writers, and returns the version on which the holder of `lock` builds.
    pub fn take_over(&self, lock: &WriteLock) -> Result<Shard> {
        let folder = lock.folder();
        // A writer that lost the lock just as it was about to publish has either done so by now, or no longer can.
        folder.remove(NEXT_MANIFEST)?;
        let opened = self.opened()?;
        let Shard { head, segments, .. } = opened.shard.clone();
        for segment in segments.iter() {
            segment.confirm_unchanged()?;
        }
        if opened.fell_back {
            folder.publish(&mut Head::clone(&head), &mut segments.to_vec(), true)?;
        }
        folder.sweep(&head, &segments, false)?;
        Ok(Shard {
            folder: folder.clone().into(),
            head,
            segments,
        })
    }
}
