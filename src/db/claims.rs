//! A claim on some segments, which a process merges while others may commit.
//!
//! It is a locked file, named after the first and the last of them. So it ends with its process, and then the next
//! writer removes it, with whatever the merge had written.

use std::fs;
use std::io::ErrorKind;
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use super::folder::Folder;
use super::lock::WriteLock;
use crate::runtime::{AtPath, Control, Error, Result};
use crate::segment::LiveSegment;

const CLAIM: &str = "claim";
const OUTPUT: &str = "merge";

/// The numbers of the first and the last segment of a merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Claimed {
    first: u64,
    last: u64,
}

impl Claimed {
    pub fn of(segments: &[LiveSegment]) -> Self {
        Self {
            first: segments[0].number,
            last: segments[segments.len() - 1].number,
        }
    }

    /// Their places, if they are still there.
    pub fn among(self, segments: &[LiveSegment]) -> Option<Range<usize>> {
        let place = |number| segments.iter().position(|own| own.number == number);
        Some(place(self.first)?..place(self.last)? + 1)
    }

    fn name(self, extension: &str) -> String {
        format!("{:08}-{:08}.{extension}", self.first, self.last)
    }

    fn named(name: &str) -> Option<Self> {
        let (numbers, extension) = name.split_once('.')?;
        let (first, last) = numbers.split_once('-')?;
        let claimed = Self {
            first: first.parse().ok()?,
            last: last.parse().ok()?,
        };
        ([CLAIM, OUTPUT].contains(&extension) && claimed.name(extension) == name).then_some(claimed)
    }

    fn remove_files(self, folder: &Folder) -> Result<()> {
        // Without its claim, a merge that is still running can create nothing.
        for extension in [CLAIM, OUTPUT] {
            let path = folder.path.join(self.name(extension));
            match fs::remove_file(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                removed => removed.at(&path)?,
            }
        }
        Ok(())
    }
}

/// Dropping it gives the segments up, and removes the merge's file unless that has been renamed.
pub(super) struct Claim {
    pub claimed: Claimed,
    lock: WriteLock,
}

impl Claim {
    /// The caller must hold the database's lock. `folder` is the directory as anyone sees it.
    pub fn new(folder: &Folder, claimed: Claimed) -> Result<Self> {
        let path = folder.path.join(claimed.name(CLAIM));
        let lock = WriteLock::on_file(folder, path, Duration::ZERO, &Control::default())?;
        Ok(Self { claimed, lock })
    }

    /// The directory, in which files can be created for as long as the claim stands.
    pub fn folder(&self) -> &Folder {
        self.lock.folder()
    }

    pub fn output(&self) -> PathBuf {
        self.folder().path.join(self.claimed.name(OUTPUT))
    }

    pub fn stands(&self) -> bool {
        self.lock.is_held()
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.lock.is_ours() {
            // What cannot be removed now, the next writer clears.
            let _ = self.folder().disk.remove(&self.output());
        }
        if self.stands() {
            let _ = fs::remove_file(self.folder().path.join(self.claimed.name(CLAIM)));
        }
    }
}

impl Folder {
    /// The merges under way. It clears away those whose process has ended, so the caller must hold the database's lock.
    pub(super) fn standing_claims(&self) -> Result<Vec<Claimed>> {
        let mut standing = Vec::new();
        for claimed in self.claims()? {
            match Claim::new(self, claimed) {
                Err(Error::Locked { .. }) => standing.push(claimed),
                ended => ended.and_then(|_held| claimed.remove_files(self))?,
            }
        }
        Ok(standing)
    }

    /// Ends all merges under way, and removes what they have written.
    pub(super) fn revoke_claims(&self) -> Result<()> {
        let mut claims = self.claims()?.into_iter();
        claims.try_for_each(|claimed| claimed.remove_files(self))
    }

    fn claims(&self) -> Result<Vec<Claimed>> {
        let names = self.names()?;
        let mut claims: Vec<_> = names
            .iter()
            .filter_map(|name| Claimed::named(name))
            .collect();
        claims.sort_unstable();
        claims.dedup();
        Ok(claims)
    }
}
