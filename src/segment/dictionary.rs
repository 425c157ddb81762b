//! A segment's labels: an FST from text to id, and a table from id to text and to the stretches that carry it.

use tantivy_fst::MapBuilder;
use tantivy_fst::raw::Fst;

use super::directory::search;
use super::layout::{Footer, LabelRow};
use super::{LabelNames, Segment};
use crate::model::LabelId;
use crate::runtime::Result;
use crate::storage::{PagedWriter, Sorter};

impl Segment {
    /// Damaged bytes can make the FST panic, so all its pages are verified before it is touched.
    pub fn label_fst(&self) -> Result<Fst<&[u8]>> {
        let fst = Fst::new(self.file.all(self.footer.label_fst)?);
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
        self.label_row(label)?
            .map(|row| self.row_name(row))
            .transpose()
    }

    /// Every label and its text, in order of id.
    pub fn labels(&self) -> Result<impl Iterator<Item = Result<(LabelId, &str)>>> {
        Ok(self
            .file
            .all(self.footer.labels)?
            .iter()
            .map(|row| Ok((row.label, self.row_name(row)?))))
    }

    /// Every label's id, in order.
    pub fn label_ids(&self) -> Result<impl Iterator<Item = LabelId>> {
        let labels = self.file.all(self.footer.labels)?;
        Ok(labels.iter().map(|row| row.label))
    }

    /// How many stretches carry the label.
    pub fn stretch_count_with(&self, label: LabelId) -> Result<u32> {
        Ok(self.label_row(label)?.map_or(0, |row| row.list_len))
    }

    /// The numbers of the stretches that carry the label, in ascending order.
    pub fn stretches_with(&self, label: LabelId) -> Result<&[u32]> {
        self.label_row(label)?.map_or(Ok(&[]), |row| {
            self.file.slice(self.footer.label_lists, row.list())
        })
    }

    fn row_name(&self, row: &LabelRow) -> Result<&str> {
        self.file
            .text(self.footer.label_names, row.name_start, row.name_len)
    }

    fn label_row(&self, label: LabelId) -> Result<Option<&LabelRow>> {
        let row = |index: u32| self.file.item(self.footer.labels, index);
        let count = self.footer.labels.len as u32;
        // A segment that has every label has each at its own id.
        if label < count && row(label)?.label == label {
            return row(label).map(Some);
        }
        search(0..count.min(label), |index| {
            Ok(row(index)?.label.cmp(&label))
        })?
        .ok()
        .map(row)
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

/// Writes the columns of labels.
pub(super) fn write_dictionary(
    file: &mut PagedWriter,
    uses: Sorter<LabelUse>,
    names: LabelNames<'_>,
    footer: &mut Footer,
) -> Result<()> {
    let mut rows: Vec<LabelRow> = Vec::new();
    let mut text = Vec::new();
    let mut listed = 0;
    footer.label_lists = file.column_with(|file| {
        uses.drain(|LabelUse(word)| {
            let (label, stretch) = ((word >> 32) as LabelId, word as u32);
            if rows.last().is_none_or(|row| row.label != label) {
                let name = names(label)?;
                let (name_start, name_len) = (text.len() as u64, name.len() as u16);
                rows.push(LabelRow {
                    name_start,
                    label,
                    list_start: listed,
                    list_len: 0,
                    name_len,
                    padding: 0,
                });
                text.extend_from_slice(name.as_bytes());
            }
            if let Some(row) = rows.last_mut().filter(|_| stretch != LabelUse::NO_STRETCH) {
                row.list_len += 1;
                listed += 1;
                file.append(&stretch.to_le_bytes())?;
            }
            Ok(())
        })
    })?;
    footer.labels = file.column(&rows)?;
    footer.label_names = file.column(&text)?;

    let name = |row: &LabelRow| &text[row.name_start as usize..][..row.name_len.into()];
    rows.sort_unstable_by_key(name);
    let mut fst = MapBuilder::memory();
    let built = fst
        .extend_iter(rows.iter().map(|row| (name(row), row.label.into())))
        .and_then(|()| fst.into_inner());
    let bytes =
        built.map_err(|error| file.inconsistent(format!("two labels share one text ({error})")))?;
    footer.label_fst = file.column(&bytes)?;
    Ok(())
}
