//! Merges a trajectory's added fixes with its stored ones, an instant at a time.

use foldhash::{HashMap, HashSet};

use super::repeats::{PositionKey, Reconciler, Repeats, USUAL_CAPACITY, position_key};
use super::report::CommitReport;
use super::rewrite::FixChunks;
use crate::model::{FixChunk, FixRecord, LabelId, RowValues, Statement};
use crate::runtime::{Error, Result};

/// Merged fixes are handed on about this many at a time.
const CHUNK_FIXES: usize = 2048;

/// What becomes of an added fix that has the time and the position of a stored one, but another label.
#[derive(Clone, Copy)]
pub(super) enum OtherLabel<'a> {
    /// It is an error if it is earlier than `before`. `error` makes that from the stored and the added fix.
    Refuse {
        before: i64,
        error: &'a dyn Fn(&FixRecord, &FixRecord) -> Error,
    },
    /// It is a fix of its own.
    Add,
    /// The stored fix takes its label, and its values in the columns that it has.
    Update,
}

/// Reads chunks of fixes an instant at a time.
struct InstantReader<I> {
    chunks: std::iter::Fuse<I>,
    chunk: FixChunk,
    taken: usize,
}

impl<I: FixChunks> InstantReader<I> {
    fn new(chunks: I) -> Self {
        Self {
            chunks: chunks.fuse(),
            chunk: FixChunk::default(),
            taken: 0,
        }
    }

    fn next_time(&mut self) -> Result<Option<i64>> {
        while self.taken == self.chunk.len() {
            let Some(chunk) = self.chunks.next().transpose()? else {
                return Ok(None);
            };
            self.chunk = chunk;
            self.taken = 0;
        }
        Ok(Some(self.chunk[self.taken].time))
    }

    fn take_at(&mut self, time: i64, out: &mut FixChunk) -> Result<()> {
        out.truncate(0);
        while self.next_time()? == Some(time) {
            out.extend_from(&self.chunk, self.taken..self.taken + 1);
            self.taken += 1;
        }
        Ok(())
    }
}

/// Yields the merged fixes. At one time, stored fixes come first.
pub(super) struct Interleaver<'a, S, A> {
    stored: InstantReader<S>,
    added: InstantReader<A>,
    other_label: OtherLabel<'a>,
    reconciler: Reconciler<'a>,
    report: &'a mut CommitReport,
    /// The merged fixes of the latest instant that have not been yielded.
    merged: FixChunk,
    /// The added fixes of that instant.
    incoming: FixChunk,
    /// Their numbers.
    first_at_position: HashMap<PositionKey, usize>,
    incoming_labels: HashSet<(PositionKey, LabelId)>,
}

impl<'a, S: FixChunks, A: FixChunks> Interleaver<'a, S, A> {
    pub fn new(
        stored: S,
        added: A,
        other_label: OtherLabel<'a>,
        reconciler: Reconciler<'a>,
        report: &'a mut CommitReport,
    ) -> Self {
        Self {
            stored: InstantReader::new(stored),
            added: InstantReader::new(added),
            other_label,
            reconciler,
            report,
            merged: FixChunk::default(),
            incoming: FixChunk::default(),
            first_at_position: HashMap::default(),
            incoming_labels: HashSet::default(),
        }
    }

    /// Passes over the stored fixes that stay as they are, and returns their number. `None` if nothing changes.
    pub fn skip_unchanged(&mut self) -> Result<Option<u32>> {
        let mut skipped = 0;
        while self.added.next_time()?.is_some() {
            if let Some(first_change) = self.merge_instant()? {
                self.merged = self.merged.slice(first_change..self.merged.len());
                return Ok(Some(skipped + first_change as u32));
            }
            skipped += self.merged.len() as u32;
        }
        Ok(None)
    }

    /// Fills `merged`, and returns the place of the first fix in it that was not stored so.
    fn merge_instant(&mut self) -> Result<Option<usize>> {
        let times = [self.stored.next_time()?, self.added.next_time()?];
        let Some(time) = times.into_iter().flatten().min() else {
            self.merged.truncate(0);
            return Ok(None);
        };
        self.stored.take_at(time, &mut self.merged)?;
        self.added.take_at(time, &mut self.incoming)?;
        if self.incoming.is_empty() {
            return Ok(None);
        }

        let mut repeats = Repeats::default();
        let updated = self.update_stored() + self.fill_nulls()?;
        let is_updated = updated > 0;
        self.report.updated_fixes += updated;
        self.report.removed_fixes += repeats.drop_from(&mut self.merged);
        let repeated = repeats.drop_from(&mut self.incoming);
        self.report.repeated_fixes += repeated.saturating_sub(updated);
        self.refuse_other_labels(time)?;

        let stored_count = self.merged.len();
        self.report.count_added(&self.incoming);
        self.merged
            .extend_from(&self.incoming, 0..self.incoming.len());
        if is_updated {
            return Ok(Some(0));
        }
        Ok((!self.incoming.is_empty()).then_some(stored_count))
    }

    /// Gives the stored fixes of the instant what the added ones at their positions say, and counts those that change.
    fn update_stored(&mut self) -> u64 {
        if !matches!(self.other_label, OtherLabel::Update) || self.merged.is_empty() {
            return 0;
        }
        self.index_incoming();
        let mut updated = 0;
        let old_values = std::mem::take(&mut self.merged.values);
        for (number, fix) in self.merged.records.iter_mut().enumerate() {
            let position = position_key(fix);
            let first = self.first_at_position.get(&position).copied();
            let changes = RowValues(first.map_or(&[][..], |first| self.incoming.values.get(first)));
            let own = RowValues(old_values.get(number));
            let has_new_values = self
                .merged
                .values
                .set_with(number, |row| own.overlay(changes, row));
            let Some(first) = first.map(|first| self.incoming[first]) else {
                continue;
            };
            let before = *fix;
            if !self.incoming_labels.contains(&(position, fix.label)) {
                fix.label = first.label;
            }
            if fix.label == first.label && first.stated != Statement::NONE {
                fix.stated = first.stated;
            }
            updated += u64::from(*fix != before || has_new_values);
        }
        updated
    }

    /// Fills the nulls of the instant's fixes from their repeats, and counts the stored fixes that change.
    fn fill_nulls(&mut self) -> Result<u64> {
        if self.merged.values.is_empty() && self.incoming.values.is_empty() {
            return Ok(0);
        }
        let stored = self.merged.len();
        let mut all = self.merged.clone();
        all.extend_from(&self.incoming, 0..self.incoming.len());
        self.report.differing_fixes += self.reconciler.fill_nulls(&mut all)?;
        self.incoming.values = all.values.slice(stored..all.len());
        let before = std::mem::replace(&mut self.merged.values, all.values.slice(0..stored));
        let is_filled = |&fix: &usize| {
            RowValues(before.get(fix)).overlay(RowValues(all.values.get(fix)), &mut Vec::new())
        };
        Ok((0..stored).filter(is_filled).count() as u64)
    }

    fn refuse_other_labels(&mut self, time: i64) -> Result<()> {
        let OtherLabel::Refuse { before, error } = self.other_label else {
            return Ok(());
        };
        if time >= before || self.incoming.is_empty() || self.merged.is_empty() {
            return Ok(());
        }
        self.index_incoming();
        for stored in self.merged.iter() {
            if let Some(&added) = self.first_at_position.get(&position_key(stored)) {
                return Err(error(stored, &self.incoming[added]));
            }
        }
        Ok(())
    }

    fn index_incoming(&mut self) {
        self.first_at_position.clear();
        self.first_at_position.shrink_to(USUAL_CAPACITY);
        self.incoming_labels.clear();
        self.incoming_labels.shrink_to(USUAL_CAPACITY);
        for (number, fix) in self.incoming.iter().enumerate() {
            let position = position_key(fix);
            self.first_at_position.entry(position).or_insert(number);
            self.incoming_labels.insert((position, fix.label));
        }
    }

    fn next_chunk(&mut self) -> Result<Option<FixChunk>> {
        let mut chunk = FixChunk::default();
        loop {
            chunk.extend_from(&self.merged, 0..self.merged.len());
            self.merged.truncate(0);
            if chunk.weight() >= CHUNK_FIXES {
                return Ok(Some(chunk));
            }
            self.merge_instant()?;
            if self.merged.is_empty() {
                return Ok((!chunk.is_empty()).then_some(chunk));
            }
        }
    }
}

impl<S: FixChunks, A: FixChunks> Iterator for Interleaver<'_, S, A> {
    type Item = Result<FixChunk>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_chunk().transpose()
    }
}
