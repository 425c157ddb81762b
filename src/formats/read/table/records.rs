//! Tables out of formats in which each record names its own values.

use std::ops::Range;
use std::sync::Arc;

use super::rows::{Block, Cells, Fields, Row, Table, blocks};
use crate::formats::read::fault::Fault;
use crate::formats::read::limits;
use crate::formats::read::values::Cell;
use crate::model::Names;
use crate::runtime::Result;

/// The records that a reader gathers before it hands them on.
const RECORDS_A_BLOCK: usize = 1 << 13;

/// Records under construction, with all their text in one buffer.
#[derive(Clone, Default)]
pub struct Records {
    names: Names,
    text: Vec<u8>,
    values: Vec<(u32, Value)>,
    records: Vec<Record>,
    tracks: Vec<Track>,
    /// The records that have been given a track.
    tracked: usize,
    pub note: Option<String>,
}

#[derive(Clone)]
enum Value {
    Untyped(Range<usize>),
    Text(Range<usize>),
    Other(Cell<'static>),
}

#[derive(Clone)]
struct Record {
    line: u64,
    values: Range<usize>,
    joined: Option<bool>,
    fault: Option<Fault>,
    track: Option<usize>,
}

/// What the records of one track share.
#[derive(Clone)]
pub struct Track {
    pub id: String,
    /// Values for the records that have none of these names.
    pub values: Vec<(&'static str, String)>,
}

impl Records {
    /// Adds a value to the open record. It replaces an earlier one of its name.
    pub fn set(&mut self, name: &str, cell: Cell) {
        let start = self.text.len();
        let value = match cell {
            Cell::Untyped(text) => {
                self.text.extend_from_slice(text);
                Value::Untyped(start..self.text.len())
            }
            Cell::Text(text) => {
                self.text.extend_from_slice(&text);
                Value::Text(start..self.text.len())
            }
            other => Value::Other(other.into_owned()),
        };
        // Records mostly repeat the names of the one before, in their order.
        let width = self.records.last().map_or(0, |record| record.values.len());
        let expected = self
            .values
            .get(self.values.len().wrapping_sub(width))
            .map(|&(number, _)| number);
        let number = expected
            .filter(|&number| self.names.get(number) == name)
            .unwrap_or_else(|| self.names.intern(name));
        self.values.push((number, value));
    }

    pub fn end_record(&mut self, line: u64, joined: Option<bool>) {
        let values = self.records.last().map_or(0, |record| record.values.end)..self.values.len();
        self.records.push(Record {
            line,
            values,
            joined,
            fault: None,
            track: None,
        });
    }

    pub fn fail_record(&mut self, line: u64, fault: Fault) {
        self.end_record(line, None);
        let last = self.records.len() - 1;
        self.records[last].fault = Some(fault);
    }

    pub fn has_untracked(&self) -> bool {
        self.tracked < self.records.len()
    }

    /// Gives the records since the last call to this track, or to none.
    pub fn end_track(&mut self, track: Option<Track>) {
        for record in &mut self.records[self.tracked..] {
            record.track = track.is_some().then_some(self.tracks.len());
        }
        for (name, _) in track.iter().flat_map(|track| &track.values) {
            self.names.intern(name);
        }
        self.tracked = self.records.len();
        self.tracks.extend(track);
    }

    pub fn is_full(&self) -> bool {
        self.records.len() >= RECORDS_A_BLOCK || self.text.len() >= limits::ROW_BYTES
    }

    /// The records so far, if there are any.
    pub fn take(&mut self) -> Option<Self> {
        Some(std::mem::take(self)).filter(|all| !all.records.is_empty() || all.note.is_some())
    }

    fn cell<'a>(&'a self, value: &'a Value) -> Cell<'a> {
        match value {
            Value::Untyped(range) => Cell::Untyped(&self.text[range.clone()]),
            Value::Text(range) => Cell::Text(self.text[range.clone()].into()),
            Value::Other(cell) => cell.borrowed(),
        }
    }
}

/// A part of a file that holds records, perhaps still unparsed.
pub trait Batch: Send + 'static {
    fn with_records(&self, visit: &mut dyn FnMut(&Records));
}

impl Batch for Records {
    fn with_records(&self, visit: &mut dyn FnMut(&Records)) {
        visit(self);
    }
}

/// The table whose columns are the `usual` names and those in the first batch. None if there is no batch.
pub fn keyed_table<B: Batch>(
    form: &str,
    usual: &[&str],
    mut next: impl FnMut() -> Result<Option<B>> + Send + 'static,
) -> Result<Option<Table>> {
    let Some(first) = next()? else {
        return Ok(None);
    };
    let mut columns = Names::default();
    first.with_records(&mut |records| {
        for name in records
            .names
            .iter()
            .take(limits::COLUMNS)
            .chain(usual.iter().copied())
        {
            columns.intern(name);
        }
    });
    let names = columns.iter().map(str::to_owned).collect();
    let columns = Arc::new(columns);
    let mut first = Some(first);
    let blocks = blocks(move || {
        let batch = if first.is_some() {
            first.take()
        } else {
            next()?
        };
        Ok(batch.map(|batch| Keyed {
            batch,
            columns: Arc::clone(&columns),
            note: Default::default(),
        }))
    });
    Ok(Some(Table {
        is_keyed: true,
        ..Table::new(form, names, blocks)
    }))
}

struct Keyed<B> {
    batch: B,
    columns: Arc<Names>,
    note: std::cell::Cell<Option<String>>,
}

impl<B: Batch> Block for Keyed<B> {
    fn rows(&self, visit: &mut dyn FnMut(&Row) -> bool) {
        self.batch.with_records(&mut |all| {
            self.note.set(all.note.clone());
            let column_of = Vec::from_iter(all.names.iter().map(|name| self.columns.find(name)));
            let mut cells = vec![Cell::Null; self.columns.len()];
            let mut late = Vec::new();
            for record in &all.records {
                let track = record.track.map(|track| &all.tracks[track]);
                let shared = track.iter().flat_map(|track| &track.values);
                let shared = shared
                    .filter_map(|(name, text)| Some((all.names.find(name)?, Cell::of_text(text))));
                let own = all.values[record.values.clone()]
                    .iter()
                    .map(|(name, value)| (*name, all.cell(value)));
                cells.fill(Cell::Null);
                late.clear();
                for (name, cell) in shared.chain(own) {
                    match column_of[name as usize] {
                        Some(column) => cells[column as usize] = cell,
                        None => late.push((all.names.get(name), cell)),
                    }
                }
                let row = Row {
                    fault: record.fault.as_ref(),
                    track: track.map(|track| track.id.as_str()),
                    joined: record.joined,
                    late: &late,
                    ..Row::new(record.line, b"", Fields::Typed(&cells))
                };
                if !visit(&row) {
                    return;
                }
            }
        });
    }

    fn note(&self) -> Option<String> {
        self.note.take()
    }
}

impl Cells for Vec<Cell<'_>> {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.get(column).map_or(Cell::Null, Cell::borrowed)
    }
}
