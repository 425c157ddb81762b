//! The root manifest, which pins one version of each shard.

use std::io::ErrorKind;
use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

use super::attempt::Attempt;
use crate::build::TreeOptions;
use crate::db::folder::{Folder, ROOT_MANIFEST, read_file};
use crate::db::manifest::SettingsRecord;
use crate::db::shard::Shard;
use crate::model::{Column, Settings};
use crate::runtime::{AtPath, Error, Result};
use crate::storage::{FileKind, format_1, read_json};

const ROOT: FileKind = FileKind {
    mark: b"IRWI.SHD",
    version: 2,
};
pub(crate) const MOST_SHARDS: u32 = 65_536;
pub(super) const NEXT_ROOT_MANIFEST: &str = "shards.next";

/// The shard that holds a trajectory: the CRC-32 of its id, modulo the number of shards. This will never change.
///
/// In a database of trips, pass the [mover](Settings::mover_of), so that all its trips are in one shard.
pub fn shard_of(trajectory: &str, shards: NonZeroU32) -> u32 {
    crc32fast::hash(trajectory.as_bytes()) % shards
}

/// A finished attempt: a directory, and the version of the database in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShardPin {
    pub(crate) folder: Attempt,
    pub(crate) version: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RootManifest {
    /// The number of writes so far.
    pub version: u64,
    settings: SettingsRecord,
    pub tree: TreeOptions,
    /// Those of all shards, each as wide as in any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<Column>,
    /// `None` for a shard that nothing has been routed to.
    pub shards: Vec<Option<ShardPin>>,
    /// Whether shards may have segments of an earlier format, which the next write is to carry over.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outdated: bool,
}

impl RootManifest {
    pub fn new(shards: NonZeroU32, settings: &Settings) -> Self {
        Self {
            version: 0,
            settings: settings.into(),
            tree: TreeOptions::default(),
            columns: Vec::new(),
            shards: vec![None; shards.get() as usize],
            outdated: false,
        }
    }

    pub fn settings(&self) -> Settings {
        (&self.settings).into()
    }

    pub fn set_settings(&mut self, settings: &Settings) {
        self.settings = settings.into();
    }

    pub fn shard_count(&self) -> NonZeroU32 {
        NonZeroU32::new(self.shards.len() as u32).unwrap_or(NonZeroU32::MIN)
    }

    pub fn pins(&self) -> impl Iterator<Item = ShardPin> + Send {
        self.shards.iter().flatten().copied()
    }

    /// Opens a shard, which must be as it was when it was pinned.
    pub fn open(&self, root: &Folder, pin: ShardPin) -> Result<Shard> {
        let folder = root.at(&pin.folder.path(&root.path))?;
        let shard = match Shard::open(&folder, &[]) {
            Err(Error::NotADatabase { .. }) => {
                return Err(Error::damaged(&folder.path, "this shard is missing"));
            }
            opened => opened?.shard,
        };
        if shard.head.version != pin.version || shard.head.settings != self.settings() {
            let cause = "this shard is not the version that its root names";
            return Err(Error::damaged(&folder.path, cause));
        }
        Ok(shard)
    }

    /// The bytes of the root's manifest, if it has one.
    pub fn read(root: &Folder) -> Result<Option<Vec<u8>>> {
        const ABSENT: [ErrorKind; 2] = [ErrorKind::NotFound, ErrorKind::NotADirectory];
        let path = root.path.join(ROOT_MANIFEST);
        match read_file(&path) {
            Err(error) if ABSENT.contains(&error.kind()) => Ok(None),
            read => Ok(Some(read.at(&path)?.1)),
        }
    }

    pub fn latest(root: &Folder) -> Result<Option<Self>> {
        let bytes = Self::read(root)?;
        bytes.map(|bytes| Self::decode(root, &bytes)).transpose()
    }

    pub fn decode(root: &Folder, bytes: &[u8]) -> Result<Self> {
        let path = root.path.join(ROOT_MANIFEST);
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
        let is_in_place = |(pin, shard): (&Option<ShardPin>, u32)| {
            pin.is_none_or(|pin| pin.folder.shard == shard)
        };
        (1..=MOST_SHARDS as usize).contains(&self.shards.len())
            && self.shards.iter().zip(0..).all(is_in_place)
            && self.version < u64::MAX
            && self.tree.validate().is_ok()
    }

    pub fn encode(&self) -> Vec<u8> {
        ROOT.frame(&serde_json::to_vec(self).expect("a manifest is plain data"))
    }

    /// Makes this the root's manifest. The root must be synced afterwards. On an error, the one before still is.
    pub fn publish(&self, root: &Folder) -> Result<()> {
        // A writer that died may have left one.
        root.remove(NEXT_ROOT_MANIFEST)?;
        root.write_file(NEXT_ROOT_MANIFEST, &self.encode(), true)?;
        root.rename(NEXT_ROOT_MANIFEST, ROOT_MANIFEST)
    }
}
