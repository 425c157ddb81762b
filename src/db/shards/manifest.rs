//! The root manifest, which pins one version of each shard, and the names of the shards' directories.

use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::build::TreeOptions;
use crate::db::manifest::SettingsRecord;
use crate::db::{Database, ROOT_MANIFEST, Snapshot};
use crate::model::Settings;
use crate::runtime::{AtPath, Error, Result};
use crate::storage::{Disk, FileKind, SystemDisk, format_1, read_json};

const ROOT: FileKind = FileKind {
    mark: b"IRWI.SHD",
    version: 2,
};
const MOST_BYTES: u64 = 64 << 20;
pub(super) const MOST_SHARDS: u32 = 65_536;
pub(super) const NEXT_MANIFEST: &str = "shards.next";

/// One attempt at one version of one shard. It names the shard's directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct Attempt {
    pub shard: u32,
    /// The version of the root that the write was to make.
    pub version: u64,
    /// Random, and the same for all attempts of one write.
    pub write: u64,
    /// Random.
    pub attempt: u64,
}

impl From<Attempt> for String {
    fn from(
        Attempt {
            shard,
            version,
            write,
            attempt,
        }: Attempt,
    ) -> Self {
        format!("{shard:05}-{version}-{write:016x}-{attempt:016x}")
    }
}

impl TryFrom<String> for Attempt {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let parse = || {
            let [shard, version, write, attempt] = name.split('-').collect::<Vec<_>>()[..] else {
                return None;
            };
            let hex = |text| u64::from_str_radix(text, 16).ok();
            let (shard, version) = (shard.parse().ok()?, version.parse().ok()?);
            Some(Self {
                shard,
                version,
                write: hex(write)?,
                attempt: hex(attempt)?,
            })
        };
        parse()
            .filter(|&parsed| String::from(parsed) == name)
            .ok_or("not the name of a shard's directory")
    }
}

impl Attempt {
    pub fn path(self, root: &Path) -> PathBuf {
        root.join(String::from(self))
    }
}

/// A finished attempt: a directory, and the version of the database in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShardPin {
    pub(super) folder: Attempt,
    pub(super) version: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Manifest {
    /// The number of writes so far.
    pub version: u64,
    settings: SettingsRecord,
    pub tree: TreeOptions,
    /// `None` for a shard that nothing has been routed to.
    pub shards: Vec<Option<ShardPin>>,
}

impl Manifest {
    pub fn new(shards: NonZeroU32, settings: &Settings) -> Self {
        Self {
            version: 0,
            settings: settings.into(),
            tree: TreeOptions::default(),
            shards: vec![None; shards.get() as usize],
        }
    }

    pub fn settings(&self) -> Settings {
        (&self.settings).into()
    }

    pub fn shard_count(&self) -> NonZeroU32 {
        NonZeroU32::new(self.shards.len() as u32).unwrap_or(NonZeroU32::MIN)
    }

    pub fn pins(&self) -> impl Iterator<Item = ShardPin> + Send {
        self.shards.iter().flatten().copied()
    }

    /// Opens a shard, which must be as it was when it was pinned.
    pub fn open(&self, root: &Path, pin: ShardPin) -> Result<Snapshot> {
        let path = pin.folder.path(root);
        let snapshot = match Database::open(&path) {
            Err(Error::NotADatabase { .. }) => {
                return Err(Error::damaged(&path, "this shard is missing"));
            }
            opened => opened?.snapshot()?,
        };
        match snapshot.version() == pin.version && *snapshot.settings() == self.settings() {
            true => Ok(snapshot),
            false => Err(Error::damaged(
                &path,
                "this shard is not the version that its root names",
            )),
        }
    }

    /// The bytes of the root's manifest, if it has one.
    pub fn read(root: &Path) -> Result<Option<Vec<u8>>> {
        let (path, mut bytes) = (root.join(ROOT_MANIFEST), Vec::with_capacity(4096));
        match File::open(&path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(None)
            }
            read => read.at(&path).map(|_| Some(bytes)),
        }
    }

    pub fn latest(root: &Path) -> Result<Option<Self>> {
        Self::read(root)?
            .map(|bytes| Self::decode(root, &bytes))
            .transpose()
    }

    pub fn decode(root: &Path, bytes: &[u8]) -> Result<Self> {
        let path = root.join(ROOT_MANIFEST);
        let content = match ROOT.unframe(&path, bytes)? {
            (1, old) => &format_1::translate_root(&path, old)?,
            (_, content) => content,
        };
        match read_json::<Self>(&path, content)? {
            (manifest, []) if manifest.is_sound() => Ok(manifest),
            _ => Err(Error::damaged(&path, "its content is malformed")),
        }
    }

    fn is_sound(&self) -> bool {
        let in_place = |(pin, shard): (&Option<ShardPin>, u32)| {
            pin.is_none_or(|pin| pin.folder.shard == shard)
        };
        (1..=MOST_SHARDS as usize).contains(&self.shards.len())
            && self.shards.iter().zip(0..).all(in_place)
            && self.version < u64::MAX
            && self.tree.validate().is_ok()
    }

    pub fn encode(&self) -> Vec<u8> {
        ROOT.frame(&serde_json::to_vec(self).expect("a manifest is plain data"))
    }

    /// Makes this the root's manifest. The root must be synced afterwards. On an error, the one before still is.
    pub fn publish(&self, root: &Path) -> Result<()> {
        let next = root.join(NEXT_MANIFEST);
        // A writer that died may have left one.
        let _ = fs::remove_file(&next);
        let mut file = SystemDisk.create(&next).at(&next)?;
        file.write_all(&self.encode())
            .and_then(|()| file.sync())
            .at(&next)?;
        drop(file);
        SystemDisk.sync_directory(root).at(root)?;
        SystemDisk
            .rename(&next, &root.join(ROOT_MANIFEST))
            .at(&next)
    }
}
