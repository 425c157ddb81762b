//! Cuts a JSON text of any size into items that any thread can parse: its lines, or the values of its arrays of data.

use std::ops::Range;

use super::value::{Json, SEVERAL_LISTS};
use crate::formats::read::advice::not_utf8;
use crate::formats::read::fault::Fault;
use crate::formats::read::files::{CHUNK_BYTES, Chunk, Stream, count_lines, whole_lines};
use crate::formats::read::limits;
use crate::formats::read::table::vocabulary::is_among;
use crate::runtime::{Error, Result};

/// The members that hold an object's items, even if the first has no position.
const COLLECTIONS: &str = "features locations timelineObjects semanticSegments rawSignals data records rows items \
    results points positions fixes";

pub struct Items {
    pub stream: Stream,
    pub is_by_line: bool,
    /// The members of the object around the items, as far as they have been passed: key and value as written.
    pub frame: Vec<(String, Vec<u8>)>,
    inside: Inside,
    /// Whether the outermost objects hold the items, as opposed to being them.
    is_wrapped: bool,
    count: u64,
    /// The member that holds items, if it is none of the usual ones.
    list_name: Option<String>,
    /// A part that has been looked at, and comes next.
    pub put_back: Option<Part>,
}

#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Nothing,
    Object,
    Array,
    ArrayInObject,
}

/// What a step passed, with the place where it ended.
enum Step {
    Item(Range<usize>),
    Other(usize),
    NeedsMore,
}

/// Some whole items.
pub struct Part {
    chunk: Chunk,
    /// None if each line is an item.
    spans: Option<Vec<Range<usize>>>,
    first_number: u64,
}

impl Items {
    /// Reads as far as it takes to tell whether the first object is an item or holds them.
    pub fn new(mut stream: Stream) -> Result<Self> {
        stream.longest_row = limits::VALUE_BYTES;
        stream.top_up(CHUNK_BYTES)?;
        let mut items = Self {
            stream,
            is_by_line: false,
            frame: Vec::new(),
            inside: Inside::Nothing,
            is_wrapped: true,
            count: 0,
            list_name: None,
            put_back: None,
        };
        while !items.survey()? {
            items.read_on()?;
        }
        items.inside = Inside::Nothing;
        items.frame.clear();
        Ok(items)
    }

    /// False if more of the text must be seen.
    fn survey(&mut self) -> Result<bool> {
        let text = self.stream.buffered();
        let start = skip_spaces(text, 0);
        if text.get(start) != Some(&b'{') {
            self.is_by_line = text.get(start) != Some(&b'[');
            return Ok(true);
        }
        let end = value_end(text, start);
        let is_one_line = end.is_some_and(|end| !text[start..end].contains(&b'\n'));
        let is_alone =
            end.is_none_or(|end| skip_spaces(text, end) == text.len() && self.stream.is_ended());
        self.inside = Inside::Nothing;
        let mut at = start;
        while is_alone && let Step::Other(passed) = self.step(at)? {
            match self.inside {
                Inside::ArrayInObject => return Ok(true),
                Inside::Nothing => break,
                _ => at = passed,
            }
        }
        self.is_wrapped = end.is_none();
        self.is_by_line = is_one_line;
        Ok(end.is_some())
    }

    pub fn next(&mut self) -> Result<Option<Part>> {
        if self.put_back.is_some() {
            return Ok(self.put_back.take());
        }
        if self.is_by_line {
            let chunk = self.stream.next_chunk(whole_lines)?;
            return Ok(chunk.map(|chunk| Part {
                first_number: chunk.first_line,
                chunk,
                spans: None,
            }));
        }
        self.stream.top_up(CHUNK_BYTES)?;
        let mut at = 0;
        let mut spans = Vec::new();
        loop {
            match self.step(at) {
                Ok(Step::Item(span)) => {
                    at = span.end;
                    spans.push(span);
                }
                Ok(Step::Other(end)) => at = end,
                Err(error) if spans.is_empty() => return Err(error),
                // The items before a fault are handed on first.
                Ok(Step::NeedsMore) | Err(_) => {
                    let chunk = self
                        .stream
                        .take_chunk(skip_spaces(self.stream.buffered(), std::mem::take(&mut at)));
                    if !spans.is_empty() {
                        let first_number = self.count + 1;
                        self.count += spans.len() as u64;
                        return Ok(Some(Part {
                            chunk,
                            spans: Some(spans),
                            first_number,
                        }));
                    }
                    if self.inside != Inside::Nothing || !self.stream.buffered().is_empty() {
                        self.read_on()?;
                    } else if !self.stream.fill(CHUNK_BYTES)? {
                        return Ok(None);
                    }
                }
            }
        }
    }

    /// Buffers more of a value that has begun.
    fn read_on(&mut self) -> Result<()> {
        let held = self.stream.buffered().len();
        let room = limits::VALUE_BYTES.saturating_sub(held);
        let cause = if room == 0 {
            &format!(
                "one JSON value is longer than {} MiB",
                limits::VALUE_BYTES >> 20
            )
        } else if self.stream.fill(held.max(CHUNK_BYTES).min(room))? {
            return Ok(());
        } else {
            "the JSON is cut short: a bracket or a string is never closed"
        };
        Err(self.error(0, cause))
    }

    fn error(&self, at: usize, cause: &str) -> Error {
        let line = self.stream.line() + count_lines(&self.stream.buffered()[..at]);
        self.stream.input.error_at(line, cause)
    }

    fn step(&mut self, at: usize) -> Result<Step> {
        let text = self.stream.buffered();
        let start = skip_spaces(text, at);
        let Some(&first) = text.get(start) else {
            return Ok(Step::NeedsMore);
        };
        self.inside = match (self.inside, first) {
            (inside, b',') => inside,
            (Inside::Nothing, b'[') => Inside::Array,
            (Inside::Nothing, b'{') if self.is_wrapped => {
                self.frame.clear();
                Inside::Object
            }
            (Inside::Object, b'}') | (Inside::Array, b']') => Inside::Nothing,
            (Inside::ArrayInObject, b']') => Inside::Object,
            (Inside::Object, b'"') => return self.member(start),
            (Inside::Nothing, b'{')
            | (Inside::Array | Inside::ArrayInObject, ..=b'\\' | b'^'..=b'|') => {
                let end = value_end(text, start);
                return Ok(end.map_or(Step::NeedsMore, |end| Step::Item(start..end)));
            }
            _ => {
                let cause = format!(
                    "malformed JSON: {:?} is not expected here",
                    char::from(first)
                );
                return Err(self.error(start, &cause));
            }
        };
        Ok(Step::Other(start + 1))
    }

    /// Enters the member if it holds items, and otherwise adds it to the frame.
    fn member(&mut self, start: usize) -> Result<Step> {
        const MOST_MEMBERS: usize = 64;
        let text = self.stream.buffered();
        let Some(key_end) = value_end(text, start) else {
            return Ok(Step::NeedsMore);
        };
        let colon = skip_spaces(text, key_end);
        let value = skip_spaces(text, colon + 1);
        let Some(second) = text.get(skip_spaces(text, value + 1)) else {
            return Ok(Step::NeedsMore);
        };
        if text[colon] != b':' {
            return Err(self.error(colon, "malformed JSON: a colon is expected after the key"));
        }
        let key = String::from_utf8_lossy(&text[start + 1..key_end - 1]);
        if text[value] == b'[' && *second == b'{' {
            let first = skip_spaces(text, value + 1);
            let Some(end) = value_end(text, first) else {
                return Ok(Step::NeedsMore);
            };
            let has_rows = || {
                serde_json::from_slice(&without_nan(&text[first..end]))
                    .is_ok_and(|item: Json| item.is_or_has_rows())
            };
            let is_known = is_among(&key, COLLECTIONS);
            if is_known || key != "temporalProperties" && has_rows() {
                // Their names may be all that tells movers apart.
                if !is_known && *self.list_name.get_or_insert_with(|| key.to_string()) != key {
                    return Err(self.error(start, SEVERAL_LISTS));
                }
                self.inside = Inside::ArrayInObject;
                return Ok(Step::Other(value + 1));
            }
        }
        let Some(end) = value_end(text, value) else {
            return Ok(Step::NeedsMore);
        };
        if self.frame.len() < MOST_MEMBERS {
            self.frame
                .push((key.into_owned(), text[value..end].to_vec()));
        }
        Ok(Step::Other(end))
    }
}

/// The first place from `at` on that is neither white space nor the record separator of JSON sequences.
pub fn skip_spaces(text: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\n' | b'\r' | b'\t' | 0x1e | 0x1a) = text.get(at) {
        at += 1;
    }
    at
}

/// The end of the value at `start`, by its brackets alone, or nothing if the text ends first. One that is nested too
/// deep ends there, for the parser to refuse.
fn value_end(text: &[u8], start: usize) -> Option<usize> {
    let mut at = start;
    let mut depth = 0;
    loop {
        match *text.get(at)? {
            b'"' => at = string_end(text, at)? - 1,
            b'[' | b'{' => depth += 1,
            b']' | b'}' | b',' if depth == 0 => return Some(at),
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        at += 1;
        if depth == 0 && matches!(text[at - 1], b'"' | b']' | b'}') || depth > limits::NESTING {
            return Some(at);
        }
    }
}

fn string_end(text: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    loop {
        match text.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// The text with `null` for each bare `NaN`, which Python writes and JSON lacks.
fn without_nan(text: &[u8]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some(&first) = rest.first() {
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| rest.starts_with(word.as_bytes()));
        let length = if first == b'"' {
            string_end(rest, 0).unwrap_or(rest.len())
        } else {
            word.map_or(1, str::len)
        };
        mended.extend(if word.is_some() {
            b"null"
        } else {
            &rest[..length]
        });
        rest = &rest[length..];
    }
    mended
}

impl Part {
    /// Parses each item, and visits it with its line and its place among the items, from 1.
    pub fn each(&self, mut visit: impl FnMut(u64, u64, Result<&Json, Fault>)) {
        let text = &self.chunk.text[..];
        let mut parse = |line: u64, number: u64, item: &[u8]| {
            if let Ok(json) = serde_json::from_slice(item) {
                return visit(line, number, Ok(&json));
            }
            let error = match serde_json::from_slice(&without_nan(item)) {
                Ok(json) => return visit(line, number, Ok(&json)),
                Err(error) => error,
            };
            let words = error.to_string();
            let words = words.split(" at line ").next().unwrap_or_default();
            let cause = match str::from_utf8(item) {
                Ok(_) => format!("malformed JSON: {words}"),
                Err(_) => not_utf8("text"),
            };
            let line = line + (error.line() as u64).saturating_sub(1);
            visit(line, number, Err(Fault::bad(cause)));
        };
        let Some(spans) = &self.spans else {
            for (line, row) in (self.chunk.first_line..).zip(text.split(|&byte| byte == b'\n')) {
                let row = row[skip_spaces(row, 0)..].trim_ascii_end();
                let row = recorder_payload(row).unwrap_or(row.strip_suffix(b",").unwrap_or(row));
                if !row.is_empty() {
                    parse(line, line, row);
                }
            }
            return;
        };
        let mut line = self.chunk.first_line;
        let mut passed = 0;
        for (number, span) in (self.first_number..).zip(spans) {
            line += count_lines(&text[passed..span.start]);
            passed = span.start;
            parse(line, number, &text[span.clone()]);
        }
    }
}

/// The object in a line of the OwnTracks Recorder, which has a time and a topic before it.
pub fn recorder_payload(line: &[u8]) -> Option<&[u8]> {
    let is_timed = line.first()?.is_ascii_digit()
        && line.get("2024-03-15T09:00:00".len()..)?.starts_with(b"Z\t");
    line.splitn(3, |&byte| byte == b'\t')
        .nth(2)
        .filter(|payload| is_timed && payload.starts_with(b"{"))
}
