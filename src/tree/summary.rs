//! What a parent needs to know of a finished subtree.

use super::ids::{IdShape, Slot};
use super::run::Run;
use crate::model::{Bounds, LabelId};

/// The most labels that a parent lists for one child. A child with more is listed under [`ANY_LABEL`] alone.
///
/// This bounds the size of a node, and the memory to build it, however many labels there are. Little is lost: a label
/// among so many is best found through the directory.
pub(super) const MOST_LABELS: usize = 2048;
/// Stands for every label. No real label has this number.
pub(super) const ANY_LABEL: LabelId = LabelId::MAX;

/// A written node: its place, its box, and the units and ids below it, by label and in all.
#[derive(Clone, Debug)]
pub(crate) struct Subtree {
    pub offset: u64,
    pub level: u16,
    pub bounds: Bounds,
    pub units: u32,
    /// In ascending order.
    labels: Vec<LabelTotal>,
    /// The ids of each label, then those of all together unless there is only one label.
    ids: Vec<Slot>,
}

#[derive(Clone, Copy, Debug)]
struct LabelTotal {
    label: LabelId,
    units: u32,
    /// Where its ids end among the subtree's.
    ids_end: u32,
}

/// One label's part of a subtree.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub label: LabelId,
    pub units: u32,
    pub ids: &'a [Slot],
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

    pub(super) fn of_children(offset: u64, children: &[Self], shape: IdShape) -> Self {
        let boxes = children.iter().map(|child| child.bounds);
        let mut parent = Self::new(offset, children[0].level + 1, boxes);
        let mut shares: Vec<_> = children.iter().flat_map(Self::shares).collect();
        shares.sort_unstable_by_key(|share| share.label);
        let lists = || shares.chunk_by(|a, b| a.label == b.label);
        if lists().count() > MOST_LABELS
            || shares.last().is_some_and(|share| share.label == ANY_LABEL)
        {
            shape.unite(children.iter().map(Self::ids), &mut parent.ids);
            parent.close_label(ANY_LABEL, children.iter().map(|child| child.units));
            return parent;
        }
        for same in lists() {
            match same {
                [only] => parent.ids.extend_from_slice(only.ids),
                _ => shape.unite(same.iter().map(|share| share.ids), &mut parent.ids),
            }
            parent.close_label(same[0].label, same.iter().map(|share| share.units));
        }
        if parent.labels.len() > 1 {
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
        });
        self.units = self.units.saturating_add(units);
    }

    pub fn ids(&self) -> &[Slot] {
        match self.labels[..] {
            [_, .., last] => &self.ids[last.ids_end as usize..],
            _ => &self.ids,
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
            }
        })
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.labels) + size_of_val(&*self.ids)
    }
}
