//! Finds the separator and the header of a text table, and reads the records below it.

use std::borrow::Cow;

use super::records::{Record, Records, whole_lines, whole_records};
use crate::formats::read::limits;
use crate::formats::read::piece::{Fault, decoded};
use crate::formats::read::stream::{Chunk, Stream};
use crate::formats::read::table::{Cell, SAMPLE_ROWS, Table};
use crate::formats::read::time::is_calendar_time;
use crate::runtime::Result;

const SEPARATORS: [(u8, &str); 5] = [
    (b',', "commas"),
    (b';', "semicolons"),
    (b'\t', "tabs"),
    (b'|', "bars"),
    (b' ', "spaces"),
];
/// The header is looked for among this many lines.
const TITLE_LINES: u64 = 200;
/// The text that choices are made on.
const HEAD_BYTES: usize = 64 << 10;
/// How far a pipe is read ahead when its first rows leave a choice open.
const PIPE_AHEAD_BYTES: usize = 8 << 20;

/// How a text table is laid out.
pub struct Layout {
    pub separator: u8,
    /// The header's names, or the columns' numbers if there is none.
    pub names: Vec<String>,
    /// The header's line, if there is one.
    pub header_line: Option<u64>,
    /// The first line that may hold data.
    first_line: u64,
    /// The fields that a row must have: those up to the last with a name.
    least_fields: usize,
    /// Whether spaces stand around the separators, and so are no part of the text.
    is_padded: bool,
    has_rows: bool,
}

impl Layout {
    /// Reads as far as the first row. The header is the first line whose names `is_header` accepts.
    ///
    /// Failing that, it is the first of the widest lines, unless that is data. A text of blank lines has no layout.
    pub fn find(
        stream: &mut Stream,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Option<Self>> {
        stream.top_up(HEAD_BYTES)?;
        loop {
            let (options, text) = (stream.input.options(), stream.buffered());
            let head = if stream.is_ended() {
                text
            } else {
                &text[..whole_lines(text)]
            };
            let declared = head
                .strip_prefix(b"sep=")
                .or(head.strip_prefix(b"\"sep="))
                .and_then(|rest| rest.first());
            let separators = match options
                .separator
                .or(declared.copied().filter(|byte| !b"\"\r\n\0".contains(byte)))
            {
                Some(separator) => vec![separator],
                None => SEPARATORS.map(|(separator, _)| separator).to_vec(),
            };
            let is_wanted = |record: &Record| match options.header_line {
                Some(line) => record.line == line && is_header(&names(record)),
                None => record.line <= TITLE_LINES && is_header(&names(record)),
            };
            let last_line = options.header_line.unwrap_or(TITLE_LINES);
            let named = separators
                .iter()
                .find_map(|&separator| Self::at(head, separator, last_line, true, is_wanted));
            let is_named = named.is_some();
            let layout = named.or_else(|| Self::widest(head, &separators, options.header_line));
            let is_settled = layout
                .as_ref()
                .is_some_and(|layout| layout.has_rows && (is_named || layout.has_data(head)));
            if is_settled
                || stream.is_ended()
                || !is_named && head.len() >= HEAD_BYTES && layout.is_some()
            {
                return Ok(layout);
            }
            if text.len() > limits::ROW_BYTES {
                return Err(stream.row_too_long());
            }
            stream.fill(HEAD_BYTES.max(text.len()))?;
        }
    }

    fn widest(head: &[u8], separators: &[u8], header_line: Option<u64>) -> Option<Self> {
        let (separator, width) = separators
            .iter()
            .rev()
            .map(|&s| (s, usual_width(head, s)))
            .max_by_key(|&(s, width)| {
                // Spaces and commas also occur inside fields.
                (width >= 3 && s != b' ', width >= 3 && s != b',', width)
            })?;
        let is_wanted = |record: &Record| match header_line {
            None | Some(0) => record.len() == width,
            Some(line) => record.line == line,
        };
        let layout = Self::at(head, separator, u64::MAX, true, is_wanted)?;
        let is_data = header_line.map_or_else(
            || is_data(layout.names.iter().map(|name| name.as_bytes())),
            |line| line == 0,
        );
        if is_data {
            Self::at(head, separator, u64::MAX, false, is_wanted)
        } else {
            Some(layout)
        }
    }

    /// The layout that starts at the first wanted record, which is a header or else the first row.
    fn at(
        head: &[u8],
        separator: u8,
        last_line: u64,
        is_header: bool,
        is_wanted: impl Fn(&Record) -> bool,
    ) -> Option<Self> {
        let mut records = Records::new(head, 1, separator);
        let mut layout = loop {
            let record = records.next().filter(|record| record.line <= last_line)?;
            if record.is_blank() || !is_wanted(&record) {
                continue;
            }
            let numbers = || {
                (1..=record.len())
                    .map(|number| number.to_string())
                    .collect()
            };
            let names: Vec<String> = if is_header { names(&record) } else { numbers() };
            break Self {
                separator,
                header_line: is_header.then_some(record.line),
                first_line: record.line + u64::from(is_header),
                least_fields: names
                    .iter()
                    .rposition(|name| !name.is_empty())
                    .map_or(0, |last| last + 1),
                is_padded: record.len() > 1
                    && record.fields().skip(1).all(|field| field.starts_with(b" ")),
                has_rows: !is_header,
                names,
            };
        };
        let mut may_be_units = is_header;
        while !layout.has_rows
            && let Some(record) = records.next()
        {
            if layout.is_filler(&record) {
                continue;
            }
            // A line of units or of dashes may follow the names.
            if std::mem::take(&mut may_be_units) && is_units(&record) {
                layout.first_line = record.line + 1;
            } else {
                layout.has_rows = true;
                layout.is_padded |= record.len() > 1
                    && record.fields().skip(1).all(|field| field.starts_with(b" "));
            }
        }
        Some(layout)
    }

    pub fn has_rows(&self) -> bool {
        self.has_rows
    }

    /// Whether a line of data has come, so that waiting for a better header is pointless.
    fn has_data(&self, head: &[u8]) -> bool {
        let mut found = false;
        self.visit(head, 1, &mut |record| {
            found = record.len() >= 3 && is_data(record.fields());
            !found
        });
        found
    }

    pub fn describe(&self, stream: &Stream) -> String {
        let known = SEPARATORS
            .iter()
            .find(|(separator, _)| *separator == self.separator);
        let separators = known.map_or_else(
            || format!("{:?}", char::from(self.separator)),
            |(_, name)| (*name).into(),
        );
        let header = match self.header_line {
            None => ", no header".into(),
            Some(1) => String::new(),
            Some(line) => format!(", header on line {line}"),
        };
        let encoding = stream
            .encoding
            .map_or_else(String::new, |encoding| format!(", {}", encoding.name()));
        format!("text separated by {separators}{header}{encoding}")
    }

    pub fn next_chunk(&self, stream: &mut Stream) -> Result<Option<Chunk>> {
        stream.next_chunk(|text| whole_records(text, self.separator))
    }

    /// Whether the record is no row of data: a title, a blank, a comment, or the header again where files were joined.
    pub fn is_filler(&self, record: &Record) -> bool {
        let is_header = || {
            let name = |field| name(field).into_owned();
            self.header_line.is_some()
                && record
                    .fields()
                    .map(name)
                    .eq(self.names.iter().map(String::as_str))
        };
        let is_comment = record.text.starts_with(b"#") && record.len() < self.least_fields;
        self.is_above_data(record) || record.is_blank() || is_comment || is_header()
    }

    #[inline]
    pub fn is_above_data(&self, record: &Record) -> bool {
        record.line < self.first_line
    }

    /// Whether the record is well formed, and its fields are its cells as they stand.
    #[inline(always)]
    pub fn is_plain(&self, record: &Record) -> bool {
        record.has_fields(self.names.len()) && !self.is_padded
    }

    #[inline]
    pub fn check(&self, record: &Record) -> Result<(), Fault> {
        record
            .expect_fields(self.names.len())
            .or_else(|_| record.expect_between(self.least_fields, self.names.len()))
    }

    #[inline(always)]
    pub fn cell<'r>(&self, record: &Record<'r>, column: usize) -> Cell<'r> {
        let field = record.field(column);
        Cell::Text(Cow::Borrowed(if self.is_padded {
            field.trim_ascii()
        } else {
            field
        }))
    }

    /// Calls `visit` on each well-formed row for as long as it returns true, and says whether it always did.
    fn visit(&self, text: &[u8], first_line: u64, visit: &mut dyn FnMut(&Record) -> bool) -> bool {
        let mut records = Records::new(text, first_line, self.separator);
        while let Some(record) = records.next() {
            if !self.is_filler(&record) && self.check(&record).is_ok() && !visit(&record) {
                return false;
            }
        }
        true
    }

    fn head<'s>(&self, stream: &'s Stream) -> &'s [u8] {
        let text = stream.buffered();
        if stream.is_ended() {
            text
        } else {
            &text[..whole_records(text, self.separator)]
        }
    }

    /// The names and first rows, with a way to look further. The stream must still be at its start.
    pub fn table<'a>(&'a self, stream: &'a mut Stream) -> Table<'a> {
        let mut rows = Vec::new();
        self.visit(self.head(stream), 1, &mut |record| {
            rows.push(
                (0..self.names.len())
                    .map(|column| self.cell(record, column).into_owned())
                    .collect(),
            );
            rows.len() < SAMPLE_ROWS
        });
        let scan = move |column: usize, visit: &mut dyn FnMut(Cell) -> bool| {
            let mut visit = |record: &Record| visit(self.cell(record, column));
            let Some(mut again) = stream.reopen()? else {
                stream.top_up(PIPE_AHEAD_BYTES)?;
                self.visit(self.head(stream), 1, &mut visit);
                return Ok(stream.is_ended());
            };
            while let Some(chunk) = self.next_chunk(&mut again)?
                && self.visit(&chunk.text, chunk.first_line, &mut visit)
            {}
            Ok(true)
        };
        let mut table = Table::new(self.names.clone(), rows, Box::new(scan));
        (table.has_header, table.is_delimited) = (self.header_line.is_some(), true);
        table
    }
}

fn name(field: &[u8]) -> Cow<'_, str> {
    decoded(
        field
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(field)
            .trim_ascii(),
    )
}

fn names(record: &Record) -> Vec<String> {
    record
        .fields()
        .map(|field| name(field).into_owned())
        .collect()
}

/// The most common number of fields in the first records.
fn usual_width(head: &[u8], separator: u8) -> usize {
    let (mut records, mut widths) = (Records::new(head, 1, separator), Vec::new());
    while let Some(record) = records.next().filter(|record| record.line <= TITLE_LINES) {
        widths.extend((!record.is_blank()).then(|| record.len()));
    }
    widths.sort_unstable();
    widths
        .chunk_by(|a, b| a == b)
        .max_by_key(|same| same.len())
        .map_or(0, |same| same[0])
}

/// Whether at least two fields are numbers or times, which names are not.
fn is_data<'f>(fields: impl Iterator<Item = &'f [u8]>) -> bool {
    let is_number = |field: &[u8]| {
        !field.is_empty() && field.iter().all(|byte| b"0123456789+-.,eE".contains(byte))
    };
    fields
        .map(<[u8]>::trim_ascii)
        .filter(|field| is_number(field) || is_calendar_time(field))
        .count()
        >= 2
}

fn is_units(record: &Record) -> bool {
    let is_unit = |field: &[u8]| {
        let field = field.to_ascii_lowercase();
        ["deg", "°", "utc", "---"]
            .iter()
            .any(|unit| memchr::memmem::find(&field, unit.as_bytes()).is_some())
    };
    !record.text.iter().any(u8::is_ascii_digit) && record.fields().any(is_unit)
}
