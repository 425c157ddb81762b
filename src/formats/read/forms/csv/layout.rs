//! Finds the separator and the header of a text table.

use super::records::{Record, Records};
use crate::formats::read::fault::Fault;
use crate::formats::read::files::{Stream, whole_lines};
use crate::formats::read::limits;
use crate::formats::read::values::calendar;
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
/// The text that the layout is judged on.
const HEAD_BYTES: usize = 64 << 10;

/// Tells whether a line with these fields is the header.
pub type IsHeader<'a> = &'a dyn Fn(&[String]) -> bool;

pub struct Dialect {
    pub separator: u8,
    /// The header's names, or the columns' numbers if there is none.
    pub names: Vec<String>,
    pub has_names: bool,
    /// The header's line, or that of the first row.
    top_line: u64,
    /// The first line that may hold data.
    first_line: u64,
    /// The fields that a row must have: those up to the last with a name.
    least_fields: usize,
    /// Whether spaces stand around the separators, and so are no part of the text.
    pub is_padded: bool,
    pub has_rows: bool,
}

impl Dialect {
    /// Columns between commas, which a format defines.
    pub fn fixed(names: &[&str], first_line: u64) -> Self {
        Self {
            first_line,
            ..Self::new(b',', names.iter().map(|&name| name.into()).collect(), 0)
        }
    }

    fn new(separator: u8, names: Vec<String>, top_line: u64) -> Self {
        let least_fields = names
            .iter()
            .rposition(|name| !name.is_empty())
            .map_or(0, |last| last + 1);
        Self {
            separator,
            names,
            has_names: true,
            top_line,
            first_line: top_line + 1,
            least_fields,
            is_padded: false,
            has_rows: false,
        }
    }

    /// Reads as far as the first row. The header is the first line whose names `is_header` accepts.
    ///
    /// Failing that, it is the first of the widest lines, unless that is data. A text of blank lines has no layout.
    pub fn find(stream: &mut Stream, is_header: IsHeader) -> Result<Option<Self>> {
        stream.top_up(HEAD_BYTES)?;
        loop {
            let options = stream.input.options();
            let text = stream.buffered();
            let head = if stream.is_ended() {
                text
            } else {
                &text[..whole_lines(text)]
            };
            let declared = head
                .strip_prefix(b"sep=")
                .or(head.strip_prefix(b"\"sep="))
                .and_then(|rest| rest.first().copied());
            let separators = match options
                .separator
                .or(declared.filter(|byte| !b"\"\r\n\0".contains(byte)))
            {
                Some(separator) => vec![separator],
                None => SEPARATORS.map(|(separator, _)| separator).to_vec(),
            };
            let last_line = options.header_line.unwrap_or(TITLE_LINES);
            let is_wanted = |record: &Record| {
                options.header_line.is_none_or(|line| record.line == line)
                    && is_header(&names(record))
            };
            let named = separators
                .iter()
                .find_map(|&separator| Self::at(head, separator, last_line, is_wanted));
            let is_named = named.is_some();
            let layout = named
                .map(|layout| layout.fitted(head, &separators))
                .or_else(|| Self::widest(head, &separators, options.header_line));
            let is_sure = |layout: &Self| {
                layout.has_rows && (is_named || !layout.has_names)
                    || !is_named && head.len() >= HEAD_BYTES
            };
            if stream.is_ended()
                || layout
                    .as_ref()
                    .is_some_and(|layout| is_sure(layout) || layout.has_data(head))
            {
                return Ok(layout);
            }
            if text.len() > limits::ROW_BYTES {
                return Err(stream.row_too_long());
            }
            stream.fill(HEAD_BYTES.max(text.len()))?;
        }
    }

    /// Fits a header that is a comment, such as `# id time lon lat`, to the rows, which may have another separator.
    fn fitted(mut self, head: &[u8], separators: &[u8]) -> Self {
        if self.names[0] == "#" && self.separator == b' ' {
            self.names.remove(0);
            let (separator, width) = usual_shape(head, separators);
            self.separator = separator;
            self.least_fields = self.names.len();
            self.names
                .resize(width.max(self.names.len()), String::new());
        }
        self
    }

    fn widest(head: &[u8], separators: &[u8], header_line: Option<u64>) -> Option<Self> {
        let (separator, width) = usual_shape(head, separators);
        let mut is_first_data = false;
        let layout = Self::at(head, separator, u64::MAX, |record| {
            is_first_data = is_data(record);
            header_line
                .filter(|&line| line > 0)
                .map_or(record.len() == width, |line| record.line == line)
        })?;
        if header_line.map_or(!is_first_data, |line| line > 0) {
            return Some(layout);
        }
        let numbers = (1..=layout.names.len())
            .map(|number| number.to_string())
            .collect();
        let numbered = Self::new(separator, numbers, layout.top_line);
        Some(Self {
            has_names: false,
            first_line: layout.top_line,
            is_padded: layout.is_padded,
            has_rows: true,
            ..numbered
        })
    }

    /// The layout whose header is the first wanted record.
    fn at(
        head: &[u8],
        separator: u8,
        last_line: u64,
        mut is_wanted: impl FnMut(&Record) -> bool,
    ) -> Option<Self> {
        let is_padded = |record: &Record| {
            record.len() > 1 && record.fields().skip(1).all(|field| field.starts_with(b" "))
        };
        let mut records = Records::new(head, 1, separator);
        let mut layout = loop {
            let record = records.next().filter(|record| record.line <= last_line)?;
            if !record.is_blank() && is_wanted(&record) {
                break Self {
                    is_padded: is_padded(&record),
                    ..Self::new(separator, names(&record), record.line)
                };
            }
        };
        let mut may_be_units = true;
        while !layout.has_rows
            && let Some(record) = records.next()
        {
            if layout.is_filler(&record) {
                continue;
            }
            if std::mem::take(&mut may_be_units) && is_units(&record) {
                layout.first_line = record.line + 1;
            } else {
                layout.has_rows = true;
                layout.is_padded |= is_padded(&record);
            }
        }
        Some(layout)
    }

    /// Whether a line of data has come, so that waiting for a better header is pointless.
    fn has_data(&self, head: &[u8]) -> bool {
        let mut records = Records::new(head, 1, self.separator);
        while let Some(record) = records.next() {
            if record.line >= self.first_line && record.len() >= 3 && is_data(&record) {
                return true;
            }
        }
        false
    }

    pub fn describe(&self) -> String {
        let known = SEPARATORS
            .iter()
            .find(|(separator, _)| *separator == self.separator);
        let separators = known.map_or_else(
            || format!("{:?}", char::from(self.separator)),
            |(_, name)| (*name).into(),
        );
        match self.top_line {
            _ if !self.has_names => format!("text separated by {separators}, no header"),
            1 => format!("text separated by {separators}"),
            line => format!("text separated by {separators}, header on line {line}"),
        }
    }

    /// Whether the record is surely a row of data, whose fields are its cells as they stand.
    #[inline]
    pub fn is_plain(&self, record: &Record) -> bool {
        let first = record.field(0);
        let header = self.names[0].as_bytes();
        // The first byte spares most rows a call.
        let may_be_header = first.first() == header.first() && first.starts_with(header);
        let may_be_filler = !matches!(first, [b'!'..=b'~', ..]) || may_be_header;
        record.has_fields(self.names.len())
            && record.line >= self.first_line
            && !self.is_padded
            && !may_be_filler
    }

    /// Whether the record is no row of data: a title, a blank, a comment, or the header again where files were joined.
    pub fn is_filler(&self, record: &Record) -> bool {
        let is_header = || {
            self.has_names
                && record
                    .fields()
                    .map(bare_name)
                    .eq(self.names.iter().map(String::as_bytes))
        };
        let is_comment = record.text.starts_with(b"#") && record.len() < self.least_fields;
        record.line < self.first_line || record.is_blank() || is_comment || is_header()
    }

    pub fn check(&self, record: &Record) -> Result<(), Fault> {
        record.expect_between(self.least_fields, self.names.len())
    }
}

fn bare_name(field: &[u8]) -> &[u8] {
    field
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(field)
        .trim_ascii()
}

fn names(record: &Record) -> Vec<String> {
    record
        .fields()
        .map(|field| String::from_utf8_lossy(bare_name(field)).into_owned())
        .collect()
}

/// The separator that gives the first records most fields, and their usual number.
fn usual_shape(head: &[u8], separators: &[u8]) -> (u8, usize) {
    let shape = |&separator: &u8| {
        let mut records = Records::new(head, 1, separator);
        let mut widths = Vec::new();
        while let Some(record) = records.next().filter(|record| record.line <= TITLE_LINES) {
            widths.extend((!record.is_blank()).then(|| record.len()));
        }
        widths.sort_unstable();
        let usual = widths.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
        (separator, usual.map_or(0, |same| same[0]))
    };
    // Spaces and commas also occur inside fields.
    let merit = |&(separator, width): &(u8, usize)| {
        (
            width >= 3 && separator != b' ',
            width >= 3 && separator != b',',
            width,
        )
    };
    separators
        .iter()
        .rev()
        .map(shape)
        .max_by_key(merit)
        .unwrap_or((b',', 0))
}

/// Whether at least two fields are numbers or times, which names are not.
fn is_data(record: &Record) -> bool {
    let is_number = |field: &[u8]| field.iter().all(|byte| b"0123456789+-.,eE".contains(byte));
    let with_digits = record
        .fields()
        .map(<[u8]>::trim_ascii)
        .filter(|field| field.iter().any(u8::is_ascii_digit));
    with_digits
        .filter(|field| is_number(field) || calendar::is_date(field))
        .nth(1)
        .is_some()
}

/// Whether the record gives the columns' units, or underlines their names.
fn is_units(record: &Record) -> bool {
    let is_unit = |field: &[u8]| {
        let field = String::from_utf8_lossy(field).to_lowercase();
        let bare = field.trim_matches([' ', '[', ']', '(', ')']);
        ["deg", "°", "utc", "---"]
            .iter()
            .any(|unit| field.contains(unit))
            || ["m", "km", "ft", "s", "ms", "meters", "metres"].contains(&bare)
    };
    !record.text.iter().any(u8::is_ascii_digit) && record.fields().any(is_unit)
}
