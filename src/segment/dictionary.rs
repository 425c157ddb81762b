//! A segment's labels: an FST from text to id, and a table from id to text and to the stretches and spells that carry it.

use std::ops::Range;

use tantivy_fst::MapBuilder;
use tantivy_fst::raw::Fst;

use super::contents;
use super::directory::search;
use super::layout::{LabelEntry, ListedSpell};
use super::reader::Segment;
use crate::model::LabelId;
use crate::runtime::Result;
use crate::storage::{PagedWriter, Sorter};

/// Gives the text of any label that was written.
pub(crate) type LabelNames<'a> = &'a dyn Fn(LabelId) -> Result<&'a str>;

impl Segment {
    /// Damaged bytes can make the FST panic, so all its pages are verified before it is touched.
    pub fn label_fst(&self) -> Result<Fst<&[u8]>> {
        let fst = Fst::new(self.file.all(self.contents.label_fst)?);
        fst.map_err(|error| {
            self.file
                .damaged(format!("its label dictionary is malformed ({error})"))
        })
    }

    pub fn label_id(&self, name: &str) -> Result<Option<LabelId>> {
        Ok(self
            .label_fst()?
            .get(name)
            .map(|output| output.value() as LabelId))
    }

    pub fn label_name(&self, label: LabelId) -> Result<Option<&str>> {
        self.label_entry(label)?
            .map(|(_, entry)| self.entry_name(entry))
            .transpose()
    }

    /// Every label and its text, in order of id.
    pub fn labels(&self) -> Result<impl Iterator<Item = Result<(LabelId, &str)>>> {
        Ok(self
            .file
            .all(self.contents.labels)?
            .iter()
            .map(|entry| Ok((entry.label, self.entry_name(entry)?))))
    }

    /// Every label's id, in order.
    pub fn label_ids(&self) -> Result<impl Iterator<Item = LabelId>> {
        let labels = self.file.all(self.contents.labels)?;
        Ok(labels.iter().map(|entry| entry.label))
    }

    /// The numbers of the stretches that carry the label, in ascending order.
    pub fn stretches_with(&self, label: LabelId) -> Result<&[u32]> {
        self.label_entry(label)?.map_or(Ok(&[]), |(_, entry)| {
            self.file.slice(self.contents.label_lists, entry.list())
        })
    }

    /// The label's spells in mixed stretches, in order.
    pub fn spells_with(&self, label: LabelId) -> Result<&[ListedSpell]> {
        self.spells_numbered(self.lists_of(label)?.1)
    }

    #[inline]
    pub(super) fn spells_numbered(&self, numbers: Range<u32>) -> Result<&[ListedSpell]> {
        (self.file).slice(
            self.contents.spells,
            numbers.start.into()..numbers.end.into(),
        )
    }

    /// The length of the label's list of stretches, and the numbers of its spells.
    #[inline]
    pub(super) fn lists_of(&self, label: LabelId) -> Result<(u32, Range<u32>)> {
        let Some((index, entry)) = self.label_entry(label)? else {
            return Ok((0, 0..0));
        };
        let ends = self.contents.spell_ends;
        let spells = match index {
            _ if ends.len == 0 => 0..0,
            0 => 0..*self.file.item(ends, 0)?,
            _ => *self.file.item(ends, index - 1)?..*self.file.item(ends, index)?,
        };
        Ok((entry.list_len, spells))
    }

    fn entry_name(&self, entry: &LabelEntry) -> Result<&str> {
        self.file
            .text(self.contents.label_names, entry.name_start, entry.name_len)
    }

    /// With its place in the table.
    #[inline]
    fn label_entry(&self, label: LabelId) -> Result<Option<(u32, &LabelEntry)>> {
        let entry = |index: u32| self.file.item(self.contents.labels, index);
        let count = self.contents.labels.len as u32;
        // A segment that has every label has each at its own id.
        if label < count && entry(label)?.label == label {
            return Ok(Some((label, entry(label)?)));
        }
        search(0..count.min(label), |index| {
            Ok(entry(index)?.label.cmp(&label))
        })?
        .ok()
        .map(|index| Ok((index, entry(index)?)))
        .transpose()
    }
}

/// A label above the number of a stretch that carries it, in one word that sorts quickly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct LabelUse(u64);

impl LabelUse {
    const NO_STRETCH: u32 = u32::MAX;

    pub fn new(label: LabelId, stretch: u32) -> Self {
        Self(u64::from(label) << 32 | u64::from(stretch))
    }

    /// For a label that no stretch may carry, such as that of a fix that starts no unit.
    pub fn without_stretch(label: LabelId) -> Self {
        Self::new(label, Self::NO_STRETCH)
    }
}

/// Writes the sections of labels. `spell_ends` has each label that has spells, in order, with where they end.
pub(super) fn write_dictionary(
    file: &mut PagedWriter,
    mut uses: Sorter<LabelUse>,
    spell_ends: &[(LabelId, u32)],
    names: LabelNames<'_>,
) -> Result<()> {
    for &(label, _) in spell_ends {
        uses.push(LabelUse::without_stretch(label))?;
    }
    let mut entries: Vec<LabelEntry> = Vec::new();
    let mut text = Vec::new();
    let mut listed = 0;
    file.section_with(contents::LABEL_LISTS, |file| {
        uses.drain(|LabelUse(word)| {
            let label = (word >> 32) as LabelId;
            let stretch = word as u32;
            if entries.last().is_none_or(|entry| entry.label != label) {
                let name = names(label)?;
                entries.push(LabelEntry {
                    name_start: text.len() as u64,
                    label,
                    list_start: listed,
                    list_len: 0,
                    name_len: name.len() as u16,
                    padding: 0,
                });
                text.extend_from_slice(name.as_bytes());
            }
            if let Some(entry) = entries
                .last_mut()
                .filter(|_| stretch != LabelUse::NO_STRETCH)
            {
                entry.list_len += 1;
                listed += 1;
                file.append(&stretch.to_le_bytes())?;
            }
            Ok(())
        })
    })?;
    file.section(contents::LABELS, &entries)?;
    file.section(contents::LABEL_NAMES, &text)?;
    if !spell_ends.is_empty() {
        let mut later = spell_ends.iter().peekable();
        let mut end = 0;
        let end_of = |entry: &LabelEntry| {
            end = later
                .next_if(|own| own.0 == entry.label)
                .map_or(end, |own| own.1);
            end
        };
        file.section(
            contents::SPELL_ENDS,
            &Vec::from_iter(entries.iter().map(end_of)),
        )?;
    }

    let name = |entry: &LabelEntry| &text[entry.name_start as usize..][..entry.name_len.into()];
    entries.sort_unstable_by_key(name);
    let mut fst = MapBuilder::memory();
    let built = fst
        .extend_iter(
            entries
                .iter()
                .map(|entry| (name(entry), entry.label.into())),
        )
        .and_then(|()| fst.into_inner());
    let bytes =
        built.map_err(|error| file.inconsistent(format!("two labels share one text ({error})")))?;
    file.section(contents::LABEL_FST, &bytes)
}
