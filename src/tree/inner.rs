//! Inner nodes: the boxes and places of some children, and an inverted index from labels to those children.

use bytemuck::{Pod, Zeroable};

use super::ids::{IdSummary, Slot};
use super::layout::{ALL_RUNS, RunMask, put, take};
use super::node::{Node, malformed};
use super::summary::{ANY_LABEL, MOST_LABELS, Subtree};
use crate::model::LabelId;
use crate::runtime::Result;
use crate::storage::MappedFile;

/// What one child holds of one label, or of all labels together.
///
/// # Invariant
/// The ids cover every trajectory among those units. An extra id only costs a visit; a missing one would silently drop
/// a trajectory from answers.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Posting {
    pub units: u32,
    /// If it has no ids of its own, so that the child's total stands for them, this is its [`RunMask`].
    ids_start: u32,
    ids_len: u16,
    pub child: u16,
}

impl Posting {
    /// If the child is a leaf, its runs that may have the label.
    #[inline(always)]
    pub fn runs(&self) -> RunMask {
        if self.ids_len == 0 {
            self.ids_start
        } else {
            ALL_RUNS
        }
    }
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

impl<'a> Node<'a> {
    #[inline(always)]
    pub fn inner(file: &'a MappedFile, offset: u64, level: u16) -> Result<Inner<'a>> {
        match Inner::parse(Self::read(file, offset, level)?) {
            Some(inner) if level > 0 => Ok(inner),
            _ => Err(malformed(file, offset)),
        }
    }
}

impl<'a> Inner<'a> {
    #[inline]
    fn parse(node: Node<'a>) -> Option<Self> {
        let mut rest = node.rest;
        let bytes = &mut rest;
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
        let mut ids = Vec::new();
        let mut new_posting = |child: usize, units: u32, own_ids: &[Slot]| {
            let ids_start = ids.len() as u32;
            ids.extend_from_slice(own_ids);
            Posting {
                units,
                ids_start,
                ids_len: own_ids.len() as u16,
                child: child as u16,
            }
        };
        let mut totals = Vec::with_capacity(children.len());
        let mut postings = Vec::new();
        for (number, child) in children.iter().enumerate() {
            let total = new_posting(number, child.units, child.ids());
            totals.push(total);
            for share in child.shares() {
                // A label that fills its child shares the total's ids.
                let posting = if share.units == child.units {
                    total
                } else if share.ids.is_empty() {
                    Posting {
                        units: share.units,
                        ids_start: share.runs,
                        ids_len: 0,
                        child: total.child,
                    }
                } else {
                    new_posting(number, share.units, share.ids)
                };
                postings.push((share.label, posting));
            }
        }
        postings.sort_by_key(|&(label, _)| label);
        let mut labels = Vec::new();
        let mut list_ends = Vec::new();
        let mut end = 0;
        for list in postings.chunk_by(|a, b| a.0 == b.0) {
            labels.push(list[0].0);
            end += list.len() as u32;
            list_ends.push(end);
        }
        let counts = [labels.len(), postings.len(), ids.len()];
        put(out, children.iter().map(|child| child.offset));
        put(out, counts.map(|count| count as u32));
        put(out, [summary as u32]);
        put(out, labels);
        put(out, list_ends);
        put(out, totals);
        put(out, postings.iter().map(|&(_, posting)| posting));
        out.extend_from_slice(bytemuck::cast_slice(&ids));
    }

    /// The index of the list of children that have too many labels to be listed under each. A search for any label
    /// must look into them.
    #[inline]
    pub fn any_label_list(&self) -> Option<usize> {
        (self.labels.last() == Some(&ANY_LABEL)).then(|| self.labels.len() - 1)
    }

    /// The number of labels below, or a lower bound if some child has too many to list.
    pub fn least_label_count(&self) -> usize {
        match self.any_label_list() {
            Some(listed) => listed.max(MOST_LABELS + 1),
            None => self.labels.len(),
        }
    }

    pub fn posting_count(&self) -> usize {
        self.postings.len()
    }

    /// The bytes of the inverted index.
    pub fn posting_bytes(&self) -> usize {
        self.node.rest.len() - size_of_val(self.children)
    }

    /// The postings of `self.labels[index]`, in the order of the children.
    #[inline]
    pub fn list(&self, index: usize) -> Result<&'a [Posting]> {
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.list_ends[before]);
        self.postings
            .get(start as usize..self.list_ends[index] as usize)
            .ok_or_else(|| self.node.malformed())
    }

    #[inline]
    pub fn ids(&self, posting: &Posting) -> Result<&'a [Slot]> {
        let posting = match posting.ids_len {
            0 => (self.totals.get(usize::from(posting.child))).unwrap_or(posting),
            _ => posting,
        };
        let start = posting.ids_start as usize;
        self.ids
            .get(start..start + usize::from(posting.ids_len))
            .ok_or_else(|| self.node.malformed())
    }
}
