//! The bytes of the manifest, which `schema/format.md` describes. Only this module knows `bincode`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use bincode::config::Config;
use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use crate::build::TreeOptions;
use crate::model::{Kind, LabelId, Settings, TrajectoryId};
use crate::runtime::{Error, Result};
use crate::segment::{Counts, LiveSegment, Segment};
use crate::storage::{Seal, check_preamble, preamble};

const MAGIC: &[u8; 8] = b"IRWI.MAN";
pub(super) const MOST_BYTES: usize = 1 << 30;
/// Merging keeps a database far below this.
const MOST_SEGMENTS: usize = 1024;

/// What the manifest says, apart from its segments.
#[derive(Clone, Debug, Default)]
pub(super) struct Head {
    /// The number of commits so far.
    pub version: u64,
    pub settings: Settings,
    /// Whether the settings still wait for the first write.
    pub provisional: bool,
    pub tree: TreeOptions,
    pub next_segment: u64,
    pub next_trajectory: TrajectoryId,
    pub next_label: LabelId,
}

#[derive(Serialize, Deserialize)]
struct Record<'a> {
    version: u64,
    next_segment: u64,
    next_trajectory: u32,
    next_label: u32,
    provisional: bool,
    planar: bool,
    max_gap: Option<i64>,
    crs: Option<&'a str>,
    tree: &'a str,
    #[serde(borrow)]
    segments: Vec<SegmentRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
struct SegmentRecord<'a> {
    number: u64,
    seal: Seal,
    live: Counts,
    trees: u32,
    synced: bool,
    deleted: &'a [u8],
}

fn config() -> impl Config {
    bincode::config::standard()
        .with_little_endian()
        .with_fixed_int_encoding()
        .with_limit::<MOST_BYTES>()
}

pub(super) fn encode(head: &Head, segments: &[LiveSegment]) -> Vec<u8> {
    let bitmap = |segment: &LiveSegment| {
        let mut bytes = Vec::new();
        segment
            .deleted
            .serialize_into(&mut bytes)
            .expect("a vector takes any bytes");
        bytes
    };
    let bitmaps: Vec<_> = segments.iter().map(bitmap).collect();
    let segments = segments.iter().zip(&bitmaps).map(|(segment, deleted)| {
        let LiveSegment {
            number,
            live,
            trees,
            synced,
            ..
        } = *segment;
        SegmentRecord {
            number,
            seal: segment.file.seal(),
            live,
            trees,
            synced,
            deleted,
        }
    });
    let record = Record {
        version: head.version,
        next_segment: head.next_segment,
        next_trajectory: head.next_trajectory,
        next_label: head.next_label,
        provisional: head.provisional,
        planar: head.settings.kind == Kind::Planar,
        max_gap: head.settings.max_gap.map(|_| head.settings.longest_unit()),
        crs: head.settings.crs.as_deref(),
        tree: &serde_json::to_string(&head.tree).expect("options are plain data"),
        segments: segments.collect(),
    };
    let mut bytes = preamble(MAGIC);
    bincode::serde::encode_into_std_write(&record, &mut bytes, config())
        .expect("a vector takes any bytes");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Reads a manifest, and gets each segment that it names from `open`.
pub(super) fn decode(
    path: &Path,
    bytes: &[u8],
    open: impl Fn(u64, Seal) -> Result<Arc<Segment>>,
) -> Result<(Head, Vec<LiveSegment>)> {
    let malformed = |what: &str| Error::damaged(path, format!("{what} is malformed"));
    let body = check_preamble(path, MAGIC, bytes)?.split_last_chunk();
    let body =
        body.filter(|(_, sum)| crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() == **sum);
    let (body, _) = body.ok_or_else(|| Error::damaged(path, "it fails its checksum"))?;
    let record: Record<'_> = match bincode::serde::borrow_decode_from_slice(body, config()) {
        Ok((record, length)) if length == body.len() => record,
        _ => return Err(malformed("its content")),
    };
    let numbers = || record.segments.iter().map(|segment| segment.number);
    if numbers().len() > MOST_SEGMENTS
        || !numbers()
            .chain([record.next_segment])
            .is_sorted_by(|a, b| a < b)
    {
        return Err(malformed("its list of segments"));
    }
    let tree = serde_json::from_str(record.tree)
        .ok()
        .filter(|tree: &TreeOptions| tree.validate().is_ok());
    let head = Head {
        version: record.version,
        settings: Settings {
            kind: if record.planar {
                Kind::Planar
            } else {
                Kind::Geographic
            },
            crs: record.crs.map(str::to_owned),
            max_gap: record
                .max_gap
                .map(|micros| Duration::from_micros(micros.unsigned_abs())),
        },
        provisional: record.provisional,
        tree: tree.ok_or_else(|| malformed("its choice of tree options"))?,
        next_segment: record.next_segment,
        next_trajectory: record.next_trajectory,
        next_label: record.next_label,
    };
    let segments = record.segments.iter().map(
        |&SegmentRecord {
             number,
             seal,
             live,
             trees,
             synced,
             deleted,
         }| {
            let deleted = RoaringBitmap::deserialize_from(deleted)
                .map_err(|_| malformed("a set of deletions"))?
                .into();
            Ok(LiveSegment {
                number,
                segment: open(number, seal)?,
                deleted,
                live,
                trees,
                synced,
            })
        },
    );
    Ok((head, segments.collect::<Result<_>>()?))
}
