//! Merges a trajectory's added fixes with its stored ones, an instant at a time.

use foldhash::{HashMap, HashSet};

use super::repeats::{PositionKey, Repeats, USUAL_CAPACITY, position_key};
use super::report::CommitReport;
use super::rewrite::FixChunks;
use crate::model::{FixRecord, LabelId, Statement};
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
    /// The stored fix takes its label.
    Update,
}

/// Reads chunks of fixes an instant at a time.
struct Cursor<I> {
    chunks: std::iter::Fuse<I>,
    chunk: Vec<FixRecord>,
    taken: usize,
}

impl<I: FixChunks> Cursor<I> {
    fn new(chunks: I) -> Self {
        Self {
            chunks: chunks.fuse(),
            chunk: Vec::new(),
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

    fn take_at(&mut self, time: i64, out: &mut Vec<FixRecord>) -> Result<()> {
        out.clear();
        while self.next_time()? == Some(time) {
            out.push(self.chunk[self.taken]);
            self.taken += 1;
        }
        Ok(())
    }
}

/// Yields the merged fixes. At one time, stored fixes come first.
pub(super) struct Interleaver<'a, S, A> {
    stored: Cursor<S>,
    added: Cursor<A>,
    other_label: OtherLabel<'a>,
    report: &'a mut CommitReport,
    /// The merged fixes of the latest instant that have not been yielded.
    merged: Vec<FixRecord>,
    /// The added fixes of that instant.
    incoming: Vec<FixRecord>,
    first_at_position: HashMap<PositionKey, FixRecord>,
    incoming_labels: HashSet<(PositionKey, LabelId)>,
}

impl<'a, S: FixChunks, A: FixChunks> Interleaver<'a, S, A> {
    pub fn new(
        stored: S,
        added: A,
        other_label: OtherLabel<'a>,
        report: &'a mut CommitReport,
    ) -> Self {
        Self {
            stored: Cursor::new(stored),
            added: Cursor::new(added),
            other_label,
            report,
            merged: Vec::new(),
            incoming: Vec::new(),
            first_at_position: HashMap::default(),
            incoming_labels: HashSet::default(),
        }
    }

    /// Passes over the stored fixes that stay as they are, and returns their number. `None` if nothing changes.
    pub fn skip_unchanged(&mut self) -> Result<Option<u32>> {
        let mut skipped = 0;
        while self.added.next_time()?.is_some() {
            if let Some(first_change) = self.merge_instant()? {
                self.merged.drain(..first_change);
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
            self.merged.clear();
            return Ok(None);
        };
        self.stored.take_at(time, &mut self.merged)?;
        self.added.take_at(time, &mut self.incoming)?;
        if self.incoming.is_empty() {
            return Ok(None);
        }

        let mut repeats = Repeats::default();
        let updated = self.update_stored();
        let is_updated = updated > 0;
        self.report.updated_fixes += updated;
        self.report.removed_fixes += repeats.drop_from(&mut self.merged);
        let repeated = repeats.drop_from(&mut self.incoming);
        self.report.repeated_fixes += repeated.saturating_sub(updated);
        self.refuse_other_labels(time)?;

        let stored_count = self.merged.len();
        self.report.count_added(&self.incoming);
        self.merged.extend_from_slice(&self.incoming);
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
        for fix in &mut self.merged {
            let position = position_key(fix);
            let Some(first) = self.first_at_position.get(&position) else {
                continue;
            };
            let before = *fix;
            if !self.incoming_labels.contains(&(position, fix.label)) {
                fix.label = first.label;
            }
            if fix.label == first.label && first.stated != Statement::NONE {
                fix.stated = first.stated;
            }
            updated += u64::from(*fix != before);
        }
        updated
    }

    fn refuse_other_labels(&mut self, time: i64) -> Result<()> {
        let OtherLabel::Refuse { before, error } = self.other_label else {
            return Ok(());
        };
        if time >= before || self.incoming.is_empty() || self.merged.is_empty() {
            return Ok(());
        }
        self.index_incoming();
        for stored in &self.merged {
            if let Some(added) = self.first_at_position.get(&position_key(stored)) {
                return Err(error(stored, added));
            }
        }
        Ok(())
    }

    fn index_incoming(&mut self) {
        self.first_at_position.clear();
        self.first_at_position.shrink_to(USUAL_CAPACITY);
        self.incoming_labels.clear();
        self.incoming_labels.shrink_to(USUAL_CAPACITY);
        for fix in &self.incoming {
            let position = position_key(fix);
            self.first_at_position.entry(position).or_insert(*fix);
            self.incoming_labels.insert((position, fix.label));
        }
    }

    fn next_chunk(&mut self) -> Result<Option<Vec<FixRecord>>> {
        let mut chunk = Vec::new();
        loop {
            chunk.append(&mut self.merged);
            if chunk.len() >= CHUNK_FIXES {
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
    type Item = Result<Vec<FixRecord>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_chunk().transpose()
    }
}
