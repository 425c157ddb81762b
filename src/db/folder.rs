//! A database's directory: the names in it, reading its latest version, and publishing the next.
//!
//! A commit syncs its new segments and a new manifest, syncs the directory, renames that manifest into place, and syncs
//! the directory again. After a crash, a reader sees the whole commit or none of it. Once [`Folder::settle`] returns,
//! the commit survives a power cut, provided that the disk honours syncs. Only then are replaced segments removed.

use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Snapshot;
use super::lock::is_file_at;
use super::manifest::{self, Head};
use crate::runtime::{AtPath, Error, Result};
use crate::segment::{LiveSegment, Segment};
use crate::storage::Disk;

const MANIFEST: &str = "manifest";
const NEXT_MANIFEST: &str = "manifest.next";
const LOCK: &str = "lock";
/// A file system's root, or a folder that a desktop has shown, is empty as far as its owner knows.
pub(crate) const HARMLESS_NAMES: [&str; 5] =
    [LOCK, NEXT_MANIFEST, "lost+found", ".DS_Store", ".gitkeep"];

#[derive(Clone)]
pub(super) struct Folder {
    pub path: PathBuf,
    pub disk: Arc<dyn Disk>,
}

/// A version, with its manifest held open so that no later file can take on that one's identity.
pub(super) struct Opened {
    pub snapshot: Snapshot,
    manifest: File,
}

fn segment_name(number: u64) -> String {
    format!("{number:08}.seg")
}

fn segment_number(name: &str) -> Option<u64> {
    name.strip_suffix(".seg")?
        .parse()
        .ok()
        .filter(|&number| segment_name(number) == name)
}

impl Folder {
    pub fn manifest_path(&self) -> PathBuf {
        self.path.join(MANIFEST)
    }

    pub fn lock_path(&self) -> PathBuf {
        self.path.join(LOCK)
    }

    pub fn segment_path(&self, number: u64) -> PathBuf {
        self.path.join(segment_name(number))
    }

    pub fn is_latest(&self, opened: &Opened) -> bool {
        is_file_at(&opened.manifest, &self.manifest_path()) == Some(true)
    }

    /// Reads the latest version. Segments among `known` are not opened again.
    pub fn read(&self, known: &[LiveSegment]) -> Result<Opened> {
        let open = |number, seal| match known
            .iter()
            .find(|old| (old.number, old.file.seal()) == (number, seal))
        {
            Some(old) => Ok(Arc::clone(&old.segment)),
            None => Segment::open(self.segment_path(number), seal).map(Arc::new),
        };
        let (path, mut previous) = (self.manifest_path(), None);
        loop {
            let manifest = File::open(&path).map_err(|error| self.why_no_manifest(error))?;
            let mut bytes = Vec::with_capacity(1024);
            (&manifest)
                .take(manifest::MOST_BYTES as u64)
                .read_to_end(&mut bytes)
                .at(&path)?;
            match manifest::decode(&path, &bytes, open) {
                Ok((head, segments)) => {
                    return Ok(Opened {
                        snapshot: Snapshot::new(self, head, segments),
                        manifest,
                    });
                }
                // A writer may have merged the segment away since the manifest was read.
                Err(Error::Io { path, source }) if source.kind() == ErrorKind::NotFound => {
                    if previous.replace(bytes.clone()) == Some(bytes) {
                        return Err(Error::damaged(&path, "it is missing"));
                    }
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn why_no_manifest(&self, source: std::io::Error) -> Error {
        if let Err(sharded) = self.refuse_root() {
            return sharded;
        }
        let cause = match source.kind() {
            ErrorKind::NotADirectory => "it is a file, not a folder",
            ErrorKind::NotFound => match self.names() {
                Ok(names) if names.iter().any(|name| segment_number(name).is_some()) => {
                    return Error::damaged(&self.manifest_path(), "it is missing");
                }
                Ok(_) => "the folder has no manifest",
                Err(_) => "there is no such folder",
            },
            _ => {
                return Error::Io {
                    path: self.manifest_path(),
                    source,
                };
            }
        };
        Error::NotADatabase {
            path: self.path.clone(),
            cause,
        }
    }

    fn names(&self) -> Result<Vec<String>> {
        let entries = fs::read_dir(&self.path).at(&self.path)?;
        entries
            .map(|entry| {
                Ok(entry
                    .at(&self.path)?
                    .file_name()
                    .to_string_lossy()
                    .into_owned())
            })
            .collect()
    }

    /// Makes the directory, or accepts one that holds nothing of anyone's.
    pub fn make(&self) -> Result<()> {
        let refusal = |cause| {
            Err(Error::NotADatabase {
                path: self.path.clone(),
                cause,
            })
        };
        if self.path.is_file() {
            return refusal("it is a file, not a folder");
        }
        let missing: Vec<&Path> = self
            .path
            .ancestors()
            .take_while(|path| !path.exists())
            .collect();
        fs::create_dir_all(&self.path).at(&self.path)?;
        for parent in missing.iter().filter_map(|path| path.parent()) {
            self.disk.sync_directory(parent).at(parent)?;
        }
        let names = self.names()?;
        if self.manifest_path().exists() {
            return Err(Error::AlreadyExists {
                path: self.path.clone(),
            });
        }
        self.refuse_root()?;
        match names
            .iter()
            .all(|name| HARMLESS_NAMES.contains(&name.as_str()))
        {
            true => Ok(()),
            false => refusal("the folder holds other files; name a new or empty one"),
        }
    }

    /// Makes a version the latest. On an error, the one before it still is.
    pub fn publish(&self, head: &Head, segments: &mut [LiveSegment], sync: bool) -> Result<()> {
        for segment in segments
            .iter_mut()
            .filter(|segment| sync && !segment.synced)
        {
            let path = self.segment_path(segment.number);
            self.disk.sync_file(&path).at(&path)?;
            segment.synced = true;
        }
        let next = self.path.join(NEXT_MANIFEST);
        let mut file = self.disk.create(&next).at(&next)?;
        file.write_all(&manifest::encode(head, segments))
            .at(&next)?;
        if sync {
            file.sync().at(&next)?;
            self.settle()?;
        }
        drop(file);
        self.disk.rename(&next, &self.manifest_path()).at(&next)
    }

    /// Makes the directory's names, and with them the latest version, survive a power cut.
    pub fn settle(&self) -> Result<()> {
        self.disk.sync_directory(&self.path).at(&self.path)
    }

    /// Removes the files that the latest version, which has these segments, does not use. Only a writer may.
    ///
    /// Unless `settled`, a power cut could still bring back a manifest that needs them, so that is ruled out first.
    pub fn sweep(&self, segments: &[LiveSegment], settled: bool) -> Result<()> {
        let is_unused = |number| segments.iter().all(|segment| segment.number != number);
        let mut strays = self.names()?;
        strays.retain(|name| name == NEXT_MANIFEST || segment_number(name).is_some_and(is_unused));
        if !settled && !strays.is_empty() {
            self.settle()?;
        }
        strays
            .iter()
            .map(|name| self.path.join(name))
            .try_for_each(|path| self.disk.remove(&path).at(&path))
    }

    /// Removes what a write that came to nothing had made, from the segment numbered `first` on.
    pub fn abandon(&self, first: u64) -> Result<()> {
        let mut names = self.names()?;
        names.retain(|name| {
            name == NEXT_MANIFEST || segment_number(name).is_some_and(|number| number >= first)
        });
        names
            .iter()
            .map(|name| self.path.join(name))
            .try_for_each(|path| self.disk.remove(&path).at(&path))
    }
}
