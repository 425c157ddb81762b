//! One version of one directory: all of an ordinary database, or one shard of a sharded one.

use std::io::ErrorKind;
use std::sync::Arc;

use super::folder::Folder;
use super::manifest::{self, Head, Manifest};
use crate::runtime::{AtPath, Error, Result};
use crate::segment::{Counts, LiveSegment, Segment};
use crate::storage::HeldFile;

#[derive(Clone)]
pub(crate) struct Shard {
    pub(super) folder: Arc<Folder>,
    pub(super) head: Arc<Head>,
    /// Oldest first.
    pub segments: Arc<[LiveSegment]>,
}

/// A directory's latest version, and how it was found.
pub(super) struct Opened {
    pub shard: Shard,
    /// A later commit puts another file in its place.
    pub manifest: HeldFile,
    /// Whether a power cut took the commits that the manifest speaks of, so that this is the last durable version.
    pub fell_back: bool,
}

impl Shard {
    pub(super) fn new(folder: &Folder, head: &Head, segments: &[LiveSegment]) -> Self {
        Self {
            folder: folder.clone().into(),
            head: head.clone().into(),
            segments: segments.into(),
        }
    }

    /// Reads the latest version. Segments among `known` are not opened again.
    pub(super) fn open(folder: &Folder, known: &[LiveSegment]) -> Result<Opened> {
        let path = folder.manifest_path();
        let mut previous = None;
        loop {
            let (file, bytes) = folder.read_manifest()?;
            let latest = manifest::decode(&path, &bytes)
                .and_then(|manifest| Self::open_segments(folder, manifest, known));
            // A writer may have merged a segment away since the manifest was read.
            if latest.as_ref().is_err_and(is_missing) && previous.as_ref() != Some(&bytes) {
                previous = Some(bytes);
                continue;
            }
            let (shard, fell_back) =
                Self::after_any_restart(folder, latest.map_err(missing_is_damage), known)?;
            return Ok(Opened {
                shard,
                manifest: HeldFile::new(file, path.clone()).at(&path)?,
                fell_back,
            });
        }
    }

    /// Falls back to the last durable version if the machine has restarted, and later commits did not reach the disk.
    fn after_any_restart(
        folder: &Folder,
        latest: Result<Self>,
        known: &[LiveSegment],
    ) -> Result<(Self, bool)> {
        let may_be_torn = match &latest {
            Ok(shard) => shard.head.unsynced,
            Err(error) => matches!(error, Error::Damaged { .. }),
        };
        if may_be_torn
            && let Some(durable) = folder.durable_manifest()?
            && (durable.boot.is_none() || durable.boot != folder.disk.boot_id())
            && !latest.as_ref().is_ok_and(|shard| shard.is_whole(known))
        {
            let shard = Self::open_segments(folder, durable, known).map_err(missing_is_damage)?;
            return Ok((shard, true));
        }
        Ok((latest?, false))
    }

    /// Whether the segments that were never synced are there in full.
    fn is_whole(&self, known: &[LiveSegment]) -> bool {
        let is_known = |new: &LiveSegment| {
            let mut known = known.iter();
            known.any(|old| Arc::ptr_eq(&old.segment, &new.segment))
        };
        self.segments.iter().all(|segment| {
            segment.synced || is_known(segment) || segment.verify_checksums().is_ok()
        })
    }

    fn open_segments(folder: &Folder, manifest: Manifest, known: &[LiveSegment]) -> Result<Self> {
        let mut segments = Vec::with_capacity(manifest.segments.len());
        for listed in manifest.segments {
            let same = known
                .iter()
                .find(|old| old.number == listed.number && old.seal() == listed.seal);
            let segment = match same {
                Some(old) if !old.is_known_damaged() && old.confirm_unchanged().is_ok() => {
                    Arc::clone(&old.segment)
                }
                _ => Segment::open(folder.segment_path(listed.number), listed.seal)?.into(),
            };
            segments.push(listed.into_live(segment));
        }
        Ok(Self {
            folder: folder.clone().into(),
            head: manifest.head.into(),
            segments: segments.into(),
        })
    }

    pub fn counts(&self) -> Counts {
        live_counts(&self.segments)
    }

    /// Whether a file was found damaged. Opening it anew may find it restored.
    pub(super) fn is_known_damaged(&self) -> bool {
        self.segments
            .iter()
            .any(|segment| segment.is_known_damaged())
    }
}

pub(super) fn live_counts(segments: &[LiveSegment]) -> Counts {
    segments.iter().map(|segment| segment.live).sum()
}

fn is_missing(error: &Error) -> bool {
    matches!(error, Error::Io { source, .. } if source.kind() == ErrorKind::NotFound)
}

fn missing_is_damage(error: Error) -> Error {
    match &error {
        Error::Io { path, .. } if is_missing(&error) => Error::damaged(path, "it is missing"),
        _ => error,
    }
}
