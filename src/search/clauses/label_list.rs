//! Some labels, of which a search asks for every run or spell whether its own is one.

use std::ops::Deref;

use crate::model::LabelId;
use crate::tree::RunLabels;

/// To compare with so many is quicker than to look them up.
const FEW_LABELS: usize = 8;

/// As a slice, it has them in ascending order.
#[derive(Default)]
pub(crate) struct LabelList {
    labels: Vec<LabelId>,
    /// A bit for each number up to the last label's. It is empty if they are few, or would need more words than labels.
    bits: Vec<u64>,
}

impl LabelList {
    pub fn new(mut labels: Vec<LabelId>) -> Self {
        labels.sort_unstable();
        labels.dedup();
        let words = labels.last().map_or(0, |&last| last as usize / 64 + 1);
        let mut bits = Vec::new();
        if labels.len() > FEW_LABELS && words <= labels.len() {
            bits.resize(words, 0);
            for &label in &labels {
                bits[label as usize / 64] |= 1 << (label % 64);
            }
        }
        Self { labels, bits }
    }

    #[inline(always)]
    pub fn has(&self, label: LabelId) -> bool {
        match &self.labels[..] {
            [only] => *only == label,
            few if few.len() <= FEW_LABELS => {
                few.iter().fold(false, |has, &own| has | (own == label))
            }
            sparse if self.bits.is_empty() => sparse.binary_search(&label).is_ok(),
            _ => {
                let word = self.bits.get(label as usize / 64);
                word.is_some_and(|word| word >> (label % 64) & 1 == 1)
            }
        }
    }

    /// A bit for each unit of a run that has one of them.
    #[inline(always)]
    pub fn units_among(&self, run: RunLabels<'_>) -> u64 {
        if self.len() <= FEW_LABELS {
            run.units_with_any(self)
        } else {
            run.units_with(|label| self.has(label))
        }
    }
}

impl Deref for LabelList {
    type Target = [LabelId];

    #[inline(always)]
    fn deref(&self) -> &[LabelId] {
        &self.labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_of_any_density_has_just_its_labels() {
        let mut random = fastrand::Rng::with_seed(3);
        for count in (0..40).chain([300, 3000]) {
            let labels = Vec::from_iter((0..count).map(|_| random.u32(3..1500)));
            let list = LabelList::new(labels.clone());
            let expected = Vec::from_iter((0..2000).filter(|label| labels.contains(label)));
            let found = (0..2000)
                .chain([LabelId::MAX])
                .filter(|&label| list.has(label));
            assert_eq!(Vec::from_iter(found), expected);
            assert_eq!(list[..], expected);
        }
    }
}
