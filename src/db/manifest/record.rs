//! The bytes of a manifest: a JSON record, and then the sets of trajectories whose lengths it gives.
//!
//! A build refuses a key that it does not know, as too new: to read past it could give a wrong answer, and to write
//! would lose it. So a new key is left out while it has its default, and then needs no new version.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::change_log::{ChangeLog, LogEntry};
use super::head::{Head, Retention};
use super::settings::SettingsRecord;
use crate::build::TreeOptions;
use crate::model::{Changes, Column};
use crate::runtime::{Error, Result};
use crate::segment::{Counts, Cuts, LiveSegment, Segment};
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    retention: Option<RetentionRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    origin: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    changes: Vec<ChangesRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RetentionRecord {
    /// In microseconds.
    keep: u64,
    expired_before: i64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ChangesRecord {
    commits: u64,
    grown_bytes: usize,
    revised_bytes: usize,
    revised_since: i64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CutsRecord {
    starts_bytes: usize,
    ends_bytes: usize,
    latest_start: i64,
    earliest_end: i64,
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cuts: Option<CutsRecord>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    front: bool,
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
    cuts: Option<Arc<Cuts>>,
    is_front: bool,
    live: Counts,
    trees: u32,
}

impl ListedSegment {
    pub fn into_live(self, segment: Arc<Segment>) -> LiveSegment {
        LiveSegment {
            number: self.number,
            segment,
            deleted: self.deleted,
            cuts: self.cuts,
            is_front: self.is_front,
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
            cuts: segment.cuts.clone(),
            is_front: segment.is_front,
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
        let mut sets = Vec::new();
        let mut push = |set: &RoaringBitmap| {
            let written = set.serialize_into(&mut sets);
            written.expect("a vector takes any bytes");
            set.serialized_size()
        };
        let segments = self.segments.iter().map(|segment| SegmentRecord {
            number: segment.number,
            seal: segment.seal,
            live: segment.live,
            trees: segment.trees,
            synced: segment.synced,
            deleted_bytes: push(&segment.deleted),
            cuts: segment.cuts.as_ref().map(|cuts| CutsRecord {
                starts_bytes: push(&cuts.starts),
                ends_bytes: push(&cuts.ends),
                latest_start: cuts.latest_start,
                earliest_end: cuts.earliest_end,
            }),
            front: segment.is_front,
        });
        let segments = segments.collect();
        let changes = head.change_log.entries.iter().map(|entry| ChangesRecord {
            commits: entry.commits,
            grown_bytes: push(&entry.changes.grown),
            revised_bytes: push(&entry.changes.revised),
            revised_since: entry.changes.revised_since,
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
            segments,
            unsynced: head.unsynced,
            boot: self.boot.clone(),
            retention: head.retention.map(|retention| RetentionRecord {
                keep: retention.keep.as_micros() as u64,
                expired_before: retention.expired_before,
            }),
            origin: head.change_log.origin.clone(),
            changes: changes.collect(),
        };
        let mut content = serde_json::to_vec(&record).expect("a manifest is plain data");
        content.extend(sets);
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
    let (record, mut sets): (ManifestRecord, _) = read_json(path, content)?;
    let mut numbers: Vec<_> = record
        .segments
        .iter()
        .map(|segment| segment.number)
        .collect();
    numbers.sort_unstable();
    numbers.push(record.next_segment);
    if record.segments.len() > MOST_SEGMENTS
        || !numbers.is_sorted_by(|a, b| a < b)
        || !record.segments.is_sorted_by_key(|segment| !segment.front)
    {
        return Err(malformed("its list of segments"));
    }
    if record.tree.validate().is_err() {
        return Err(malformed("its choice of tree options"));
    }
    let mut take = |bytes: usize| {
        sets.split_off(..bytes)
            .and_then(|bytes| RoaringBitmap::deserialize_from(bytes).ok())
            .ok_or_else(|| malformed("a set of trajectories"))
    };
    let mut segments = Vec::with_capacity(record.segments.len());
    for segment in record.segments {
        let deleted = take(segment.deleted_bytes)?;
        let cuts = match segment.cuts {
            Some(cuts) => Some(Arc::new(Cuts {
                starts: take(cuts.starts_bytes)?,
                ends: take(cuts.ends_bytes)?,
                latest_start: cuts.latest_start,
                earliest_end: cuts.earliest_end,
            })),
            None => None,
        };
        segments.push(ListedSegment {
            number: segment.number,
            seal: segment.seal,
            deleted: deleted.into(),
            cuts,
            is_front: segment.front,
            live: segment.live,
            trees: segment.trees,
            synced: segment.synced,
        });
    }
    let mut entries = Vec::with_capacity(record.changes.len());
    for entry in record.changes {
        let changes = Changes {
            grown: take(entry.grown_bytes)?,
            revised: take(entry.revised_bytes)?,
            revised_since: entry.revised_since,
        };
        entries.push(LogEntry {
            commits: entry.commits,
            changes: changes.into(),
        });
    }
    if !sets.is_empty() {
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
        retention: record.retention.map(|retention| Retention {
            keep: Duration::from_micros(retention.keep),
            expired_before: retention.expired_before,
        }),
        change_log: ChangeLog {
            origin: record.origin,
            entries,
        },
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
