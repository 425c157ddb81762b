//! All that only format 1 needs. It translates that format's records into today's, in memory.
//!
//! `schema/format.md` describes them. Only this module knows `bincode`.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::sections::SectionEntry;
use crate::runtime::{Error, Result};

/// No length in a manifest can claim more than this.
const MOST_BYTES: usize = 1 << 30;

/// A segment's footer is today's summary, and then the places of the ten kinds of section that follow it in number.
pub(super) const FOOTER_BYTES: u64 = (SUMMARY_BYTES + ITEM_BYTES.len() * PLACE_BYTES) as u64;
const SUMMARY_KIND: u32 = 1;
const SUMMARY_BYTES: usize = 72;
/// A place is an offset and a number of items.
const PLACE_BYTES: usize = 16;
const ITEM_BYTES: [u64; 10] = [1, 40, 1, 8, 56, 8, 24, 1, 4, 1];

#[derive(Deserialize)]
struct Manifest<'a> {
    version: u64,
    next_segment: u64,
    next_trajectory: u32,
    next_label: u32,
    provisional: bool,
    planar: bool,
    max_gap: Option<u64>,
    crs: Option<&'a str>,
    tree: &'a str,
    #[serde(borrow)]
    segments: Vec<OldSegment<'a>>,
}

#[derive(Deserialize)]
struct OldSegment<'a> {
    number: u64,
    body_bytes: u64,
    checksum: u32,
    trajectories: u64,
    fixes: u64,
    units: u64,
    trees: u32,
    synced: bool,
    deleted: &'a [u8],
}

#[derive(Deserialize)]
struct RootManifest {
    version: u64,
    planar: bool,
    crs: Option<String>,
    max_gap: Option<u64>,
    tree: Value,
    shards: Value,
}

/// A database keeps the rules that it was written under: its recorded gap or none, and no other.
fn settings(planar: bool, crs: Option<&str>, max_gap: Option<u64>) -> Value {
    json!({"planar": planar, "crs": crs, "max_gap": max_gap})
}

/// The content of a manifest, as today's format has it.
pub(crate) fn translate_manifest(path: &Path, content: &[u8]) -> Result<Vec<u8>> {
    let config = bincode::config::legacy().with_limit::<MOST_BYTES>();
    let old: Manifest<'_> = match bincode::serde::borrow_decode_from_slice(content, config) {
        Ok((old, length)) if length == content.len() => old,
        _ => return Err(malformed(path)),
    };
    let tree: Value = serde_json::from_str(old.tree).map_err(|_| malformed(path))?;
    let segments = old.segments.iter().map(|segment| {
        json!({
            "number": segment.number,
            "seal": {"body_bytes": segment.body_bytes, "checksum": segment.checksum},
            "live": {
                "trajectories": segment.trajectories,
                "fixes": segment.fixes,
                "units": segment.units,
            },
            "trees": segment.trees,
            "synced": segment.synced,
            "deleted_bytes": segment.deleted.len(),
        })
    });
    let record = json!({
        "version": old.version,
        "next_segment": old.next_segment,
        "next_trajectory": old.next_trajectory,
        "next_label": old.next_label,
        "provisional": old.provisional,
        "settings": settings(old.planar, old.crs, old.max_gap),
        "tree": tree,
        "segments": Value::from_iter(segments),
    });
    let mut content = record.to_string().into_bytes();
    for segment in &old.segments {
        content.extend_from_slice(segment.deleted);
    }
    Ok(content)
}

/// The content of a sharded database's root manifest, as today's format has it.
pub(crate) fn translate_root(path: &Path, content: &[u8]) -> Result<Vec<u8>> {
    let old: RootManifest = serde_json::from_slice(content).map_err(|_| malformed(path))?;
    let record = json!({
        "version": old.version,
        "settings": settings(old.planar, old.crs.as_deref(), old.max_gap),
        "tree": old.tree,
        "shards": old.shards,
        "outdated": true,
    });
    Ok(record.to_string().into_bytes())
}

/// The sections that a segment's footer stands for. The footer lies at `offset`.
pub(super) fn translate_footer(offset: u64, footer: &[u8]) -> Vec<SectionEntry> {
    let entry = |kind, offset, bytes| SectionEntry {
        kind,
        required: 1,
        offset,
        bytes,
    };
    let mut entries = vec![entry(SUMMARY_KIND, offset, SUMMARY_BYTES as u64)];
    let places = footer[SUMMARY_BYTES..].chunks_exact(PLACE_BYTES);
    for ((place, item_bytes), kind) in places.zip(ITEM_BYTES).zip(SUMMARY_KIND + 1..) {
        let [offset, items]: [u64; 2] = bytemuck::pod_read_unaligned(place);
        entries.push(entry(kind, offset, items.saturating_mul(item_bytes)));
    }
    entries
}

fn malformed(path: &Path) -> Error {
    Error::damaged(path, "its content is malformed")
}
