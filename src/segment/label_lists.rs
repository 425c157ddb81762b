//! Reads the lists of some labels together, in order of part and time.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;

use super::layout::Stretch;
use super::reader::Segment;
use super::spells::{ListedSpell, Spell};
use crate::model::LabelId;
use crate::runtime::{Result, radix};

/// What some labels have of a range of stretches.
pub(crate) struct LabelLists<'a> {
    segment: &'a Segment,
    /// The numbers of those that carry one of them, in ascending order.
    stretches: Cow<'a, [u32]>,
    /// The spells of each label that has any in the mixed ones.
    spells: SmallVec<[(LabelId, &'a [ListedSpell]); 4]>,
}

impl<'a> LabelLists<'a> {
    pub fn new(segment: &'a Segment, labels: &[LabelId], numbers: Range<u32>) -> Result<Self> {
        let list_of = |label: LabelId| -> Result<&'a [u32]> {
            let list = segment.stretches_with(label)?;
            let later = &list[list.partition_point(|&number| number < numbers.start)..];
            Ok(&later[..later.partition_point(|&number| number < numbers.end)])
        };
        let mut lists = Self::of_mixed(segment, labels, numbers.clone())?;
        if let [label] = *labels {
            lists.stretches = list_of(label)?.into();
            return Ok(lists);
        }
        let stretches = lists.stretches.to_mut();
        for &label in labels {
            stretches.extend(list_of(label)?);
        }
        // This sort finds the ordered runs, and only merges them.
        stretches.sort();
        Ok(lists)
    }

    /// The same for stretches that are all mixed.
    #[inline]
    pub fn of_mixed(segment: &'a Segment, labels: &[LabelId], numbers: Range<u32>) -> Result<Self> {
        let mut spells = SmallVec::new();
        for &label in labels.iter().filter(|_| segment.spell_count() > 0) {
            let list = ListedSpell::among(segment.spells_with(label)?, numbers.clone());
            if !list.is_empty() {
                spells.push((label, list));
            }
        }
        Ok(Self {
            segment,
            stretches: Cow::Borrowed(&[]),
            spells,
        })
    }

    /// The size of the records that it leads to.
    pub fn bytes(&self) -> usize {
        let spells: usize = self.spells.iter().map(|(_, list)| size_of_val(*list)).sum();
        spells + self.stretches.len() * size_of::<Stretch>()
    }

    /// Reports each spell in a stretch that `is_wanted`, with that stretch and its number.
    #[inline(always)]
    pub fn each(
        &self,
        is_wanted: impl Fn(&Stretch) -> bool,
        visit: impl FnMut(u32, &Stretch, &Spell),
    ) -> Result<()> {
        let merged;
        let (label, listed, labels) = match self.spells[..] {
            [] => (0, &[][..], &[][..]),
            [(label, list)] => (label, list, &[][..]),
            _ => {
                merged = self.merged_spells();
                (0, &merged.0[..], &merged.1[..])
            }
        };
        let label_of = |place: usize| labels.get(place).copied().unwrap_or(label);
        self.interleave(listed, label_of, is_wanted, visit)
    }

    #[inline(always)]
    fn interleave(
        &self,
        listed: &[ListedSpell],
        label_of: impl Fn(usize) -> LabelId,
        is_wanted: impl Fn(&Stretch) -> bool,
        mut visit: impl FnMut(u32, &Stretch, &Spell),
    ) -> Result<()> {
        const AHEAD: usize = 12;
        let mut reader = StretchReader::new(self.segment);
        let numbers = &self.stretches[..];
        let mut plain = 0;
        let mut mixed = 0;
        while plain < numbers.len() || mixed < listed.len() {
            let next_mixed = listed.get(mixed).map_or(u32::MAX, |own| own.stretch);
            while let Some(&number) = numbers.get(plain).filter(|&&own| own <= next_mixed) {
                if let Some(&later) = numbers.get(plain + AHEAD) {
                    self.segment.prefetch_stretch(later);
                }
                let stretch = reader.get(number)?;
                if is_wanted(stretch) {
                    visit(number, stretch, &Spell::whole(stretch));
                }
                plain += 1;
            }
            let next_plain = numbers.get(plain).copied().unwrap_or(u32::MAX);
            while let Some(own) = listed.get(mixed).filter(|own| own.stretch <= next_plain) {
                let stretch = reader.get(own.stretch)?;
                if is_wanted(stretch) {
                    visit(own.stretch, stretch, &own.spell(label_of(mixed), stretch));
                }
                mixed += 1;
            }
        }
        Ok(())
    }

    /// The spells of all labels in order, and their labels.
    fn merged_spells(&self) -> (Vec<ListedSpell>, Vec<LabelId>) {
        let count = self.spells.iter().map(|(_, list)| list.len()).sum();
        let mut all = Vec::with_capacity(count);
        for &(label, list) in &self.spells {
            all.extend(list.iter().map(|spell| (spell, label)));
        }
        let first = self.spells.iter().map(|(_, list)| list[0].rank()).min();
        let key = |spell: &ListedSpell| spell.rank().wrapping_sub(first.unwrap_or(0));
        let index_bits = usize::BITS - count.leading_zeros();
        if all
            .iter()
            .any(|(spell, _)| key(spell).leading_zeros() < index_bits)
        {
            all.sort_unstable();
            return all
                .into_iter()
                .map(|(spell, label)| (*spell, label))
                .unzip();
        }
        let words = all.iter().zip(0..);
        let mut words = words
            .map(|((spell, _), index)| key(spell) << index_bits | index)
            .collect();
        radix::sort(&mut words, index_bits);
        let entry = |word: &u64| all[(word & ((1 << index_bits) - 1)) as usize];
        let spells = words.iter().map(|word| *entry(word).0).collect();
        (spells, words.iter().map(|word| entry(word).1).collect())
    }
}

/// Reads stretches in ascending order. Neighbours share one look at the checksums' bits.
struct StretchReader<'a> {
    segment: &'a Segment,
    first: u32,
    near: &'a [Stretch],
}

impl<'a> StretchReader<'a> {
    const NEIGHBOURS: u32 = 64;

    fn new(segment: &'a Segment) -> Self {
        Self {
            segment,
            first: 0,
            near: &[],
        }
    }

    #[inline(always)]
    fn get(&mut self, number: u32) -> Result<&'a Stretch> {
        if number.wrapping_sub(self.first) as usize >= self.near.len() {
            self.segment.stretch(number)?;
            let end = number.saturating_add(Self::NEIGHBOURS);
            self.near =
                (self.segment).stretches_numbered(number..end.min(self.segment.stretch_count()))?;
            self.first = number;
        }
        Ok(&self.near[number.wrapping_sub(self.first) as usize])
    }
}
