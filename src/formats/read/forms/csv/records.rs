//! Cuts delimited text into records and fields.
//!
//! Quoting follows RFC 4180, and a quote inside an unquoted field is a plain character. General CSV parsers accept
//! anything; this one reports a stray quote that would swallow the rows after it.

use memchr::{memchr, memchr2, memrchr};

use crate::formats::read::fault::Fault;
use crate::formats::read::files::{count_lines, whole_lines};
use crate::formats::read::limits;
use crate::formats::read::report::counted;

const BLOCK: usize = 64;

/// The length of the whole records at the start of the text.
pub fn whole_records(text: &[u8], separator: u8) -> usize {
    let text = &text[..whole_lines(text)];
    let mut at = 0;
    let mut record = 0;
    while let Some(quote) = memchr(b'"', &text[at..]).map(|offset| at + offset) {
        record = memrchr(b'\n', &text[at..quote]).map_or(record, |end| at + end + 1);
        let before = text[at..quote]
            .iter()
            .rev()
            .find(|&&byte| byte != b' ' || separator == b' ');
        let opens = before.map_or(at == record, |&byte| byte == separator || byte == b'\n');
        at = match quoted_field(text, quote, separator) {
            _ if !opens => quote + 1,
            Quoted::Closed(close) | Quoted::Partly(close) => close + 1,
            Quoted::Open if text.len() - quote < limits::QUOTED_BYTES => return record,
            Quoted::Open | Quoted::Stray => {
                record = end_of(text, quote, b'\n') + 1;
                record
            }
        };
    }
    text.len()
}

/// What follows a quote at the start of a field.
enum Quoted {
    /// The field ends with the quote at this place.
    Closed(usize),
    /// The field goes on after this quote on the same line, as `"Big" Ben` does.
    Partly(usize),
    /// The next quote is on a later line, and ends no field.
    Stray,
    Open,
}

fn quoted_field(text: &[u8], quote: usize, separator: u8) -> Quoted {
    let Some(close) = closing_quote(text, quote + 1) else {
        return Quoted::Open;
    };
    if text[close + 1..end_of(text, close, separator)]
        .trim_ascii()
        .is_empty()
    {
        Quoted::Closed(close)
    } else if text[quote..close].contains(&b'\n') {
        Quoted::Stray
    } else {
        Quoted::Partly(close)
    }
}

/// The next separator or line end, or the end of the text.
fn end_of(text: &[u8], from: usize, separator: u8) -> usize {
    memchr2(separator, b'\n', &text[from..]).map_or(text.len(), |end| from + end)
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

pub struct Record<'r> {
    /// The record as written, less its line end.
    pub text: &'r [u8],
    pub line: u64,
    /// The text of the fields, and where each is in it.
    pub bytes: &'r [u8],
    pub fields: &'r [(usize, usize)],
    stray_quote: bool,
}

impl<'r> Record<'r> {
    #[inline]
    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// The field, or nothing if the record is too short.
    #[inline(always)]
    pub fn field(&self, column: usize) -> &'r [u8] {
        self.fields
            .get(column)
            .map_or(&[], |&(start, end)| &self.bytes[start..end])
    }

    pub fn fields(&self) -> impl DoubleEndedIterator<Item = &'r [u8]> + ExactSizeIterator {
        (0..self.len()).map(|column| self.field(column))
    }

    /// Whether no field holds anything but spaces and the end-of-file mark of DOS.
    #[inline]
    pub fn is_blank(&self) -> bool {
        let is_blank = |byte: &u8| byte.is_ascii_whitespace() || *byte == 0x1a;
        self.fields().flatten().all(is_blank)
    }

    /// Whether it is well quoted and has just so many fields.
    #[inline(always)]
    pub fn has_fields(&self, count: usize) -> bool {
        self.len() == count && !self.stray_quote
    }

    /// Checks the quoting, and the number of fields apart from empty ones at the end.
    pub fn expect_between(&self, least: usize, most: usize) -> Result<(), Fault> {
        if self.stray_quote {
            return Err(Fault::bad("a quote is opened and not closed")
                .in_column(self.len().saturating_sub(1)));
        }
        if self.len() > limits::COLUMNS {
            return Err(Fault::bad(format!(
                "the row has more than {} fields",
                limits::COLUMNS
            )));
        }
        let is_empty = |field: &[u8]| field.trim_ascii().is_empty();
        if self.len() >= least && self.fields().skip(most).all(is_empty) {
            return Ok(());
        }
        let cause = format!(
            "the row has {}, not {most}",
            counted(self.len() as u64, "field")
        );
        Err(Fault::bad(cause).in_column(self.len().min(most)))
    }
}

pub struct Records<'t> {
    text: &'t [u8],
    separator: u8,
    /// Where the next record starts, and its line.
    at: usize,
    line: u64,
    /// A bit for each separator, quote and line end not yet passed in the block that starts at `block`.
    marks: u64,
    block: usize,
    fields: Vec<(usize, usize)>,
    unquoted: Vec<u8>,
    /// A record with more fields than this has columns that are aligned by runs of spaces, if those separate them.
    pub width: usize,
}

impl<'t> Records<'t> {
    pub fn new(text: &'t [u8], first_line: u64, separator: u8) -> Self {
        let marks = marks(text, separator);
        Self {
            text,
            separator,
            at: 0,
            line: first_line,
            marks,
            block: 0,
            fields: Vec::new(),
            unquoted: Vec::new(),
            width: 0,
        }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<Record<'_>> {
        let text = self.text;
        let start = self.at;
        if start >= text.len() {
            return None;
        }
        self.fields.clear();
        let mut field = start;
        let mut marks = self.marks;
        let mut block = self.block;
        let end = loop {
            if marks == 0 {
                block += BLOCK;
                if block >= text.len() {
                    break text.len();
                }
                marks = self::marks(&text[block..], self.separator);
                continue;
            }
            let mark = block + marks.trailing_zeros() as usize;
            marks &= marks - 1;
            match text[mark] {
                b'\n' => break mark,
                b'"' => return Some(self.next_quoted()),
                _ if self.fields.len() > limits::COLUMNS => {}
                _ => self
                    .fields
                    .push((std::mem::replace(&mut field, mark + 1), mark)),
            }
        };
        self.at = end + 1;
        self.marks = marks;
        self.block = block;
        let end = without_cr(text, field, end);
        self.fields.push((field, end));
        self.squeeze();
        self.line += 1;
        Some(Record {
            text: &text[start..end],
            line: self.line - 1,
            bytes: text,
            fields: &self.fields,
            stray_quote: false,
        })
    }

    #[inline(always)]
    fn squeeze(&mut self) {
        if self.separator == b' ' && self.fields.len() > self.width {
            self.fields.retain(|(start, end)| start < end);
        }
    }

    fn next_quoted(&mut self) -> Record<'_> {
        let text = self.text;
        let separator = self.separator;
        let start = self.at;
        self.fields.clear();
        self.unquoted.clear();
        let mut at = start;
        let mut stray_quote = false;
        let end = loop {
            let first = at
                + text[at..]
                    .iter()
                    .take_while(|&&byte| byte == b' ' && separator != b' ')
                    .count();
            let copied = self.unquoted.len();
            let quoted =
                (text.get(first) == Some(&b'"')).then(|| quoted_field(text, first, separator));
            let end = match quoted {
                None => end_of(text, at, separator),
                Some(Quoted::Closed(close) | Quoted::Partly(close)) => {
                    end_of(text, close, separator)
                }
                // Only this line is lost to the quote.
                Some(Quoted::Stray | Quoted::Open) => {
                    stray_quote = true;
                    end_of(text, first, b'\n')
                }
            };
            match quoted {
                Some(Quoted::Closed(close)) => {
                    unescape(&text[first + 1..close], &mut self.unquoted)
                }
                _ => self
                    .unquoted
                    .extend_from_slice(&text[at..without_cr(text, at, end)]),
            }
            if self.fields.len() <= limits::COLUMNS {
                self.fields.push((copied, self.unquoted.len()));
            }
            if text.get(end) != Some(&separator) {
                break end;
            }
            at = end + 1;
        };
        self.squeeze();
        let line = self.line;
        self.line += 1 + count_lines(&text[start..end]);
        self.at = end + 1;
        self.block = end + 1;
        self.marks = marks(&text[self.at.min(text.len())..], separator);
        let text = &text[start..without_cr(text, start, end)];
        Record {
            text,
            line,
            bytes: &self.unquoted,
            fields: &self.fields,
            stray_quote,
        }
    }
}

/// The end of a field that may end a line, less any carriage returns before that end.
#[inline(always)]
fn without_cr(text: &[u8], start: usize, mut end: usize) -> usize {
    while end > start && text[end - 1] == b'\r' {
        end -= 1;
    }
    end
}

fn unescape(mut quoted: &[u8], out: &mut Vec<u8>) {
    while let Some(quote) = memchr(b'"', quoted) {
        out.extend_from_slice(&quoted[..=quote]);
        quoted = &quoted[quote + 2..];
    }
    out.extend_from_slice(quoted);
}

/// A bit for each separator, quote and line end in the first block of the text.
#[inline(always)]
fn marks(text: &[u8], separator: u8) -> u64 {
    let mut padded = [0; BLOCK];
    let block = text.first_chunk::<BLOCK>().unwrap_or_else(|| {
        padded[..text.len()].copy_from_slice(text);
        &padded
    });
    marks_in(block, [separator, b'\n', b'"'])
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn marks_in(block: &[u8; BLOCK], wanted: [u8; 3]) -> u64 {
    use std::arch::x86_64::{
        __m128i, _mm_cmpeq_epi8, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8,
    };
    let mut marks = 0;
    for (index, sixteen) in bytemuck::cast::<_, [__m128i; 4]>(*block)
        .into_iter()
        .enumerate()
    {
        // SAFETY: these need only SSE2, which all x86-64 has.
        let found = unsafe {
            let [a, b, c] = wanted.map(|byte| _mm_cmpeq_epi8(sixteen, _mm_set1_epi8(byte as i8)));
            _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(a, b), c))
        };
        marks |= u64::from(found as u16) << (16 * index);
    }
    marks
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn marks_in(block: &[u8; BLOCK], [a, b, c]: [u8; 3]) -> u64 {
    // The comparisons become vector code, and one product gathers eight of their results.
    let hits = block.map(|byte| u8::from((byte == a) | (byte == b) | (byte == c)));
    let gathered =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    hits.as_chunks::<8>()
        .0
        .iter()
        .enumerate()
        .fold(0, |marks, (index, eight)| {
            marks | gathered(eight) << (8 * index)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &[u8], first_line: u64) -> Vec<(u64, Vec<Vec<u8>>)> {
        let mut records = Records::new(text, first_line, b',');
        let mut all = Vec::new();
        while let Some(record) = records.next() {
            all.push((record.line, record.fields().map(<[u8]>::to_vec).collect()));
        }
        all
    }

    #[test]
    fn quotes_hide_separators_and_line_ends() {
        let fields = |texts: &[&str]| {
            texts
                .iter()
                .map(|text| text.as_bytes().to_vec())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            parse(
                b"a,\"b,\"\"c\"\"\nd\", \"e\"\r\n5\" disk,\"Big\" Ben,\r\n,x",
                1
            ),
            [
                (1, fields(&["a", "b,\"c\"\nd", "e"])),
                (3, fields(&["5\" disk", "\"Big\" Ben", ""])),
                (4, fields(&["", "x"]))
            ]
        );
    }

    #[test]
    fn cutting_between_whole_records_changes_nothing() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let text: Vec<u8> = (0..random.usize(..150))
                .map(|_| *random.choice(b"aaaaaa ,,\"\n\r").unwrap())
                .collect();
            let (before, after) =
                text.split_at(whole_records(&text[..random.usize(..=text.len())], b','));
            let apart = [parse(before, 1), parse(after, 1 + count_lines(before))].concat();
            assert_eq!(
                apart,
                parse(&text, 1),
                "{:?}",
                String::from_utf8_lossy(&text)
            );
        }
    }
}
