//! Tables of delimited text.

mod layout;
mod records;

use std::sync::Arc;

pub use layout::Layout;
pub use records::{Record, Records, whole_lines};

use super::input::{Opened, Reader, jobs};
use super::piece::Piece;
use super::stream::{Chunk, Stream};
use super::table::{self, Choice};
use super::time::Clock;
use crate::error::Result;

pub fn open(mut stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let Some(layout) = Layout::find(&mut stream, |names| table::is_header(names, input.options()))? else {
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
        while let Some(record) = records.next() {
            if layout.is_above_data(&record) {
                continue;
            }
            let read = |piece: &mut Piece| {
                let outcome = layout.check(&record);
                let outcome =
                    outcome.and_then(|()| mapping.read(|column| layout.cell(&record, column), &mut clock, piece));
                // Only a record that gives no fix can be filler, so rows of data do not pay for the test.
                outcome.or_else(|fault| if layout.is_filler(&record) { Ok(()) } else { Err(fault) })
            };
            piece.row(record.line, || record.text.into(), read)?;
        }
        Ok(piece)
    };
    Ok(Opened::Fixes(Reader { kind, crs, choices, jobs: jobs(next, parse) }))
}
