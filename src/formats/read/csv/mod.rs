//! Tables of delimited text.

mod layout;
mod records;

use std::sync::Arc;

pub use layout::Layout;
pub use records::{Record, Records, whole_lines};

use super::input::{Opened, Reader, jobs};
use super::piece::Piece;
use super::stream::{Chunk, Stream};
use super::table::{self, Choice, Mapping};
use super::time::Clock;
use crate::runtime::Result;

pub fn open(mut stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let Some(layout) = Layout::find(&mut stream, |names| {
        table::is_header(names, input.options())
    })?
    else {
        return Ok(Opened::Empty);
    };
    let form = layout.describe(&stream);
    let mapping = match table::choose(layout.table(&mut stream), &input, form)? {
        Choice::Foreign(cause) => return Ok(Opened::Foreign(cause)),
        Choice::Mapped(_) if !layout.has_rows() => return Ok(Opened::Empty),
        Choice::Mapped(mapping) => mapping,
    };
    let (kind, crs, choices) = (mapping.kind, mapping.crs.clone(), mapping.choices.clone());
    let guess_encoding = stream.encoding.is_none();
    let layout = Arc::new(layout);
    let next = {
        let layout = Arc::clone(&layout);
        move || layout.next_chunk(&mut stream)
    };
    let parse = move |chunk: Chunk| {
        let mut piece = Piece::new(&input, kind).guessing_encoding(guess_encoding);
        piece.batch.rows.reserve(chunk.text.len() / 56);
        let mut clock = Clock::new(&mapping.time_rule);
        let mut records = Records::new(&chunk.text, chunk.first_line, layout.separator);
        let plain = mapping.plain();
        while let Some(record) = records.next() {
            let mut read_plain = |plain: &table::Plain| {
                plain
                    .read(
                        record.line,
                        |column| record.field(column),
                        &mut clock,
                        &mut piece,
                    )
                    .is_some()
            };
            if !(layout.is_above_data(&record)
                || layout.is_plain(&record) && plain.as_ref().is_some_and(&mut read_plain))
            {
                read_any(&record, &layout, &mapping, &mut clock, &mut piece)?;
            }
        }
        Ok(piece)
    };
    Ok(Opened::Fixes(Reader {
        kind,
        crs,
        choices,
        jobs: jobs(next, parse),
    }))
}

#[inline(never)]
fn read_any(
    record: &Record,
    layout: &Layout,
    mapping: &Mapping,
    clock: &mut Clock,
    piece: &mut Piece,
) -> Result<()> {
    let read = |piece: &mut Piece| {
        let outcome = layout.check(record);
        let outcome =
            outcome.and_then(|()| mapping.read(|column| layout.cell(record, column), clock, piece));
        // Only a record that gives no fix can be filler, so rows of data do not pay for the test.
        outcome.or_else(|fault| {
            if layout.is_filler(record) {
                Ok(())
            } else {
                Err(fault)
            }
        })
    };
    piece.row(record.line, || record.text.into(), read)
}
