//! Sort-tile-recursive packing.

use super::Level;
use crate::build::entries::{Entries, Groups};
use crate::error::Result;
use crate::parallel;

/// Tiles each label on its own. Labels too rare to fill a node share their tiles.
pub(super) fn label_first(entries: &Entries, level: Level) -> Result<Groups> {
    let mut labelled: Vec<_> = (0..entries.len() as u32).map(|entry| (entries.main_label(entry), entry)).collect();
    labelled.sort_unstable();
    let mut slabs: Vec<Vec<u32>> = Vec::new();
    let mut rare = Vec::new();
    for same in labelled.chunk_by(|a, b| a.0 == b.0) {
        let members = same.iter().map(|&(_, entry)| entry);
        if same.len() >= level.capacity { slabs.push(members.collect()) } else { rare.extend(members) }
    }
    slabs.extend((!rare.is_empty()).then_some(rare));
    let tiles = parallel::map(level.threads, slabs.into_iter(), |mut slab| {
        let mut groups = Groups::default();
        tile(entries, &mut slab, 0, level.capacity, &mut groups);
        Ok(groups)
    })?;
    Ok(Groups::concat(tiles))
}

/// Cuts `members` into slices along `axis`, and each slice along the axes after it.
fn tile(entries: &Entries, members: &mut [u32], axis: usize, capacity: usize, groups: &mut Groups) {
    if members.len() <= capacity {
        return groups.push(members.iter().copied());
    }
    let mut keyed: Vec<_> = members.iter().map(|&entry| (entries.boxes[entry as usize].centre(axis), entry)).collect();
    keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    members.iter_mut().zip(keyed).for_each(|(member, (_, entry))| *member = entry);
    let nodes = members.len().div_ceil(capacity);
    let slices = (nodes as f64).powf(1.0 / (3 - axis) as f64).ceil() as usize;
    for slice in members.chunks_mut(nodes.div_ceil(slices) * capacity) {
        tile(entries, slice, axis + 1, capacity, groups);
    }
}
