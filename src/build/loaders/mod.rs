//! The bulk loaders, and the interface that they share.

mod quickload;
mod sort_tile;

use std::fmt;
use std::str::FromStr;

use super::entries::{Entries, Groups};
use crate::error::{Error, Result, choose};

/// A method of building the tree. It parses from, and prints as, its name on the command line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Loader {
    /// `str-label-first`: sort-tile-recursive on label, x, y and t.
    #[default]
    StrLabelFirst,
    /// `quickload`: insertion by the mixed cost of space and labels, a bucket at a time.
    Quickload,
}

/// What a loader is told of the level that it groups.
#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The most entries in a group.
    pub capacity: usize,
    pub beta: f64,
    pub threads: usize,
}

/// Puts each entry in exactly one group. Given several entries, it makes fewer groups than there are entries.
type Grouper = fn(&Entries, Level) -> Result<Groups>;

impl Loader {
    /// Every loader.
    pub const ALL: &[Self] = &[Self::StrLabelFirst, Self::Quickload];

    fn definition(self) -> (&'static str, Grouper) {
        match self {
            Self::StrLabelFirst => ("str-label-first", sort_tile::label_first),
            Self::Quickload => ("quickload", quickload::group),
        }
    }

    pub(super) fn group(self, entries: &Entries, level: Level) -> Result<Groups> {
        if entries.len() > level.capacity {
            return self.definition().1(entries, level);
        }
        let mut root = Groups::default();
        root.push(0..entries.len() as u32);
        Ok(root)
    }
}

impl fmt::Display for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.definition().0)
    }
}

impl FromStr for Loader {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("a loader", Self::ALL, name)
    }
}

impl From<Loader> for String {
    fn from(loader: Loader) -> Self {
        loader.to_string()
    }
}

impl TryFrom<String> for Loader {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}
