//! Merges segments by "small tree, large tree" insertion: each small tree is hung into the large one at its own height.
//!
//! Runs are copied as they are, and keep their neighbours. No position is decoded, and nothing is sorted or grouped again.

use std::path::PathBuf;

use foldhash::HashMap;

use super::columns::{BLOCK_ROWS, RowQueue, ValueReader};
use super::directory_writer::DirectoryWriter;
use super::{LivePart, LiveSegment, Opening, PageBudget, Segment, Stored, label_name};
use crate::build::{Branch, TreeOptions, Workspace, cheapest_branch};
use crate::model::{Bounds, Columns};
use crate::runtime::Result;
use crate::storage::{Disk, PagedWriter};
use crate::tree::{Node, Run, RunPlace, Subtree, TreeWriter};

/// At most about this much of the directory is read for one stretch: itself, its runs and a part.
const DIRECTORY_BYTES_A_STRETCH: usize = 512;

/// Writes one segment in place of `segments`, of which the first is the large one. `None` if nothing of them is live.
///
/// No part of theirs may be cut.
pub(crate) fn graft(
    segments: &[LiveSegment],
    columns: &Columns,
    options: &TreeOptions,
    workspace: Workspace<'_>,
    disk: &dyn Disk,
    path: PathBuf,
) -> Result<Option<Segment>> {
    let mut file = PagedWriter::create(disk, path.clone())?;
    let mut grafter = Grafter {
        segments,
        writer: TreeWriter::new(&mut file, options.lambda).with_summary(options.id_summary),
        options,
        workspace,
        pages: PageBudget::new(segments, workspace.memory / 4),
        moved: HashMap::default(),
    };
    let Some(root) = grafter.tree()? else {
        return Ok(None);
    };
    let pages = grafter.pages.clone();
    let mut directory = grafter.directory(columns)?;
    copy_columns(segments, columns, pages, workspace, &mut directory)?;
    let seal = directory.finish(file, &root, options, &|label| label_name(segments, label))?;
    Segment::open(path, seal).map(Some)
}

/// Rows get new numbers, so their blocks are cut anew.
fn copy_columns<'a>(
    segments: &'a [LiveSegment],
    columns: &Columns,
    pages: PageBudget<'a>,
    workspace: Workspace<'_>,
    directory: &mut DirectoryWriter,
) -> Result<()> {
    if columns.is_empty() {
        return Ok(());
    }
    let reader = ValueReader::new(columns, pages);
    let mut rows = RowQueue::default();
    for stored in Stored::all(segments) {
        let stored = stored?;
        let end = stored.fixes_after();
        for first in (stored.first_stretch()?.first_unit..end).step_by(BLOCK_ROWS) {
            workspace.control.check()?;
            let fixes = first..end.min(first.saturating_add(BLOCK_ROWS as u32));
            rows.push(&reader.values(&stored, fixes.clone())?, 0..fixes.len());
            directory
                .columns
                .push(rows.take_blocks().encode(columns.len())?)?;
        }
    }
    directory.columns.push(rows.encode(columns.len())?)
}

/// A subtree of one of the old segments.
#[derive(Clone, Copy)]
struct OldNode {
    segment: usize,
    offset: u64,
    level: u16,
    bounds: Bounds,
}

struct Grafter<'a> {
    segments: &'a [LiveSegment],
    writer: TreeWriter<'a>,
    options: &'a TreeOptions,
    workspace: Workspace<'a>,
    pages: PageBudget<'a>,
    /// From a leaf's old segment number and offset to its new offset.
    moved: HashMap<(u64, u64), u64>,
}

impl Grafter<'_> {
    fn tree(&mut self) -> Result<Option<Subtree>> {
        let root = |(segment, live): (usize, &LiveSegment)| {
            let (offset, level) = live.root();
            OldNode {
                segment,
                offset,
                level,
                bounds: live.bounds(),
            }
        };
        let mut grafts: Vec<_> = self.segments.iter().enumerate().map(root).collect();
        let host = grafts.remove(0);
        // A tree as tall as the large one goes in as its subtrees.
        while let Some(index) = grafts.iter().position(|graft| graft.level >= host.level) {
            let tall = grafts.swap_remove(index);
            grafts.extend(self.children(tall)?);
        }
        let mut tops = self.copy(host, grafts)?;
        while tops.len() > 1 {
            tops = self.parents(tops)?;
        }
        Ok(tops.pop())
    }

    fn children(&self, parent: OldNode) -> Result<Vec<OldNode>> {
        let inner = Node::inner(
            &self.segments[parent.segment].file,
            parent.offset,
            parent.level,
        )?;
        let child = |(index, &offset): (usize, &u64)| OldNode {
            offset,
            level: parent.level - 1,
            bounds: inner.node.boxes.get(index),
            ..parent
        };
        Ok(inner.children.iter().enumerate().map(child).collect())
    }

    /// Copies a subtree with the lower `grafts` hung into it. It may come out as no node, or split into several.
    fn copy(&mut self, host: OldNode, grafts: Vec<OldNode>) -> Result<Vec<Subtree>> {
        self.workspace.control.check()?;
        if host.level == 0 {
            return self.copy_leaf(host).map(Vec::from_iter);
        }
        let mut children: Vec<_> = self
            .children(host)?
            .into_iter()
            .map(|child| (child, Vec::new()))
            .collect();
        let (siblings, lower): (Vec<_>, Vec<_>) = grafts
            .into_iter()
            .partition(|graft| graft.level + 1 == host.level);
        children.extend(siblings.into_iter().map(|sibling| (sibling, Vec::new())));
        if !lower.is_empty() {
            let branches = children.iter().map(|&(child, _)| self.branch(child));
            let branches = branches.collect::<Result<Vec<_>>>()?;
            for graft in lower {
                let best =
                    cheapest_branch(&branches, &self.branch(graft)?, self.options, host.level);
                children[best].1.push(graft);
            }
        }
        let mut copies = Vec::new();
        for (child, grafts) in children {
            copies.extend(self.copy(child, grafts)?);
        }
        self.parents(copies)
    }

    fn branch(&self, node: OldNode) -> Result<Branch> {
        let segment = &self.segments[node.segment];
        let mut labels = Vec::new();
        if node.level == 0 {
            let keys = segment.leaf(node.offset)?.keys;
            labels.extend(keys.iter().map(|key| (key.label, key.units().into())));
        } else {
            let inner = segment.inner(node.offset, node.level)?;
            for (index, &label) in inner.labels.iter().enumerate() {
                labels.extend(
                    inner
                        .list(index)?
                        .iter()
                        .map(|posting| (label, posting.units)),
                );
            }
        }
        Ok(Branch::new(node.bounds, labels))
    }

    /// Writes as few parents as the fan-out allows. Grafts are mostly later data, so a split goes by time.
    fn parents(&mut self, mut children: Vec<Subtree>) -> Result<Vec<Subtree>> {
        let parents = children.len().div_ceil(self.options.fanout);
        if parents > 1 {
            children.sort_by_key(|child| child.bounds.t_min.midpoint(child.bounds.t_max));
        }
        let share = children.len().div_ceil(parents.max(1)).max(1);
        children
            .chunks(share)
            .map(|some| self.writer.inner(some))
            .collect()
    }

    fn copy_leaf(&mut self, node: OldNode) -> Result<Option<Subtree>> {
        let segment = &self.segments[node.segment];
        let leaf = Node::leaf(&segment.file, node.offset)?;
        let mut runs = leaf.runs().collect::<Result<Vec<Run<'_>>>>()?;
        runs.retain(|run| !segment.is_deleted(run.head.trajectory));
        let copy = if runs.is_empty() {
            None
        } else {
            Some(self.writer.leaf(&runs)?)
        };
        self.moved.extend(
            copy.as_ref()
                .map(|copy| ((segment.number, node.offset), copy.offset)),
        );
        self.pages.read(leaf.node.bytes as usize);
        Ok(copy)
    }

    fn directory(self, columns: &Columns) -> Result<DirectoryWriter> {
        let mut directory = DirectoryWriter::new(columns, self.workspace);
        let mut spells = Vec::new();
        for stored in Stored::all(self.segments) {
            self.workspace.control.check()?;
            let stored = stored?;
            directory.begin(&Opening::in_place_of(&stored)?)?;
            for live in &stored.parts {
                let LivePart { segment, part, .. } = *live;
                let live = &self.segments[live.index];
                for &run in segment.links(part)? {
                    directory.push_link(run)?;
                }
                for stretch in segment.stretches(part)? {
                    for (place, run) in segment.runs(stretch)?.iter().zip(directory.run_count()..) {
                        directory.place(run, self.new_place(live, *place)?)?;
                    }
                    spells.clear();
                    segment.each_spell(stretch, |spell| spells.push(spell))?;
                    directory.push(*stretch, &spells)?;
                    if live.deleted.is_empty() && !stretch.is_mixed() {
                        self.pages.read(DIRECTORY_BYTES_A_STRETCH)
                    } else {
                        self.pages.read_runs(stretch)
                    }
                }
            }
        }
        Ok(directory)
    }

    fn new_place(&self, segment: &LiveSegment, old: RunPlace) -> Result<RunPlace> {
        let leaf = self.moved.get(&(segment.number, old.leaf()));
        let leaf = *leaf.ok_or_else(|| {
            segment
                .file
                .damaged("the directory points outside the tree")
        })?;
        if segment.deleted.is_empty() {
            return Ok(RunPlace::new(leaf, old.entry()));
        }
        let earlier = Node::leaf(&segment.file, old.leaf())?
            .keys
            .iter()
            .take(old.entry());
        Ok(RunPlace::new(
            leaf,
            earlier
                .filter(|key| !segment.is_deleted(key.trajectory))
                .count(),
        ))
    }
}
