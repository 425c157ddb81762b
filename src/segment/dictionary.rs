//! A segment's labels: an FST from text to id, and a table from id to text and to the stretches that carry it.

use tantivy_fst::MapBuilder;
use tantivy_fst::raw::Fst;

use super::contents;
use super::directory::search;
use super::layout::LabelEntry;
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
            .map(|entry| self.entry_name(entry))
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

    /// How many stretches carry the label.
    pub fn stretch_count_with(&self, label: LabelId) -> Result<u32> {
        Ok(self.label_entry(label)?.map_or(0, |entry| entry.list_len))
    }

    /// The numbers of the stretches that carry the label, in ascending order.
    pub fn stretches_with(&self, label: LabelId) -> Result<&[u32]> {
        self.label_entry(label)?.map_or(Ok(&[]), |entry| {
            self.file.slice(self.contents.label_lists, entry.list())
        })
    }

    fn entry_name(&self, entry: &LabelEntry) -> Result<&str> {
        self.file
            .text(self.contents.label_names, entry.name_start, entry.name_len)
    }

    fn label_entry(&self, label: LabelId) -> Result<Option<&LabelEntry>> {
        let entry = |index: u32| self.file.item(self.contents.labels, index);
        let count = self.contents.labels.len as u32;
        // A segment that has every label has each at its own id.
        if label < count && entry(label)?.label == label {
            return entry(label).map(Some);
        }
        search(0..count.min(label), |index| {
            Ok(entry(index)?.label.cmp(&label))
        })?
        .ok()
        .map(entry)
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

    /// For a label on a fix that starts no unit.
    pub fn without_stretch(label: LabelId) -> Self {
        Self::new(label, Self::NO_STRETCH)
    }
}

/// Writes the sections of labels.
pub(super) fn write_dictionary(
    file: &mut PagedWriter,
    uses: Sorter<LabelUse>,
    names: LabelNames<'_>,
) -> Result<()> {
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
