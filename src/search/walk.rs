//! The nodes and runs of a tree that may meet one step, for searches that choose their own order.

use super::dictionary::LabelSet;
use super::exact::{Contact, Leg};
use super::probe::Probe;
use crate::geometry::Cover;
use crate::model::Bounds;
use crate::runtime::Result;
use crate::segment::LiveSegment;
use crate::tree::{Leaf, Simd, Track};

/// A node of some segment's tree.
#[derive(Clone, Copy)]
pub(super) struct Subtree<'a> {
    pub segment: &'a LiveSegment,
    pub offset: u64,
    pub level: u16,
    pub bounds: Bounds,
}

impl<'a> Subtree<'a> {
    pub fn roots(segments: &'a [LiveSegment], probe: &Probe) -> impl Iterator<Item = Self> {
        let roots = segments.iter().map(|segment| {
            let (offset, level) = segment.root();
            Self {
                segment,
                offset,
                level,
                bounds: segment.bounds(),
            }
        });
        roots.filter(|root| probe.cover_of_any(&root.bounds) != Cover::Nothing)
    }

    /// Reports the children of an inner node that may meet the step, by their boxes and their postings.
    pub fn children(&self, probe: &Probe, simd: Simd, mut visit: impl FnMut(Self)) -> Result<()> {
        let inner = self.segment.inner(self.offset, self.level)?;
        let mut labelled = Vec::new();
        if let LabelSet::Only(_) = probe.labels {
            labelled.resize(inner.children.len(), false);
            let is_wanted = |&list: &usize| probe.labels.contains(inner.labels[list]);
            for list in (0..inner.labels.len())
                .filter(is_wanted)
                .chain(inner.any_label_list())
            {
                for posting in inner.list(list)? {
                    labelled
                        .get_mut(usize::from(posting.child))
                        .into_iter()
                        .for_each(|child| *child = true);
                }
            }
        }
        for child in inner.node.boxes.meeting(&probe.hulls, simd).iter() {
            let bounds = inner.node.boxes.get(child);
            if labelled.get(child) != Some(&false) && probe.cover(&bounds) != Cover::Nothing {
                visit(Self {
                    offset: inner.children[child],
                    level: self.level - 1,
                    bounds,
                    ..*self
                });
            }
        }
        Ok(())
    }

    pub fn leaf(&self) -> Result<Leaf<'a>> {
        self.segment.leaf(self.offset)
    }

    /// Whether a run of this leaf is live, has one of the step's labels, and may meet the step.
    #[inline(always)]
    pub fn admits(&self, leaf: &Leaf<'_>, entry: usize, probe: &Probe) -> bool {
        let key = &leaf.keys[entry];
        probe.labels.contains(key.label)
            && !self.segment.is_deleted(key.trajectory)
            && probe.cover_of_any(&leaf.node.boxes.get(entry)) != Cover::Nothing
    }
}

/// Reports, in order, the parts of a run's units that are in the step's region and windows. `skipped` has a
/// bit for each unit that is of no interest.
#[inline(always)]
pub(super) fn contacts(
    track: &Track,
    probe: &Probe,
    simd: Simd,
    skipped: u64,
    mut visit: impl FnMut(Contact),
) {
    let screening = probe.screen(track, simd);
    for unit in (0..track.fixes - 1).filter(|unit| (screening.outside | skipped) >> unit & 1 == 0) {
        let leg = Leg::of(track, unit);
        match screening.inside >> unit & 1 == 1 {
            true => probe
                .in_window(leg, (0.0, 1.0))
                .into_iter()
                .for_each(&mut visit),
            false => probe.contacts(leg, &mut visit),
        }
    }
}

/// Whether any unit meets the step's labels, region and windows.
pub(super) fn is_met(segments: &[LiveSegment], probe: &Probe) -> Result<bool> {
    let (mut waiting, mut track): (Vec<_>, _) =
        (Subtree::roots(segments, probe).collect(), Track::default());
    let mut is_met = false;
    while let Some(node) = waiting.pop().filter(|_| !is_met) {
        if node.level > 0 {
            node.children(probe, Simd::PORTABLE, |child| waiting.push(child))?;
            continue;
        }
        let leaf = node.leaf()?;
        for entry in (0..leaf.keys.len()).filter(|&entry| node.admits(&leaf, entry, probe)) {
            leaf.decode(entry, &mut track)?;
            contacts(&track, probe, Simd::PORTABLE, 0, |_| is_met = true);
        }
    }
    Ok(is_met)
}
