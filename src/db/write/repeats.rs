//! Recognises a fix that equals an earlier one of its trajectory, and gives that one the values that it lacks.

use foldhash::{HashMap, HashSet};

use super::rewrite::FixChunks;
use crate::model::{Column, FixChunk, FixRecord, LabelId, RawValue, RowValues, ValueRows};
use crate::runtime::Result;

/// A table that a crowded instant has grown shrinks back to this, so that clearing it stays quick.
pub(super) const USUAL_CAPACITY: usize = 16;

/// A position that can be hashed.
pub(super) type PositionKey = [u64; 2];

#[inline]
pub(super) fn position_key(fix: &FixRecord) -> PositionKey {
    // Adding zero turns -0 into the 0 that it equals.
    fix.position().map(|value| (value + 0.0).to_bits())
}

/// Sees the fixes of one trajectory in order of time, and so need only remember those of the latest.
#[derive(Default)]
pub(super) struct Repeats {
    first: Option<FixRecord>,
    others: HashSet<(PositionKey, LabelId)>,
}

impl Repeats {
    /// Whether the fix is the first with its time, position and label.
    #[inline]
    pub fn admit(&mut self, fix: &FixRecord) -> bool {
        match &self.first {
            Some(first) if first.time == fix.time => {
                first.sample() != fix.sample() && self.others.insert((position_key(fix), fix.label))
            }
            _ => {
                self.first = Some(*fix);
                if !self.others.is_empty() {
                    self.others.clear();
                    self.others.shrink_to(USUAL_CAPACITY);
                }
                true
            }
        }
    }

    /// Drops the repeats among the next fixes, and returns their number.
    pub fn drop_from(&mut self, fixes: &mut FixChunk) -> u64 {
        // Nearly all chunks have a new time in every fix.
        if let [first, .., last] = &fixes[..]
            && self.first.is_none_or(|seen| seen.time != first.time)
            && fixes.is_sorted_by(|a, b| a.time < b.time)
        {
            self.admit(last);
            return 0;
        }
        let given = fixes.len();
        let mut dropped = Vec::new();
        let mut index = 0;
        fixes.records.retain(|fix| {
            let is_new = self.admit(fix);
            dropped.extend((!is_new).then_some(index));
            index += 1;
            is_new
        });
        if !dropped.is_empty() && !fixes.values.is_empty() {
            let kept: Vec<_> = (0..given)
                .filter(|fix| dropped.binary_search(fix).is_err())
                .collect();
            fixes.values = fixes.values.select(kept.into_iter());
        }
        dropped.len() as u64
    }
}

/// Is told of each repeat that has another value than the fix that is kept, and of that repeat's values.
pub(super) type OnDiffering<'a> = &'a dyn Fn(&FixRecord, RowValues<'_>) -> Result<()>;

/// Brings the values of repeats together.
#[derive(Clone, Copy)]
pub(super) struct Reconciler<'a> {
    pub columns: &'a [Column],
    pub on_differing: OnDiffering<'a>,
}

impl Reconciler<'_> {
    /// Fills the nulls of each fix from its repeats, which must be in the same chunk. Returns how many repeats differ.
    pub fn fill_nulls(&self, fixes: &mut FixChunk) -> Result<u64> {
        if fixes.values.is_empty() {
            return Ok(0);
        }
        let mut differing = 0;
        let mut filled: HashMap<usize, Vec<u8>> = HashMap::default();
        let mut start = 0;
        for instant in fixes.chunk_by(|a, b| a.time == b.time) {
            let numbers = start..;
            start += instant.len();
            if instant.len() == 1 {
                continue;
            }
            let mut firsts = HashMap::default();
            for (fix, number) in instant.iter().zip(numbers) {
                let first = *firsts
                    .entry((position_key(fix), fix.label))
                    .or_insert(number);
                let kept = filled
                    .get(&first)
                    .map_or(fixes.values.get(first), Vec::as_slice);
                let given = fixes.values.get(number);
                if kept == given {
                    continue;
                }
                let (row, differs) = self.filled(RowValues(kept), RowValues(given));
                filled.insert(first, row);
                if differs {
                    differing += 1;
                    (self.on_differing)(fix, RowValues(given))?;
                }
            }
        }
        if !filled.is_empty() {
            let mut values = ValueRows::with_capacity(fixes.len(), fixes.values.bytes.len());
            for number in 0..fixes.len() {
                let row = filled
                    .get(&number)
                    .map_or(fixes.values.get(number), Vec::as_slice);
                values.set_with(number, |bytes| bytes.extend_from_slice(row));
            }
            fixes.values = values;
        }
        Ok(differing)
    }

    /// The kept row with its nulls filled in, and whether the other has another value in any column.
    fn filled(&self, mut kept: RowValues<'_>, mut given: RowValues<'_>) -> (Vec<u8>, bool) {
        let mut row = Vec::with_capacity(kept.0.len());
        let mut differs = false;
        for column in self.columns {
            let own = kept.next_or_absent();
            let other = given.next_or_absent();
            let [own_value, other_value] =
                [own, other].map(|raw: RawValue<'_>| raw.read_as(column.column_type()));
            let is_filled = own_value.is_null() && !other_value.is_null();
            differs |= !own_value.is_null() && !other_value.is_null() && own_value != other_value;
            if is_filled { other } else { own }.write(&mut row);
        }
        (row, differs)
    }

    /// Cuts chunks anew, so that the fixes of one time are in one chunk, if there are values to bring together.
    pub fn whole_instants<I: FixChunks>(&self, chunks: I) -> impl FixChunks + use<I> {
        let has_columns = !self.columns.is_empty();
        let mut chunks = chunks.peekable();
        std::iter::from_fn(move || {
            let mut chunk = chunks.next()?;
            while has_columns && let (Ok(fixes), Some(Ok(next))) = (&mut chunk, chunks.peek_mut()) {
                let last_time = fixes.last().map(|fix| fix.time);
                let shared = next.partition_point(|fix| Some(fix.time) == last_time);
                fixes.extend_from(next, 0..shared);
                if shared < next.len() {
                    if shared > 0 {
                        *next = next.slice(shared..next.len());
                    }
                    break;
                }
                chunks.next();
            }
            Some(chunk)
        })
    }
}
