//! A database's directory: the names in it, and publishing its next version.
//!
//! A durable commit syncs its new segments and a new manifest, syncs the directory, renames that manifest into place,
//! and syncs the directory again. After a crash, a reader sees the whole commit or none of it. Once
//! [`Folder::sync_names`] returns, the commit survives a power cut, provided that the disk honours syncs. Only then are
//! replaced segments removed.
//!
//! A commit without syncs risks only itself: the last durable version stays whole beside it, under a second manifest,
//! until the next durable commit.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::manifest::{self, Head, Manifest};
use crate::runtime::{AtPath, Error, Result};
use crate::segment::LiveSegment;
use crate::storage::Disk;

pub(super) const MANIFEST: &str = "manifest";
pub(super) const NEXT_MANIFEST: &str = "manifest.next";
/// The last durable version, while later ones are not.
const DURABLE_MANIFEST: &str = "manifest.durable";
/// The manifest of a backup under way. It tells the segments beside it from those of a database that lost its own.
pub(super) const BACKUP_MANIFEST: &str = "manifest.backup";
/// The file that makes a directory the root of a sharded database.
pub(super) const ROOT_MANIFEST: &str = "shards";
/// The file that marks a database as a shard whose version a root relies on.
const PINNED: &str = "pinned";
const LOCK: &str = "lock";
/// A file system's root, or a folder that a desktop has shown, is empty as far as its owner knows.
pub(super) const HARMLESS_NAMES: [&str; 5] =
    [LOCK, NEXT_MANIFEST, "lost+found", ".DS_Store", ".gitkeep"];

pub(super) const IS_A_FILE: &str = "it is a file, not a folder";
pub(super) const HOLDS_OTHER_FILES: &str = "the folder holds other files; name a new or empty one";

#[derive(Clone)]
pub(crate) struct Folder {
    pub path: PathBuf,
    pub disk: Arc<dyn Disk>,
}

pub(super) fn segment_name(number: u64) -> String {
    format!("{number:08}.seg")
}

fn segment_number(name: &str) -> Option<u64> {
    let number = name.strip_suffix(".seg")?.parse().ok()?;
    (segment_name(number) == name).then_some(number)
}

impl Folder {
    /// The path is made absolute, so that the database stays where it is when the process changes its directory.
    pub fn new(path: &Path, disk: Arc<dyn Disk>) -> Result<Self> {
        Ok(Self {
            path: std::path::absolute(path).at(path)?,
            disk,
        })
    }

    /// Another directory on the same disk.
    pub fn at(&self, path: &Path) -> Result<Self> {
        Self::new(path, Arc::clone(&self.disk))
    }

    pub fn manifest_path(&self) -> PathBuf {
        self.path.join(MANIFEST)
    }

    pub fn lock_path(&self) -> PathBuf {
        self.path.join(LOCK)
    }

    pub fn segment_path(&self, number: u64) -> PathBuf {
        self.path.join(segment_name(number))
    }

    pub fn is_root(&self) -> bool {
        self.path.join(ROOT_MANIFEST).is_file()
    }

    pub fn names(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.path).at(&self.path)? {
            let name = entry.at(&self.path)?.file_name();
            names.push(name.to_string_lossy().into_owned());
        }
        Ok(names)
    }

    pub fn not_a_database(&self, cause: &'static str) -> Error {
        Error::NotADatabase {
            path: self.path.clone(),
            cause,
        }
    }

    pub fn sharded(&self) -> Error {
        Error::Sharded {
            path: self.path.clone(),
        }
    }

    /// The latest manifest's file and bytes.
    pub fn read_manifest(&self) -> Result<(File, Vec<u8>)> {
        read_file(&self.manifest_path()).map_err(|error| self.why_no_manifest(error))
    }

    /// The last durable version, if commits without syncs have followed it.
    pub fn durable_manifest(&self) -> Result<Option<Manifest>> {
        let path = self.path.join(DURABLE_MANIFEST);
        match read_file(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => manifest::decode(&path, &read.at(&path)?.1).map(Some),
        }
    }

    fn why_no_manifest(&self, source: io::Error) -> Error {
        if self.is_root() {
            return self.sharded();
        }
        match source.kind() {
            ErrorKind::NotADirectory => self.not_a_database(IS_A_FILE),
            ErrorKind::NotFound => match self.names() {
                Ok(names) if names.iter().any(|name| name == BACKUP_MANIFEST) => {
                    self.not_a_database("it is a backup that did not finish")
                }
                Ok(names) if names.iter().any(|name| segment_number(name).is_some()) => {
                    Error::damaged(&self.manifest_path(), "it is missing")
                }
                Ok(_) => self.not_a_database("the folder has no manifest"),
                Err(_) => self.not_a_database("there is no such folder"),
            },
            _ => Error::Io {
                path: self.manifest_path(),
                source,
            },
        }
    }

    /// Durably makes the directory and its parents, where they are missing.
    pub fn make_directory(&self) -> Result<()> {
        if self.path.is_file() {
            return Err(self.not_a_database(IS_A_FILE));
        }
        let ancestors = self.path.ancestors();
        let missing: Vec<&Path> = ancestors.take_while(|path| !path.exists()).collect();
        fs::create_dir_all(&self.path).at(&self.path)?;
        for parent in missing.iter().filter_map(|path| path.parent()) {
            self.disk.sync_directory(parent).at(parent)?;
        }
        Ok(())
    }

    /// Makes the directory, or accepts one that holds nothing of anyone's.
    pub fn make(&self) -> Result<()> {
        self.make_directory()?;
        let names = self.names()?;
        if self.manifest_path().exists() {
            return Err(Error::AlreadyExists {
                path: self.path.clone(),
            });
        }
        if self.is_root() {
            return Err(self.sharded());
        }
        let is_unfinished_backup = names.iter().any(|name| name == BACKUP_MANIFEST);
        let is_harmless = |name: &String| {
            HARMLESS_NAMES.contains(&name.as_str())
                || name == BACKUP_MANIFEST
                || is_unfinished_backup && segment_number(name).is_some()
        };
        if !names.iter().all(is_harmless) {
            return Err(self.not_a_database(HOLDS_OTHER_FILES));
        }
        Ok(())
    }

    /// Makes a version the latest. On an error, the one before it still is.
    ///
    /// `head.unsynced` must be as the version before had it.
    pub fn publish(&self, head: &mut Head, segments: &mut [LiveSegment], sync: bool) -> Result<()> {
        if !sync && !head.unsynced {
            self.keep_durable_version()?;
        }
        head.unsynced = !sync;
        if sync {
            for segment in segments.iter_mut().filter(|segment| !segment.synced) {
                self.sync_segment(segment.number)?;
                segment.synced = true;
            }
        }
        let bytes = Manifest::new(head, segments).encode();
        self.write_file(NEXT_MANIFEST, &bytes, sync)?;
        self.rename_to_manifest(NEXT_MANIFEST)
    }

    /// Gives the latest version a second manifest, to which a reader falls back if a power cut takes later ones.
    fn keep_durable_version(&self) -> Result<()> {
        let (_, bytes) = self.read_manifest()?;
        let mut durable = manifest::decode(&self.manifest_path(), &bytes)?;
        for segment in durable.segments.iter_mut().filter(|listed| !listed.synced) {
            self.sync_segment(segment.number)?;
            segment.synced = true;
        }
        durable.boot = self.disk.boot_id();
        self.write_file(NEXT_MANIFEST, &durable.encode(), true)?;
        self.rename(NEXT_MANIFEST, DURABLE_MANIFEST)?;
        self.sync_names()
    }

    pub fn sync_segment(&self, number: u64) -> Result<()> {
        let path = self.segment_path(number);
        self.disk.sync_file(&path).at(&path)
    }

    /// Writes a new file. With `sync`, it and all other names in the directory survive a power cut.
    pub fn write_file(&self, name: &str, bytes: &[u8], sync: bool) -> Result<()> {
        let path = self.path.join(name);
        let mut file = self.disk.create(&path).at(&path)?;
        file.write_all(bytes).at(&path)?;
        if sync {
            file.sync().at(&path)?;
            self.sync_names()?;
        }
        Ok(())
    }

    pub fn rename(&self, from: &str, to: &str) -> Result<()> {
        let from = self.path.join(from);
        self.disk.rename(&from, &self.path.join(to)).at(&from)
    }

    pub fn rename_to_manifest(&self, name: &str) -> Result<()> {
        self.rename(name, MANIFEST)
    }

    /// Removes a file, if it is there.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if !path.exists() {
            return Ok(());
        }
        self.disk.remove(&path).at(&path)
    }

    /// Removes a segment that no version needs. Windows may refuse while it is mapped, and a later sweep then does it.
    pub fn remove_unused_segment(&self, number: u64) -> Result<()> {
        match self.remove(&segment_name(number)) {
            Err(Error::Io { source, .. })
                if cfg!(windows) && source.kind() == ErrorKind::PermissionDenied =>
            {
                Ok(())
            }
            removed => removed,
        }
    }

    /// Makes the directory's names, and with them the latest version, survive a power cut.
    pub fn sync_names(&self) -> Result<()> {
        self.disk.sync_directory(&self.path).at(&self.path)
    }

    /// Removes the files that neither this version, which is the latest, nor the last durable one uses.
    ///
    /// Unless `names_are_synced`, a power cut could still bring back a manifest that needs them, so that is ruled out
    /// first.
    pub fn sweep(
        &self,
        head: &Head,
        segments: &[LiveSegment],
        names_are_synced: bool,
    ) -> Result<()> {
        let mut used: Vec<u64> = segments.iter().map(|segment| segment.number).collect();
        if head.unsynced
            && let Some(durable) = self.durable_manifest()?
        {
            used.extend(durable.segments.iter().map(|listed| listed.number));
        }
        let mut strays = self.names()?;
        strays.retain(|name| match segment_number(name) {
            Some(number) => !used.contains(&number),
            None => name == DURABLE_MANIFEST && !head.unsynced,
        });
        if !names_are_synced && !strays.is_empty() {
            self.sync_names()?;
        }
        for name in &strays {
            match segment_number(name) {
                Some(number) => self.remove_unused_segment(number)?,
                None => self.remove(name)?,
            }
        }
        Ok(())
    }

    /// Removes what a write that came to nothing had made, from the segment numbered `first` on, as far as it can.
    pub fn abandon(&self, first: u64) -> Result<()> {
        let mut outcome = self.remove(NEXT_MANIFEST);
        for name in self.names()? {
            if segment_number(&name).is_some_and(|number| number >= first) {
                outcome = outcome.and(self.remove(&name));
            }
        }
        outcome
    }

    /// Empties a directory that [`make`](Self::make) has accepted of all that an earlier try left.
    pub fn clear(&self) -> Result<()> {
        self.abandon(0)?;
        if self.path.join(BACKUP_MANIFEST).exists() {
            // Segments that came back without it would look like a damaged database.
            self.sync_names()?;
            self.remove(BACKUP_MANIFEST)?;
        }
        Ok(())
    }

    /// Durably closes the directory to writers.
    pub fn pin(&self) -> Result<()> {
        self.write_file(PINNED, &[], true)
    }

    pub fn refuse_pinned(&self) -> Result<()> {
        if self.path.join(PINNED).exists() {
            return Err(Error::Pinned {
                path: self.path.clone(),
            });
        }
        Ok(())
    }
}

/// Opens a manifest of any kind, and reads it.
pub(super) fn read_file(path: &Path) -> io::Result<(File, Vec<u8>)> {
    const USUAL_BYTES: usize = 4096;
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(USUAL_BYTES);
    (&file)
        .take(manifest::MOST_BYTES as u64)
        .read_to_end(&mut bytes)?;
    Ok((file, bytes))
}
