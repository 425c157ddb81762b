//! The names of the shards' directories.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// One attempt at one version of one shard. It names the shard's directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Attempt {
    pub shard: u32,
    /// The version of the root that the write was to make.
    pub version: u64,
    /// Random, and the same for all attempts of one write.
    pub write: u64,
    /// Random.
    pub attempt: u64,
}

impl Attempt {
    pub fn path(self, root: &Path) -> PathBuf {
        root.join(String::from(self))
    }

    /// The attempt whose directory this path from the root is, or lies in.
    pub fn holding(key: &str) -> Option<Self> {
        Self::parse(key.split('/').next()?)
    }

    pub fn parse(name: &str) -> Option<Self> {
        let mut fields = name.split('-');
        let attempt = Self {
            shard: fields.next()?.parse().ok()?,
            version: fields.next()?.parse().ok()?,
            write: u64::from_str_radix(fields.next()?, 16).ok()?,
            attempt: u64::from_str_radix(fields.next()?, 16).ok()?,
        };
        (String::from(attempt) == name).then_some(attempt)
    }
}

/// A thread's own generator would repeat itself in processes forked from one parent, as Spark's workers are.
pub(crate) fn random() -> u64 {
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}

impl From<Attempt> for String {
    fn from(name: Attempt) -> Self {
        format!(
            "{:05}-{}-{:016x}-{:016x}",
            name.shard, name.version, name.write, name.attempt
        )
    }
}

impl TryFrom<String> for Attempt {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        Self::parse(&name).ok_or("not the name of a shard's directory")
    }
}
