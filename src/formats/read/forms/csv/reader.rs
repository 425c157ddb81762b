//! Delimited text as blocks of rows.

use std::sync::Arc;

use super::layout::{Dialect, IsHeader};
use super::records::{Record, Records, whole_records};
use crate::formats::read::advice::not_utf8;
use crate::formats::read::files::{Chunk, Stream};
use crate::formats::read::table::{Block, Cells, Fields, Opened, Row, Table, blocks};
use crate::formats::read::values::Cell;
use crate::runtime::Result;

pub fn open(mut stream: Stream, is_header: IsHeader) -> Result<Opened> {
    Ok(match Dialect::find(&mut stream, is_header)? {
        None => Opened::Empty,
        Some(layout) if layout.names.iter().any(|name| name.contains('\u{fffd}')) => {
            let cause = not_utf8("header");
            // If the other names show a table of fixes, it must not be passed over.
            if is_header(&layout.names) {
                return Err(stream.input.error(cause));
            }
            Opened::Foreign(cause)
        }
        Some(layout) if !layout.has_rows && is_header(&layout.names) => Opened::Empty,
        Some(layout) => table(layout, stream).into(),
    })
}

pub fn table(layout: Dialect, mut stream: Stream) -> Table {
    let layout = Arc::new(layout);
    let shared = Arc::clone(&layout);
    let blocks = blocks(move || {
        let chunk = stream.next_chunk(|text| whole_records(text, shared.separator))?;
        Ok(chunk.map(|chunk| Lines {
            chunk,
            layout: Arc::clone(&shared),
        }))
    });
    Table {
        has_header: layout.has_names,
        is_delimited: true,
        ..Table::new(layout.describe(), layout.names.clone(), blocks)
    }
}

struct Lines {
    chunk: Chunk,
    layout: Arc<Dialect>,
}

impl Block for Lines {
    fn rows(&self, visit: &mut dyn FnMut(&Row) -> bool) {
        let layout = &*self.layout;
        let mut records = Records::new(&self.chunk.text, self.chunk.first_line, layout.separator);
        records.width = layout.names.len();
        while let Some(record) = records.next() {
            let spans = Fields::Spans(record.bytes, record.fields);
            let row = Row::new(record.line, record.text, spans);
            let goes_on = if layout.is_plain(&record) {
                visit(&row)
            } else if layout.is_filler(&record) {
                true
            } else {
                let padded = Padded(&record);
                let fault = layout.check(&record).err();
                let mut row = Row {
                    fault: fault.as_ref(),
                    ..row
                };
                if layout.is_padded {
                    row.fields = Fields::Typed(&padded);
                }
                visit(&row)
            };
            if !goes_on {
                return;
            }
        }
    }
}

/// A record whose fields have spaces around them.
struct Padded<'r>(&'r Record<'r>);

impl Cells for Padded<'_> {
    fn cell(&self, column: usize) -> Cell<'_> {
        Cell::Untyped(self.0.field(column).trim_ascii())
    }
}
