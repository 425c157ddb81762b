//! What a root knows of one shard.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::attempt::Attempt;
use crate::db::folder::{MANIFEST, segment_name};
use crate::model::Column;
use crate::search::Synopsis;
use crate::storage::Seal;

/// A finished attempt: a directory, the version of the database in it, and what that holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShardPin {
    pub(crate) folder: Attempt,
    pub(crate) version: u64,
    #[serde(default)]
    pub(crate) segments: Vec<PinnedSegment>,
    /// `None` in a root of format 1, which lists no segments either.
    #[serde(default)]
    pub(crate) synopsis: Option<Synopsis>,
    /// Whether a fix states that it is, or is not, joined to the one before.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) states_joins: bool,
    /// Only on its way to the coordinator. The root has those of all shards together.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) columns: Vec<Column>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinnedSegment {
    pub number: u64,
    pub seal: Seal,
    /// The earlier attempt that has the file, where there are no hard links to share it by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lender: Option<Attempt>,
}

/// A file that a shard needs.
#[derive(Clone, Debug, PartialEq)]
pub struct ShardFile {
    /// Its path from the root, with `/`. No other content ever has this one.
    pub key: String,
    /// Its size, if it is a segment.
    pub bytes: Option<u64>,
}

impl ShardPin {
    /// The shard's number.
    pub fn shard(&self) -> u32 {
        self.folder.shard
    }

    /// The name of the attempt's directory.
    pub fn folder(&self) -> String {
        self.folder.into()
    }

    /// Its manifest and its segments, unless the root is of format 1, where they are all that the directory has.
    pub fn files(&self) -> Option<Vec<ShardFile>> {
        self.synopsis.as_ref()?;
        let mut files = vec![ShardFile {
            key: format!("{}/{MANIFEST}", self.folder()),
            bytes: None,
        }];
        files.extend(self.segments.iter().map(|segment| ShardFile {
            key: self.key_of(segment),
            bytes: Some(segment.seal.file_bytes()),
        }));
        Some(files)
    }

    pub(crate) fn segment(&self, number: u64) -> Option<&PinnedSegment> {
        self.segments.iter().find(|own| own.number == number)
    }

    /// The directory that has a segment's file.
    pub(crate) fn holder_of(&self, number: u64) -> Attempt {
        let lender = self.segment(number).and_then(|segment| segment.lender);
        lender.unwrap_or(self.folder)
    }

    pub(crate) fn path_of(&self, root: &Path, number: u64) -> PathBuf {
        self.holder_of(number).path(root).join(segment_name(number))
    }

    pub(crate) fn key_of(&self, segment: &PinnedSegment) -> String {
        let holder = String::from(segment.lender.unwrap_or(self.folder));
        format!("{holder}/{}", segment_name(segment.number))
    }
}
