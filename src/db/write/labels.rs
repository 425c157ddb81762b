//! Gives the labels of added fixes their global numbers.

use crate::model::{LabelId, Names};
use crate::runtime::{Error, Result};
use crate::segment::{LiveSegment, label_id, label_name};

/// The labels of the staged fixes. It holds only as long as the segments stay the same.
#[derive(Default)]
pub(super) struct LabelTable {
    names: Names,
    /// For each of the names.
    ids: Vec<LabelId>,
    /// The names that no segment has, in order of their ids.
    fresh: Vec<u32>,
}

impl LabelTable {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn id(
        &mut self,
        name: &str,
        segments: &[LiveSegment],
        next: &mut LabelId,
    ) -> Result<LabelId> {
        if let Some(number) = self.names.find(name) {
            return Ok(self.ids[number as usize]);
        }
        let stored = label_id(segments, name)?;
        let id = stored.unwrap_or(*next);
        if stored.is_none() {
            Self::take_number(next)?;
            self.fresh.push(self.ids.len() as u32);
        }
        self.names.intern(name);
        self.ids.push(id);
        Ok(id)
    }

    /// The number of a label that this table or a segment has.
    pub fn find(&self, name: &str, segments: &[LiveSegment]) -> Result<Option<LabelId>> {
        match self.names.find(name) {
            Some(number) => Ok(Some(self.ids[number as usize])),
            None => label_id(segments, name),
        }
    }

    pub fn take_number(next: &mut LabelId) -> Result<()> {
        let full = || Error::Limit(format!("a database can hold {} labels", LabelId::MAX));
        *next = next.checked_add(1).ok_or_else(full)?;
        Ok(())
    }

    pub fn name<'a>(&'a self, label: LabelId, segments: &'a [LiveSegment]) -> Result<&'a str> {
        let place = self
            .fresh
            .first()
            .and_then(|&first| label.checked_sub(self.ids[first as usize]));
        match place.and_then(|place| self.fresh.get(place as usize)) {
            Some(&number) => Ok(self.names.get(number)),
            None => label_name(segments, label),
        }
    }
}
