//! The root manifest, which pins one version of each shard.

use std::io::ErrorKind;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::history::{Edition, History};
use super::pin::ShardPin;
use crate::build::TreeOptions;
use crate::db::folder::{Folder, ROOT_MANIFEST, read_file};
use crate::db::manifest::{self, SettingsRecord};
use crate::db::shard::Shard;
use crate::model::{Column, Settings};
use crate::runtime::{AtPath, Error, Result};
use crate::segment::{LiveSegment, Segment};
use crate::storage::{FileKind, format_1, read_json};

const ROOT: FileKind = FileKind {
    mark: b"IRWI.SHD",
    version: 2,
};
pub(crate) const MOST_SHARDS: u32 = 65_536;

/// The shard that holds a trajectory: the CRC-32 of its id, modulo the number of shards. This will never change.
///
/// In a database of trips, pass the [mover](Settings::mover_of), so that all its trips are in one shard.
pub fn shard_of(trajectory: &str, shards: NonZeroU32) -> u32 {
    crc32fast::hash(trajectory.as_bytes()) % shards
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RootManifest {
    /// The number of writes so far.
    pub version: u64,
    /// Random, and that of the write that made this version.
    #[serde(default)]
    pub write: u64,
    #[serde(default)]
    pub history: History,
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
            write: 0,
            history: History::default(),
            settings: settings.into(),
            tree: TreeOptions::default(),
            columns: Vec::new(),
            shards: vec![None; shards.get() as usize],
            outdated: false,
        }
    }

    /// The next version, so far with the same shards.
    pub fn successor(&self, write: u64, now: SystemTime) -> Self {
        let mut next = Self {
            version: self.version + 1,
            write,
            outdated: false,
            ..self.clone()
        };
        if self.version > 0 {
            next.history.retire(self.edition(), now);
        }
        next
    }

    /// This version alone, for a copy in which each shard has all its segments in its own directory.
    pub fn standing_alone(&self) -> Self {
        let mut copy = self.clone();
        copy.history.forget();
        for pin in copy.shards.iter_mut().flatten() {
            for segment in &mut pin.segments {
                segment.lender = None;
            }
        }
        copy
    }

    pub fn edition(&self) -> Edition {
        Edition {
            version: self.version,
            write: self.write,
        }
    }

    /// The versions that are kept, oldest first, and this one.
    pub fn editions(&self) -> impl Iterator<Item = Edition> {
        self.history.editions().chain([self.edition()])
    }

    /// Whether it is this edition, or comes after it and still keeps it.
    pub fn follows(&self, edition: Edition) -> bool {
        self.editions().any(|kept| kept == edition)
    }

    /// The first and the last time in microseconds, if it knows of a fix.
    pub fn time_span(&self) -> Option<[i64; 2]> {
        let spans = self.pins().filter_map(|pin| pin.synopsis.as_ref()?.span);
        spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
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

    pub fn pins(&self) -> impl Iterator<Item = &ShardPin> + Send {
        self.shards.iter().flatten()
    }

    /// Opens a shard, which must be as it was when it was pinned.
    pub fn open(&self, root: &Folder, pin: &ShardPin) -> Result<Shard> {
        let folder = root.at(&pin.folder.path(&root.path))?;
        let shard = match borrowed(root, &folder, pin).and_then(|open| Shard::open(&folder, &open))
        {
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
        bytes
            .map(|bytes| Self::decode(&root.path, &bytes))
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
        let is_in_place = |(pin, shard): (&Option<ShardPin>, u32)| {
            pin.as_ref().is_none_or(|pin| pin.shard() == shard)
        };
        (1..=MOST_SHARDS as usize).contains(&self.shards.len())
            && self.shards.iter().zip(0..).all(is_in_place)
            && self.version < u64::MAX
            && self.tree.validate().is_ok()
    }

    pub fn encode(&self) -> Vec<u8> {
        ROOT.frame(&serde_json::to_vec(self).expect("a manifest is plain data"))
    }
}

/// Opens those of a shard's segments that are not in its own directory.
fn borrowed(root: &Folder, own: &Folder, pin: &ShardPin) -> Result<Vec<LiveSegment>> {
    let mut segments = Vec::new();
    if pin.segments.iter().all(|segment| segment.lender.is_none()) {
        return Ok(segments);
    }
    let (_, bytes) = own.read_manifest()?;
    for listed in manifest::decode(&own.manifest_path(), &bytes)?.segments {
        if pin.holder_of(listed.number) != pin.folder {
            let path = pin.path_of(&root.path, listed.number);
            if !path.exists() {
                return Err(Error::damaged(&path, "it is missing"));
            }
            let segment = Segment::open(path, listed.seal)?;
            segments.push(listed.into_live(segment.into()));
        }
    }
    Ok(segments)
}
