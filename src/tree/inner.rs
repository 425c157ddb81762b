//! Inner nodes: the boxes and places of some children, and an inverted index from labels to those children.

use bytemuck::{Pod, Zeroable};

use super::node::{put, take};
use super::summary::{ANY_LABEL, MOST_LABELS};
use super::{Node, Subtree};
use crate::model::LabelId;
use crate::runtime::Result;
use crate::tree::ids::{IdSummary, Slot};

/// What one child holds of one label, or of all labels together.
///
/// # Invariant
/// The ids cover every trajectory among those units. An extra id only costs a visit; a missing one would silently drop
/// a trajectory from answers.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Posting {
    pub units: u32,
    ids_start: u32,
    ids_len: u16,
    pub child: u16,
}

#[derive(Clone, Copy)]
pub(crate) struct Inner<'a> {
    pub node: Node<'a>,
    pub children: &'a [u64],
    /// The labels that occur below, in ascending order. The last may stand for any: see [`Self::any_label_list`].
    pub labels: &'a [LabelId],
    /// One posting a child, for all labels together.
    pub totals: &'a [Posting],
    pub summary: IdSummary,
    list_ends: &'a [u32],
    postings: &'a [Posting],
    ids: &'a [Slot],
}

impl<'a> Inner<'a> {
    #[inline(always)]
    pub(super) fn parse(node: Node<'a>) -> Option<Self> {
        let bytes = &mut { node.rest };
        let children = take(bytes, node.boxes.len())?;
        let &[labels, postings, ids, summary] = take::<u32>(bytes, 4)? else {
            return None;
        };
        Some(Self {
            node,
            children,
            summary: IdSummary::from_tag(summary)?,
            labels: take(bytes, labels as usize)?,
            list_ends: take(bytes, labels as usize)?,
            totals: take(bytes, children.len())?,
            postings: take(bytes, postings as usize)?,
            ids: take(bytes, ids as usize)?,
        })
    }

    /// Appends what follows an inner node's boxes.
    pub(super) fn put(out: &mut Vec<u8>, children: &[Subtree], summary: IdSummary) {
        let (mut sets, mut slots) = (Vec::new(), 0);
        let mut posting = |child: usize, units: u32, set| {
            sets.push(set);
            let set: &[Slot] = set;
            slots += set.len();
            Posting {
                units,
                ids_start: (slots - set.len()) as u32,
                ids_len: set.len() as u16,
                child: child as u16,
            }
        };
        let mut totals = Vec::with_capacity(children.len());
        let mut postings = Vec::new();
        for (number, child) in children.iter().enumerate() {
            let total = posting(number, child.units, child.ids());
            totals.push(total);
            for share in child.shares() {
                // A label that fills its child shares the total's ids.
                let fills = share.units == child.units;
                postings.push((
                    share.label,
                    if fills {
                        total
                    } else {
                        posting(number, share.units, share.ids)
                    },
                ));
            }
        }
        postings.sort_by_key(|&(label, _)| label);
        let lists = || postings.chunk_by(|a, b| a.0 == b.0);
        let list_ends = lists().scan(0, |end, list| {
            *end += list.len() as u32;
            Some(*end)
        });
        put(out, children.iter().map(|child| child.offset));
        put(
            out,
            [
                lists().count() as u32,
                postings.len() as u32,
                slots as u32,
                summary as u32,
            ],
        );
        put(out, lists().map(|list| list[0].0));
        put(out, list_ends);
        put(out, totals);
        put(out, postings.iter().map(|&(_, posting)| posting));
        sets.iter()
            .for_each(|set| out.extend_from_slice(bytemuck::cast_slice(set)));
    }

    /// The index of the list of children that have too many labels to be listed under each. A search for any label
    /// must look into them.
    #[inline(always)]
    pub fn any_label_list(&self) -> Option<usize> {
        (self.labels.last() == Some(&ANY_LABEL)).then(|| self.labels.len() - 1)
    }

    /// The number of labels below, or a lower bound if some child has too many to list.
    pub fn least_label_count(&self) -> usize {
        self.any_label_list()
            .map_or(self.labels.len(), |listed| listed.max(MOST_LABELS + 1))
    }

    pub fn posting_count(&self) -> usize {
        self.postings.len()
    }

    /// The bytes of the inverted index.
    pub fn posting_bytes(&self) -> usize {
        self.node.rest.len() - size_of_val(self.children)
    }

    /// The postings of `self.labels[index]`, in the order of the children.
    #[inline(always)]
    pub fn list(&self, index: usize) -> Result<&'a [Posting]> {
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.list_ends[before]);
        self.postings
            .get(start as usize..self.list_ends[index] as usize)
            .ok_or_else(|| self.node.malformed())
    }

    #[inline(always)]
    pub fn ids(&self, posting: &Posting) -> Result<&'a [Slot]> {
        let start = posting.ids_start as usize;
        self.ids
            .get(start..start + usize::from(posting.ids_len))
            .ok_or_else(|| self.node.malformed())
    }
}
