//! Creating and opening a database, and beginning writes.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::folder::Folder;
use super::latest::Latest;
use super::lock::WriteLock;
use super::manifest::Head;
use super::root::{LatestRoot, Root};
use super::shard::Shard;
use super::shared_tails::SharedTails;
use super::snapshot::Snapshot;
use super::write::{BackgroundMerges, Transaction, TransactionOptions};
use crate::model::Settings;
use crate::query::Query;
use crate::runtime::{Error, Result};
use crate::search::{Answer, QueryOptions};
use crate::storage::SystemDisk;

/// A directory of trajectories. Any number of threads and processes may read it while one writes.
///
/// Clones share their open files. Reading needs no permission to write. A sharded database, as Spark writes it, reads
/// like any other, but refuses writes with [`Error::Sharded`].
#[derive(Clone)]
pub struct Database(LatestVersion, Arc<SharedTails>);

#[derive(Clone)]
enum LatestVersion {
    Ordinary(Arc<Latest>, Arc<BackgroundMerges>),
    Sharded(Arc<LatestRoot>),
}

impl Database {
    /// Creates a database in a new or empty directory.
    pub fn create(path: impl AsRef<Path>, settings: Settings) -> Result<Self> {
        let head = Head {
            settings,
            ..Head::default()
        };
        Self::create_in(Folder::new(path.as_ref(), Arc::new(SystemDisk))?, head)
    }

    /// Opens a database, ordinary or sharded. That reads nothing in proportion to its size.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_in(Folder::new(path.as_ref(), Arc::new(SystemDisk))?)
    }

    /// Opens a database, or creates one whose settings are left open.
    ///
    /// The first commit fixes them: as [`Transaction::require`] or the loaded files say, or else as the default.
    pub fn open_or_create(path: impl AsRef<Path>) -> Result<Self> {
        let folder = Folder::new(path.as_ref(), Arc::new(SystemDisk))?;
        match Self::open_in(folder.clone()) {
            Err(Error::NotADatabase { .. }) => {}
            opened => return opened,
        }
        let head = Head {
            provisional: true,
            ..Head::default()
        };
        match Self::create_in(folder.clone(), head) {
            Err(Error::AlreadyExists { .. }) => Self::open_in(folder),
            Err(Error::Locked { .. }) if folder.manifest_path().exists() => Self::open_in(folder),
            created => created,
        }
    }

    pub(super) fn create_in(folder: Folder, mut head: Head) -> Result<Self> {
        let lock = WriteLock::for_new(&folder)?;
        lock.folder().publish(&mut head, &mut [], true)?;
        folder.sync_names()?;
        Self::open_in(folder)
    }

    pub(super) fn open_in(folder: Folder) -> Result<Self> {
        let layout = match Latest::open(folder.clone()) {
            Err(Error::Sharded { .. }) => LatestVersion::Sharded(LatestRoot::open(folder)?.into()),
            latest => LatestVersion::Ordinary(latest?.into(), Arc::default()),
        };
        Ok(Self(layout, Arc::default()))
    }

    pub(super) fn folder(&self) -> &Folder {
        match &self.0 {
            LatestVersion::Ordinary(latest, _) => &latest.folder,
            LatestVersion::Sharded(latest) => &latest.folder,
        }
    }

    pub(super) fn shared_tails(&self) -> &SharedTails {
        &self.1
    }

    /// The directory.
    pub fn path(&self) -> &Path {
        &self.folder().path
    }

    /// The latest version, whichever process committed it.
    pub fn snapshot(&self) -> Result<Snapshot> {
        match &self.0 {
            LatestVersion::Ordinary(latest, _) => latest.shard().map(Snapshot::of_shard),
            LatestVersion::Sharded(latest) => latest.root().map(Snapshot::of_root),
        }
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
        let LatestVersion::Ordinary(latest, merges) = &self.0 else {
            return Err(self.folder().sharded());
        };
        Transaction::begin(Arc::clone(latest), Arc::clone(merges), options)
    }

    /// Ends a stream of commits that [merge in the background](TransactionOptions::merge_in_background): waits for those
    /// merges, and does the ones that are then due.
    pub fn finish_merges(&self, options: TransactionOptions) -> Result<()> {
        if let LatestVersion::Ordinary(_, merges) = &self.0
            && merges.wait(&options.control)?
        {
            self.begin_with(options.merge_in_background(false))?
                .commit()?;
        }
        Ok(())
    }

    #[cfg(test)]
    pub(super) fn await_merges(&self) {
        if let LatestVersion::Ordinary(_, merges) = &self.0 {
            merges.wait(&Default::default()).unwrap();
        }
    }

    /// Rewrites everything as one segment. Afterwards the directory holds no byte of what was deleted.
    pub fn compact(&self) -> Result<()> {
        self.compact_with(TransactionOptions::default())
    }

    /// [`compact`](Self::compact), with a choice of tree, memory, threads and patience.
    ///
    /// It always waits for the disk, since the old files can go only once the new one is safe.
    pub fn compact_with(&self, options: TransactionOptions) -> Result<()> {
        self.begin_with(options.sync(true))?.compact()
    }

    /// Reads the files anew, and verifies every checksum and invariant. The error names the damaged file.
    pub fn check(&self) -> Result<()> {
        let fresh = match &self.0 {
            LatestVersion::Ordinary(latest, _) => {
                Snapshot::of_shard(Shard::open(&latest.folder, &[])?.shard)
            }
            LatestVersion::Sharded(latest) => Snapshot::of_root(Root::open(&latest.folder, None)?),
        };
        fresh.check()
    }

    /// Empties the directory again if no write has ever been committed, and none is open.
    #[cfg(feature = "cli")]
    pub(crate) fn remove_if_unused(self) -> Result<()> {
        use crate::runtime::{AtPath, Control};
        let lock = WriteLock::acquire(self.folder(), Default::default(), &Control::default())?;
        if !self.snapshot()?.is_provisional() {
            return Ok(());
        }
        let folder = lock.folder();
        folder.sweep(&Head::default(), &[], true)?;
        folder.abandon(0)?;
        for path in [folder.manifest_path(), folder.lock_path()] {
            folder.disk.remove(&path).at(&path)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.path()).finish()
    }
}
