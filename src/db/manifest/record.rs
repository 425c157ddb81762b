//! The bytes of a manifest: a JSON record, and then each segment's set of deleted trajectories.
//!
//! A build refuses a key that it does not know, as too new: to read past it could give a wrong answer, and to write
//! would lose it. So a new key is left out while it has its default, and then needs no new version.

use std::path::Path;
use std::sync::Arc;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::head::Head;
use super::settings::SettingsRecord;
use crate::build::TreeOptions;
use crate::model::Column;
use crate::runtime::{Error, Result};
use crate::segment::{Counts, LiveSegment, Segment};
use crate::storage::{FileKind, Seal, format_1, read_json};

const MANIFEST: FileKind = FileKind {
    mark: b"IRWI.MAN",
    version: 2,
};
pub(crate) const MOST_BYTES: usize = 1 << 30;
/// Merging keeps a database far below this.
const MOST_SEGMENTS: usize = 1024;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ManifestRecord {
    version: u64,
    next_segment: u64,
    next_trajectory: u32,
    next_label: u32,
    provisional: bool,
    settings: SettingsRecord,
    tree: TreeOptions,
    #[serde(default)]
    columns: Vec<Column>,
    #[serde(default)]
    reading: Value,
    segments: Vec<SegmentRecord>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    unsynced: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    boot: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SegmentRecord {
    number: u64,
    seal: Seal,
    live: Counts,
    trees: u32,
    synced: bool,
    /// The length of its set of deleted trajectories.
    deleted_bytes: usize,
}

/// A manifest with its segments not opened.
#[derive(Debug)]
pub(crate) struct Manifest {
    pub head: Head,
    /// Oldest first.
    pub segments: Vec<ListedSegment>,
    /// If this is the last durable version, the boot of the machine in which commits without syncs followed it.
    pub boot: Option<String>,
}

/// What a manifest says of a [`LiveSegment`].
#[derive(Debug)]
pub(crate) struct ListedSegment {
    pub number: u64,
    pub seal: Seal,
    pub synced: bool,
    deleted: Arc<RoaringBitmap>,
    live: Counts,
    trees: u32,
}

impl ListedSegment {
    pub fn into_live(self, segment: Arc<Segment>) -> LiveSegment {
        LiveSegment {
            number: self.number,
            segment,
            deleted: self.deleted,
            live: self.live,
            trees: self.trees,
            synced: self.synced,
        }
    }
}

impl Manifest {
    pub fn new(head: &Head, segments: &[LiveSegment]) -> Self {
        let segments = segments.iter().map(|segment| ListedSegment {
            number: segment.number,
            seal: segment.seal(),
            synced: segment.synced,
            deleted: Arc::clone(&segment.deleted),
            live: segment.live,
            trees: segment.trees,
        });
        Self {
            head: head.clone(),
            segments: segments.collect(),
            boot: None,
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let head = &self.head;
        let segments = self.segments.iter().map(|segment| SegmentRecord {
            number: segment.number,
            seal: segment.seal,
            live: segment.live,
            trees: segment.trees,
            synced: segment.synced,
            deleted_bytes: segment.deleted.serialized_size(),
        });
        let record = ManifestRecord {
            version: head.version,
            next_segment: head.next_segment,
            next_trajectory: head.next_trajectory,
            next_label: head.next_label,
            provisional: head.provisional,
            settings: (&head.settings).into(),
            tree: head.tree.clone(),
            columns: head.columns.to_vec(),
            reading: head.reading_choices.clone(),
            segments: segments.collect(),
            unsynced: head.unsynced,
            boot: self.boot.clone(),
        };
        let mut content = serde_json::to_vec(&record).expect("a manifest is plain data");
        for segment in &self.segments {
            let written = segment.deleted.serialize_into(&mut content);
            written.expect("a vector takes any bytes");
        }
        MANIFEST.frame(&content)
    }
}

/// Reads a manifest of any version so far.
pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Manifest> {
    let malformed = |what: &str| Error::damaged(path, format!("{what} is malformed"));
    let content = match MANIFEST.unframe(path, bytes)? {
        (1, old) => &format_1::translate_manifest(path, old)?,
        (_, content) => content,
    };
    let (record, mut deletions): (ManifestRecord, _) = read_json(path, content)?;
    let numbers = record.segments.iter().map(|segment| segment.number);
    let ascend = numbers
        .chain([record.next_segment])
        .is_sorted_by(|a, b| a < b);
    if record.segments.len() > MOST_SEGMENTS || !ascend {
        return Err(malformed("its list of segments"));
    }
    if record.tree.validate().is_err() {
        return Err(malformed("its choice of tree options"));
    }
    let mut segments = Vec::with_capacity(record.segments.len());
    for segment in record.segments {
        let deleted = deletions
            .split_off(..segment.deleted_bytes)
            .and_then(|bytes| RoaringBitmap::deserialize_from(bytes).ok())
            .ok_or_else(|| malformed("a set of deletions"))?;
        segments.push(ListedSegment {
            number: segment.number,
            seal: segment.seal,
            deleted: deleted.into(),
            live: segment.live,
            trees: segment.trees,
            synced: segment.synced,
        });
    }
    if !deletions.is_empty() {
        return Err(malformed("its end"));
    }
    let head = Head {
        version: record.version,
        settings: (&record.settings).into(),
        provisional: record.provisional,
        tree: record.tree,
        columns: record.columns.into(),
        reading_choices: record.reading,
        unsynced: record.unsynced,
        next_segment: record.next_segment,
        next_trajectory: record.next_trajectory,
        next_label: record.next_label,
    };
    Ok(Manifest {
        head,
        segments,
        boot: record.boot,
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn decode_changed(change: impl FnOnce(&mut Value)) -> Result<Head> {
        let path = Path::new("manifest");
        let bytes = Manifest::new(&Head::default(), &[]).encode();
        let (_, content) = MANIFEST.unframe(path, &bytes)?;
        let (mut record, _): (Value, _) = read_json(path, content)?;
        change(&mut record);
        let bytes = MANIFEST.frame(record.to_string().as_bytes());
        Ok(decode(path, &bytes)?.head)
    }

    #[test]
    fn a_name_that_this_build_lacks_is_too_new() {
        let changes: [fn(&mut Value); 5] = [
            |record| record["settings"]["rules"]["novelty"] = json!("1"),
            |record| record["novelty"] = json!(1),
            |record| record["settings"]["novelty"] = json!(1),
            |record| record["tree"]["loader"] = json!("novelty"),
            |record| record["columns"] = json!([{"novelty": "speed"}]),
        ];
        for change in changes {
            let error = decode_changed(change).unwrap_err();
            assert!(matches!(error, Error::UnknownFeature { .. }), "{error}");
            assert!(error.to_string().contains("novelty"), "{error}");
        }
    }

    #[test]
    fn reading_choices_of_any_shape_are_kept() {
        let choices = json!({"time": ["day", "clock"], "novelty": 1.5});
        let head = decode_changed(|record| record["reading"] = choices.clone()).unwrap();
        let bytes = Manifest::new(&head, &[]).encode();
        let head = decode(Path::new("manifest"), &bytes).unwrap().head;
        assert_eq!(head.reading_choices, choices);
    }
}
