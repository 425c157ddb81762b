//! One version of all shards together, and following the latest.

use std::sync::{Arc, Mutex};

use super::manifest::{RootManifest, shard_of};
use super::pin::ShardPin;
use crate::db::folder::{Folder, ROOT_MANIFEST};
use crate::db::shard::Shard;
use crate::model::{Columns, Settings};
use crate::runtime::parallel::lock;
use crate::runtime::{Error, Result};
use crate::search::Overall;

/// A root manifest with the shards that it pins.
pub(crate) struct Root {
    pub folder: Folder,
    /// The manifest as it was read.
    pub bytes: Vec<u8>,
    pub manifest: RootManifest,
    pub settings: Settings,
    pub columns: Columns,
    /// The shards that are open, and in the same order their numbers. After those may come guests, which have no
    /// number: they hold partners for `meet` and `near`, but no question is about them.
    pub shards: Vec<Shard>,
    pub numbers: Vec<u32>,
    pub overall: Overall,
}

impl Root {
    /// Reads the latest version. Shards that `known` has open are not opened again.
    pub fn open(folder: &Folder, known: Option<&Arc<Self>>) -> Result<Arc<Self>> {
        let read = || {
            RootManifest::read(folder)?
                .ok_or_else(|| Error::damaged(&folder.path.join(ROOT_MANIFEST), "it is missing"))
        };
        let known = known.filter(|known| !known.shards.iter().any(Shard::is_known_damaged));
        let mut bytes = read()?;
        loop {
            if let Some(known) = known.filter(|known| known.bytes == bytes) {
                return Ok(Arc::clone(known));
            }
            let error = match Self::decode(folder, bytes.clone(), known.map(Arc::as_ref)) {
                Ok(root) => return Ok(Arc::new(root)),
                Err(error) => error,
            };
            // A writer may have cleared a shard away since the manifest was read.
            let previous = std::mem::replace(&mut bytes, read()?);
            if bytes == previous {
                return Err(error);
            }
        }
    }

    fn decode(folder: &Folder, bytes: Vec<u8>, known: Option<&Self>) -> Result<Self> {
        let manifest = RootManifest::decode(&folder.path, &bytes)?;
        let mut shards = Vec::new();
        for pin in manifest.pins() {
            shards.push(match known.and_then(|known| known.pinned(pin)) {
                Some(shard) => shard.clone(),
                None => manifest.open(folder, pin)?,
            });
        }
        let numbers = manifest.pins().map(ShardPin::shard).collect();
        Ok(Self {
            bytes,
            ..Self::new(folder.clone(), manifest, shards, numbers)
        })
    }

    /// With these of the manifest's shards, in order of number.
    pub fn new(
        folder: Folder,
        manifest: RootManifest,
        shards: Vec<Shard>,
        numbers: Vec<u32>,
    ) -> Self {
        Self {
            folder,
            bytes: Vec::new(),
            settings: manifest.settings(),
            columns: manifest.columns.clone().into(),
            overall: Overall::default(),
            manifest,
            shards,
            numbers,
        }
    }

    pub fn home_of(&self, trajectory: &str) -> Option<&Shard> {
        let mover = self.settings.mover_of(trajectory);
        self.shard(shard_of(mover, self.manifest.shard_count()))
    }

    fn pinned(&self, pin: &ShardPin) -> Option<&Shard> {
        let number = pin.folder.shard;
        let is_same = self.manifest.shards.get(number as usize)?.as_ref() == Some(pin);
        self.shard(number).filter(|_| is_same)
    }

    fn shard(&self, number: u32) -> Option<&Shard> {
        let index = self.numbers.binary_search(&number).ok()?;
        Some(&self.shards[index])
    }
}

pub(crate) struct LatestRoot {
    pub folder: Folder,
    known: Mutex<Arc<Root>>,
}

impl LatestRoot {
    pub fn open(folder: Folder) -> Result<Self> {
        let known = Mutex::new(Root::open(&folder, None)?);
        Ok(Self { folder, known })
    }

    pub fn root(&self) -> Result<Arc<Root>> {
        let known = Arc::clone(&lock(&self.known));
        let root = Root::open(&self.folder, Some(&known))?;
        *lock(&self.known) = Arc::clone(&root);
        Ok(root)
    }
}
