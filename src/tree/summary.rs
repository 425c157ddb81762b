//! What a parent needs to know of a finished subtree.

use super::Run;
use crate::model::{Bounds, LabelId};
use crate::sets::{Interval, IntervalSet};

/// A written node: its place, its box, and the units and ids below it, by label and in all.
#[derive(Clone, Debug)]
pub(crate) struct Subtree {
    pub offset: u64,
    pub level: u16,
    pub bounds: Bounds,
    pub units: u32,
    /// For each label in ascending order, its units and where its ids end in `label_ids`.
    labels: Vec<(LabelId, u32, u32)>,
    label_ids: Vec<Interval>,
    all_ids: IntervalSet,
}

/// One label's part of a subtree.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub label: LabelId,
    pub units: u32,
    pub ids: &'a [Interval],
}

impl Subtree {
    pub(super) fn of_runs(offset: u64, runs: &[Run<'_>], lambda: usize) -> Self {
        let ids: Vec<_> = runs.iter().map(|run| Interval::single(run.head.trajectory)).collect();
        let shares = runs.iter().zip(ids.chunks(1));
        let shares = shares.map(|(run, ids)| Share { label: run.head.label, units: run.head.units.into(), ids });
        let bounds = runs.iter().map(|run| run.head.bounds).fold(Bounds::EMPTY, Bounds::union);
        Self::new(offset, 0, bounds, shares.collect(), ids.chunks(1), lambda)
    }

    pub(super) fn of_children(offset: u64, children: &[Self], lambda: usize) -> Self {
        let shares = children.iter().flat_map(Self::shares).collect();
        let bounds = children.iter().map(|child| child.bounds).fold(Bounds::EMPTY, Bounds::union);
        Self::new(offset, children[0].level + 1, bounds, shares, children.iter().map(Self::ids), lambda)
    }

    fn new<'a>(
        offset: u64,
        level: u16,
        bounds: Bounds,
        mut shares: Vec<Share<'_>>,
        totals: impl Iterator<Item = &'a [Interval]>,
        lambda: usize,
    ) -> Self {
        let sum = |shares: &[Share<'_>]| shares.iter().fold(0u32, |sum, share| sum.saturating_add(share.units));
        let (units, all_ids) = (sum(&shares), IntervalSet::union(totals).trimmed(lambda));
        let (mut labels, mut label_ids) = (Vec::new(), Vec::new());
        shares.sort_unstable_by_key(|share| share.label);
        for same in shares.chunk_by(|a, b| a.label == b.label) {
            match same {
                [only] => label_ids.extend_from_slice(only.ids),
                _ if same.len() == shares.len() => label_ids.extend_from_slice(&all_ids),
                _ => label_ids.extend(&*IntervalSet::union(same.iter().map(|share| share.ids)).trimmed(lambda)),
            }
            labels.push((same[0].label, sum(same), label_ids.len() as u32));
        }
        Self { offset, level, bounds, units, labels, label_ids, all_ids }
    }

    pub fn ids(&self) -> &[Interval] {
        &self.all_ids
    }

    /// The labels below, in ascending order.
    pub fn shares(&self) -> impl ExactSizeIterator<Item = Share<'_>> {
        let mut start = 0;
        self.labels.iter().map(move |&(label, units, end)| {
            let ids = &self.label_ids[std::mem::replace(&mut start, end as usize)..end as usize];
            Share { label, units, ids }
        })
    }
}
