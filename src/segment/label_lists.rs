//! Reads the lists of some labels together, in order of part and time.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;

use super::cells::{CellBox, CellSearch};
use super::directory::partition;
use super::layout::{ListedSpell, Stretch};
use super::reader::Segment;
use super::spells::Spell;
use super::stretch_set::StretchSet;
use crate::model::{Bounds, LabelId};
use crate::runtime::{Result, radix};
use crate::tree::Simd;

/// How long the lists of some labels are.
#[derive(Clone, Copy, Default)]
pub(crate) struct ListSizes {
    pub stretches: usize,
    pub spells: usize,
    /// About how many of the spells are left once their cells have been tested.
    pub near_spells: usize,
}

impl ListSizes {
    /// About how many of their records a search reaches.
    pub fn reached(&self) -> usize {
        self.stretches + self.near_spells
    }
}

/// What some labels have of a range of stretches, less spells that miss a box.
pub(crate) struct LabelLists<'a> {
    segment: &'a Segment,
    /// The numbers of the stretches that carry one of them, in ascending order.
    stretches: Cow<'a, [u32]>,
    /// The numbers of the spells of each label that has any in the mixed ones.
    spells: SmallVec<[(LabelId, Range<u32>); 4]>,
    search: Option<CellSearch<'a>>,
    /// The only stretches that are wanted, unless all are.
    among: Option<&'a StretchSet>,
}

#[derive(Clone, Copy)]
struct FoundSpell<'a> {
    listed: &'a ListedSpell,
    label: LabelId,
    /// Only if they were searched.
    cells: Option<CellBox>,
}

impl Segment {
    /// Adds the sizes of the lists of these labels, for a search in a box.
    pub fn add_list_sizes(
        &self,
        labels: &[LabelId],
        hull: &Bounds,
        sizes: &mut ListSizes,
    ) -> Result<()> {
        let mut spells = 0;
        for &label in labels {
            let (stretches, numbers) = self.lists_of(label)?;
            sizes.stretches += stretches as usize;
            spells += numbers.len();
        }
        if spells > 0 {
            let share = CellSearch::new(self, hull)?.map_or(1.0, |search| search.share());
            sizes.spells += spells;
            sizes.near_spells += (share * spells as f64) as usize;
        }
        Ok(())
    }
}

impl<'a> LabelLists<'a> {
    pub fn new(
        segment: &'a Segment,
        labels: &[LabelId],
        hull: &Bounds,
        numbers: Range<u32>,
        among: Option<&'a StretchSet>,
    ) -> Result<Self> {
        let list_of = |label: LabelId| -> Result<&'a [u32]> {
            let list = segment.stretches_with(label)?;
            let later = &list[list.partition_point(|&number| number < numbers.start)..];
            Ok(&later[..later.partition_point(|&number| number < numbers.end)])
        };
        let mut lists = Self::of_mixed(segment, labels, hull, numbers.clone())?;
        lists.among = among;
        if let ([label], None) = (labels, among) {
            lists.stretches = list_of(*label)?.into();
            return Ok(lists);
        }
        let stretches = lists.stretches.to_mut();
        for &label in labels {
            match among {
                Some(set) => set.sift(list_of(label)?, stretches),
                None => stretches.extend(list_of(label)?),
            }
        }
        // This sort finds the ordered runs, and only merges them.
        stretches.sort();
        Ok(lists)
    }

    /// The same for stretches that are all mixed.
    pub fn of_mixed(
        segment: &'a Segment,
        labels: &[LabelId],
        hull: &Bounds,
        numbers: Range<u32>,
    ) -> Result<Self> {
        let first_from = |spells: Range<u32>, stretch: u32| match stretch {
            0 => Ok(spells.start),
            _ if stretch == segment.stretch_count() => Ok(spells.end),
            _ => partition(spells, |spell| {
                Ok(segment.file.item(segment.contents.spells, spell)?.stretch < stretch)
            }),
        };
        let mut spells = SmallVec::new();
        for &label in labels.iter().filter(|_| segment.spell_count() > 0) {
            let (_, mut own) = segment.lists_of(label)?;
            own.start = first_from(own.clone(), numbers.start)?;
            // No stretch has more spells than units.
            let most = (numbers.len() as u32).saturating_mul(Stretch::MOST_UNITS);
            own.end = first_from(
                own.start..own.end.min(own.start.saturating_add(most)),
                numbers.end,
            )?;
            if !own.is_empty() {
                spells.push((label, own));
            }
        }
        Ok(Self {
            segment,
            stretches: Cow::Borrowed(&[]),
            among: None,
            search: if spells.is_empty() {
                None
            } else {
                CellSearch::new(segment, hull)?
            },
            spells,
        })
    }

    /// The size of the records that it leads to.
    pub fn bytes(&self) -> usize {
        let spells: usize = self.spells.iter().map(|(_, numbers)| numbers.len()).sum();
        spells * size_of::<ListedSpell>() + self.stretches.len() * size_of::<Stretch>()
    }

    /// Reports each spell in a stretch that `is_wanted`: the stretch's number, the stretch, the spell and its bounds.
    #[inline(always)]
    pub fn each(
        &self,
        simd: Simd,
        is_wanted: impl Fn(&Stretch) -> bool,
        visit: impl FnMut(u32, &Stretch, &Spell, &Bounds),
    ) -> Result<()> {
        if let ([(label, numbers)], None, None) = (&self.spells[..], self.search, self.among) {
            let list = self.segment.spells_numbered(numbers.clone())?;
            let found = |listed| FoundSpell {
                listed,
                label: *label,
                cells: None,
            };
            return self.interleave(list.iter().map(found), is_wanted, visit);
        }
        self.interleave(self.found_spells(simd)?.into_iter(), is_wanted, visit)
    }

    #[inline(always)]
    fn interleave(
        &self,
        mut spells: impl Iterator<Item = FoundSpell<'a>>,
        is_wanted: impl Fn(&Stretch) -> bool,
        mut visit: impl FnMut(u32, &Stretch, &Spell, &Bounds),
    ) -> Result<()> {
        const AHEAD: usize = 8;
        let mut reader = StretchReader::new(self.segment);
        let mut numbers = &self.stretches[..];
        loop {
            let next = spells.next();
            let next_number = next.map_or(u32::MAX, |found| found.listed.stretch);
            while let [number, later @ ..] = numbers
                && *number <= next_number
            {
                if let Some(&ahead) = later.get(AHEAD) {
                    self.segment.prefetch_stretch(ahead);
                }
                let stretch = reader.get(*number)?;
                if is_wanted(stretch) {
                    visit(*number, stretch, &Spell::whole(stretch), &stretch.bounds);
                }
                numbers = later;
            }
            let Some(found) = next else {
                return Ok(());
            };
            let stretch = reader.get(next_number)?;
            if is_wanted(stretch) {
                let spell = found.listed.spell(found.label, stretch);
                let mut bounds = spell.bounds(stretch);
                if let (Some(cells), Some(search)) = (found.cells, &self.search) {
                    search.tighten(&mut bounds, cells);
                }
                visit(next_number, stretch, &spell, &bounds);
            }
        }
    }

    #[inline(always)]
    fn is_among(&self, spell: &ListedSpell) -> bool {
        self.among.is_none_or(|set| set.contains(spell.stretch))
    }

    /// In order.
    fn found_spells(&self, simd: Simd) -> Result<Vec<FoundSpell<'a>>> {
        let count: usize = self.spells.iter().map(|(_, numbers)| numbers.len()).sum();
        let share = self
            .search
            .map_or(1.0, |search| (2.0 * search.share()).min(1.0));
        let mut found = Vec::with_capacity((share * count as f64) as usize);
        for (label, numbers) in self.spells.iter().cloned() {
            simd.run(
                #[inline(always)]
                || self.push_found(label, numbers, &mut found),
            )?;
        }
        if self.spells.len() > 1 {
            radix::sort_by_key(&mut found, |own| own.listed.rank());
        }
        Ok(found)
    }

    /// Adds those of one label's spells that are wanted.
    #[inline(always)]
    fn push_found(
        &self,
        label: LabelId,
        numbers: Range<u32>,
        found: &mut Vec<FoundSpell<'a>>,
    ) -> Result<()> {
        let Segment { file, contents } = self.segment;
        let spell = |listed, cells| FoundSpell {
            listed,
            label,
            cells,
        };
        let Some(search) = &self.search else {
            let list = self.segment.spells_numbered(numbers)?.iter();
            let wanted = list.filter(|listed| self.is_among(listed));
            found.extend(wanted.map(|listed| spell(listed, None)));
            return Ok(());
        };
        search.each_among(
            numbers,
            #[inline(always)]
            |number, cells| {
                let listed = file.item(contents.spells, number)?;
                if self.is_among(listed) {
                    found.push(spell(listed, Some(cells)));
                }
                Ok(())
            },
        )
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
            // Lists that are read for a few spells far apart would verify pages that they never use.
            let is_dense = number.wrapping_sub(self.first) < 2 * Self::NEIGHBOURS;
            let count = if is_dense { Self::NEIGHBOURS } else { 1 };
            let end =
                (u64::from(number) + u64::from(count)).min(self.segment.contents.stretches.len);
            let numbers = number.into()..end.max(u64::from(number) + 1);
            self.near = (self.segment.file).slice(self.segment.contents.stretches, numbers)?;
            self.first = number;
        }
        Ok(&self.near[number.wrapping_sub(self.first) as usize])
    }
}
