//! What a parent needs to know of a finished subtree.

use foldhash::HashMap;

use super::ids::{IdShape, Slot};
use super::labels::MIXED;
use super::layout::{ALL_RUNS, RunMask};
use super::run::Run;
use crate::model::{Bounds, LabelId};

/// The most labels that a parent lists for one child. A child with more is listed under [`ANY_LABEL`] alone.
///
/// This bounds the size of a node, and the memory to build it, however many labels there are. Little is lost: a label
/// among so many is best found through the directory.
pub(super) const MOST_LABELS: usize = 2048;
/// Stands for every label. No real label has this number.
pub(super) const ANY_LABEL: LabelId = LabelId::MAX;

const USUAL_LABELS_A_RUN: usize = 4;

/// A written node: its place, its box, and the units and ids below it, by label and in all.
#[derive(Clone, Debug)]
pub(crate) struct Subtree {
    pub offset: u64,
    pub level: u16,
    pub bounds: Bounds,
    pub units: u32,
    /// In ascending order.
    labels: Vec<LabelTotal>,
    /// The ids of each label, then those of all together unless they are the only label's.
    ids: Vec<Slot>,
}

#[derive(Clone, Copy, Debug)]
struct LabelTotal {
    label: LabelId,
    units: u32,
    /// Where its ids end among the subtree's.
    ids_end: u32,
    runs: RunMask,
}

/// One label's part of a subtree.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub label: LabelId,
    pub units: u32,
    /// Empty if the ids of all labels stand for them. Where runs are mixed, a label's own would prune little more.
    pub ids: &'a [Slot],
    /// In a leaf with mixed runs, those that have the label. Otherwise all.
    pub runs: RunMask,
}

impl Subtree {
    fn new(offset: u64, level: u16, boxes: impl Iterator<Item = Bounds>) -> Self {
        let bounds = boxes.fold(Bounds::EMPTY, Bounds::union);
        Self {
            offset,
            level,
            bounds,
            units: 0,
            labels: Vec::new(),
            ids: Vec::new(),
        }
    }

    pub(super) fn of_runs(offset: u64, runs: &[Run<'_>], shape: IdShape) -> Self {
        let mut leaf = Self::new(offset, 0, runs.iter().map(|run| run.head.bounds));
        if runs.iter().any(|run| run.head.label == MIXED) {
            return leaf.with_mixed_runs(runs, shape);
        }
        let heads = runs.iter().map(|run| &run.head);
        let mut keys: Vec<_> = heads
            .map(|head| (head.label, head.trajectory, head.units))
            .collect();
        keys.sort_unstable_by_key(|&(label, id, _)| u64::from(label) << 32 | u64::from(id));
        leaf.ids.reserve(runs.len());
        for same in keys.chunk_by(|a, b| a.0 == b.0) {
            let (label, ..) = same[0];
            shape.summarise(same.iter().map(|&(_, id, _)| id), &mut leaf.ids);
            leaf.close_label(label, same.iter().map(|&(.., units)| units.into()));
        }
        if leaf.labels.len() > 1 {
            keys.sort_unstable_by_key(|&(_, id, _)| id);
            shape.summarise(keys.iter().map(|&(_, id, _)| id), &mut leaf.ids);
        }
        leaf
    }

    fn with_mixed_runs(mut self, runs: &[Run<'_>], shape: IdShape) -> Self {
        let mut totals = HashMap::<LabelId, (u32, RunMask)>::default();
        totals.reserve(USUAL_LABELS_A_RUN * runs.len());
        for (entry, run) in (0..).zip(runs) {
            for (units, label) in run.labels().expect("a run is sound once it has been read") {
                let (all_units, mask) = totals.entry(label).or_default();
                *all_units += units.len() as u32;
                *mask |= RunMask::wrapping_shl(1, entry);
            }
            self.units += u32::from(run.head.units);
        }
        let total = |(label, (units, runs))| LabelTotal {
            label,
            units,
            ids_end: 0,
            runs,
        };
        self.labels.extend(totals.into_iter().map(total));
        self.labels.sort_unstable_by_key(|total| total.label);
        let mut ids: Vec<_> = runs.iter().map(|run| run.head.trajectory).collect();
        ids.sort_unstable();
        shape.summarise(ids.into_iter(), &mut self.ids);
        self
    }

    pub(super) fn of_children(offset: u64, children: &[Self], shape: IdShape) -> Self {
        let boxes = children.iter().map(|child| child.bounds);
        let mut parent = Self::new(offset, children[0].level + 1, boxes);
        let mut shares = Vec::new();
        for child in children {
            shares.extend(child.shares().map(|share| (share, child)));
        }
        // This sort finds the ordered runs, and only merges them.
        shares.sort_by_key(|(share, _)| share.label);
        let lists = || shares.chunk_by(|a, b| a.0.label == b.0.label);
        if lists().count() > MOST_LABELS
            || shares
                .last()
                .is_some_and(|(share, _)| share.label == ANY_LABEL)
        {
            shape.unite(children.iter().map(Self::ids), &mut parent.ids);
            parent.close_label(ANY_LABEL, children.iter().map(|child| child.units));
            return parent;
        }
        for same in lists() {
            let without_ids = same.iter().filter(|(share, _)| share.ids.is_empty());
            let ids = same.iter().map(|&(share, child)| child.ids_of(share));
            match same {
                _ if 2 * without_ids.count() > children.len() => {}
                &[(share, child)] => parent.ids.extend_from_slice(child.ids_of(share)),
                _ => shape.unite(ids, &mut parent.ids),
            }
            parent.close_label(same[0].0.label, same.iter().map(|(share, _)| share.units));
        }
        if parent.labels.len() > 1 || parent.ids.is_empty() {
            shape.unite(children.iter().map(Self::ids), &mut parent.ids);
        }
        parent
    }

    /// Records a label whose ids have just been appended.
    fn close_label(&mut self, label: LabelId, units: impl Iterator<Item = u32>) {
        let units = units.fold(0, u32::saturating_add);
        self.labels.push(LabelTotal {
            label,
            units,
            ids_end: self.ids.len() as u32,
            runs: ALL_RUNS,
        });
        self.units = self.units.saturating_add(units);
    }

    pub fn ids(&self) -> &[Slot] {
        match self.labels[..] {
            [_, .., last] => &self.ids[last.ids_end as usize..],
            _ => &self.ids,
        }
    }

    /// Ids that cover those of one of its shares.
    pub fn ids_of<'a>(&'a self, share: Share<'a>) -> &'a [Slot] {
        if share.ids.is_empty() {
            self.ids()
        } else {
            share.ids
        }
    }

    /// The labels below, in ascending order.
    pub fn shares(&self) -> impl ExactSizeIterator<Item = Share<'_>> {
        let mut start = 0;
        self.labels.iter().map(move |total| {
            let ids = &self.ids[start..total.ids_end as usize];
            start = total.ids_end as usize;
            Share {
                label: total.label,
                units: total.units,
                ids,
                runs: total.runs,
            }
        })
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.labels) + size_of_val(&*self.ids)
    }
}
