//! Creating and opening a database, and following its latest version.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::folder::{Folder, Opened};
use super::lock::WriteLock;
use super::manifest::Head;
use super::{Snapshot, Transaction, TransactionOptions};
use crate::model::Settings;
use crate::query::Query;
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Error, Result};
use crate::search::{Answer, QueryOptions};
use crate::segment::LiveSegment;
use crate::storage::{Disk, SystemDisk};

/// A directory of trajectories. Any number of threads and processes may read it while one writes.
///
/// Clones share their open files. Reading needs no permission to write.
#[derive(Clone)]
pub struct Database(Arc<Shared>);

struct Shared {
    folder: Folder,
    latest: Mutex<Arc<Opened>>,
}

impl Database {
    /// Creates a database in a new or empty directory.
    pub fn create(path: impl AsRef<Path>, settings: Settings) -> Result<Self> {
        Self::create_in(
            folder(path.as_ref(), Arc::new(SystemDisk))?,
            Head {
                settings,
                ..Head::default()
            },
        )
    }

    /// Opens a database. That reads nothing in proportion to its size.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_in(folder(path.as_ref(), Arc::new(SystemDisk))?)
    }

    /// Opens a database, or creates one whose settings are left open.
    ///
    /// The first commit settles them: as [`Transaction::require`] or the loaded files say, or else as the default.
    pub fn open_or_create(path: impl AsRef<Path>) -> Result<Self> {
        let folder = folder(path.as_ref(), Arc::new(SystemDisk))?;
        match Self::open_in(folder.clone()) {
            Err(Error::NotADatabase { .. }) => {}
            opened => return opened,
        }
        match Self::create_in(
            folder.clone(),
            Head {
                provisional: true,
                ..Head::default()
            },
        ) {
            Err(Error::AlreadyExists { .. }) => Self::open_in(folder),
            Err(Error::Locked { .. }) if folder.manifest_path().exists() => Self::open_in(folder),
            created => created,
        }
    }

    pub(super) fn create_in(folder: Folder, head: Head) -> Result<Self> {
        folder.make()?;
        let options = TransactionOptions::default();
        let _lock = WriteLock::acquire(&folder, options.patience, &options.control)?;
        // Another process may have been quicker.
        folder.make()?;
        folder.abandon(0)?;
        folder.publish(&head, &mut [], true)?;
        folder.settle()?;
        Self::open_in(folder)
    }

    pub(super) fn open_in(folder: Folder) -> Result<Self> {
        Ok(Self(Arc::new(Shared {
            latest: Mutex::new(folder.read(&[])?.into()),
            folder,
        })))
    }

    /// The directory.
    pub fn path(&self) -> &Path {
        &self.0.folder.path
    }

    /// The latest version, whichever process committed it.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let known = Arc::clone(&lock(&self.0.latest));
        if self.0.folder.is_latest(&known) {
            Ok(known.snapshot.clone())
        } else {
            self.reread(&known.snapshot.segments)
        }
    }

    pub(super) fn reread(&self, known: &[LiveSegment]) -> Result<Snapshot> {
        let opened = Arc::new(self.0.folder.read(known)?);
        *lock(&self.0.latest) = Arc::clone(&opened);
        Ok(opened.snapshot.clone())
    }

    /// Answers a query on the latest version.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        self.snapshot()?.query(query)
    }

    /// Answers a query on the latest version, with a limit, a number of threads or a way to cancel it.
    pub fn query_with(&self, query: &Query, options: &QueryOptions) -> Result<Answer> {
        self.snapshot()?.query_with(query, options)
    }

    /// Begins a write. If another is open, this waits up to ten seconds for it to end.
    pub fn begin(&self) -> Result<Transaction> {
        self.begin_with(TransactionOptions::default())
    }

    /// Begins a write with a choice of tree, memory, threads and patience.
    pub fn begin_with(&self, options: TransactionOptions) -> Result<Transaction> {
        options.validate()?;
        self.0.folder.refuse_pinned()?;
        let lock = WriteLock::acquire(&self.0.folder, options.patience, &options.control)?;
        Transaction::new(self.clone(), lock, options)
    }

    /// Rewrites everything as one segment. Afterwards the directory holds no byte of what was deleted.
    pub fn compact(&self) -> Result<()> {
        self.compact_with(TransactionOptions::default())
    }

    /// [`compact`](Self::compact), with a choice of tree, memory, threads and patience.
    pub fn compact_with(&self, options: TransactionOptions) -> Result<()> {
        self.begin_with(options)?.compact()
    }

    /// Reads the files anew, and verifies every checksum and invariant. The error names the damaged file.
    pub fn check(&self) -> Result<()> {
        self.0.folder.read(&[])?.snapshot.check()
    }

    /// Empties the directory again if no write has ever been committed, and none is open.
    #[cfg(feature = "cli")]
    pub(crate) fn remove_if_unused(self) -> Result<()> {
        let folder = &self.0.folder;
        let _lock = WriteLock::acquire(folder, std::time::Duration::ZERO, &Default::default())?;
        if !self.snapshot()?.is_provisional() {
            return Ok(());
        }
        folder.abandon(0)?;
        [folder.manifest_path(), folder.lock_path()]
            .iter()
            .try_for_each(|path| folder.disk.remove(path).at(path))
    }
}

/// The path is made absolute, so that the database stays where it is when the process changes its directory.
pub(super) fn folder(path: &Path, disk: Arc<dyn Disk>) -> Result<Folder> {
    Ok(Folder {
        path: std::path::absolute(path).at(path)?,
        disk,
    })
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.path()).finish()
    }
}
