//! Opening a sharded directory, and following its latest version.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::manifest::Manifest;
use super::snapshot::{Root, ShardedSnapshot};
use crate::db::{Database, ROOT_MANIFEST};
use crate::runtime::parallel::lock;
use crate::runtime::{Error, Result};

/// A sharded directory, open for reading. An ordinary database opens as one with a single shard.
#[derive(Clone)]
pub struct ShardedDatabase(Layout);

#[derive(Clone)]
enum Layout {
    Ordinary(Database),
    Sharded {
        path: PathBuf,
        latest: Arc<Mutex<Arc<Root>>>,
    },
}

impl ShardedDatabase {
    /// Opens a database of either layout.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        match Database::open(path) {
            Err(Error::Sharded { path }) => {
                let latest = Arc::new(Mutex::new(read_latest(&path, None)?));
                Ok(Self(Layout::Sharded { path, latest }))
            }
            opened => opened.map(Self::from),
        }
    }

    /// The directory.
    pub fn path(&self) -> &Path {
        match &self.0 {
            Layout::Ordinary(database) => database.path(),
            Layout::Sharded { path, .. } => path,
        }
    }

    /// The database itself, or [`Error::Sharded`] if it is not an ordinary one.
    pub fn ordinary(&self) -> Result<&Database> {
        match &self.0 {
            Layout::Ordinary(database) => Ok(database),
            Layout::Sharded { path, .. } => Err(Error::Sharded { path: path.clone() }),
        }
    }

    /// The latest version of all shards together.
    pub fn snapshot(&self) -> Result<ShardedSnapshot> {
        match &self.0 {
            Layout::Ordinary(database) => database.snapshot().map(ShardedSnapshot::from),
            Layout::Sharded { path, latest } => {
                let known = Arc::clone(&lock(latest));
                let root = read_latest(path, Some(&known))?;
                *lock(latest) = Arc::clone(&root);
                Ok(ShardedSnapshot::of(root))
            }
        }
    }

    /// Reads the files anew, and verifies every checksum and invariant, and that each trajectory is in its own shard.
    pub fn check(&self) -> Result<()> {
        match &self.0 {
            Layout::Ordinary(database) => database.check(),
            Layout::Sharded { path, .. } => read_latest(path, None)?.check(),
        }
    }
}

impl From<Database> for ShardedDatabase {
    fn from(database: Database) -> Self {
        Self(Layout::Ordinary(database))
    }
}

/// Shards that `known` has open are not opened again.
fn read_latest(path: &Path, known: Option<&Arc<Root>>) -> Result<Arc<Root>> {
    let read = || {
        Manifest::read(path)?
            .ok_or_else(|| Error::damaged(&path.join(ROOT_MANIFEST), "it is missing"))
    };
    let mut bytes = read()?;
    loop {
        if let Some(known) = known.filter(|known| known.bytes == bytes) {
            return Ok(Arc::clone(known));
        }
        let error = match Root::open(path, bytes.clone(), known.map(Arc::as_ref)) {
            Ok(root) => return Ok(Arc::new(root)),
            Err(error) => error,
        };
        // A writer may have cleared a shard away since the manifest was read.
        if std::mem::replace(&mut bytes, read()?) == bytes {
            return Err(error);
        }
    }
}

impl fmt::Debug for ShardedDatabase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ShardedDatabase")
            .field(&self.path())
            .finish()
    }
}
