//! Cuts a JSON text of any size into its items: its lines, or the values of the array that holds its data.

use std::ops::Range;

use super::value::{Json, Parser, Syntax, skip_spaces, string_end};
use crate::formats::read::csv::whole_lines;
use crate::formats::read::limits;
use crate::formats::read::piece::Fault;
use crate::formats::read::stream::{CHUNK_BYTES, Chunk, Stream, count_lines};
use crate::formats::write::KIND_MEMBER;
use crate::runtime::{Error, Result};

/// The members in which known forms keep their data.
const COLLECTIONS: [&str; 5] = [
    "features",
    "locations",
    "timelineObjects",
    "semanticSegments",
    "rawSignals",
];
/// The members in which a lone object may wrap an array of rows.
const WRAPPERS: [&str; 8] = [
    "data",
    "records",
    "rows",
    "items",
    "results",
    "points",
    "positions",
    "fixes",
];

pub struct Items {
    pub stream: Stream,
    walk: Walk,
    by_line: bool,
    count: u64,
}

/// The way through the brackets around the items.
#[derive(Default)]
struct Walk {
    inside: Inside,
    /// Whether the outermost objects hold the items, as opposed to being them.
    is_wrapped: bool,
    may_be_wrapper: bool,
    wrapper: Option<&'static str>,
    /// The members `crs` and [`KIND_MEMBER`] as they were written, once they have been passed.
    frame: [Vec<u8>; 2],
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Inside {
    #[default]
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

pub struct Item<'d> {
    pub line: u64,
    /// Its place among the items, from 1.
    pub number: u64,
    pub text: &'d [u8],
    pub json: Result<Json<'d>, Fault>,
}

impl Items {
    /// Reads as far as it takes to tell whether the first object is an item or holds them.
    pub fn new(mut stream: Stream) -> Result<Self> {
        stream.longest_row = limits::VALUE_BYTES;
        stream.top_up(CHUNK_BYTES)?;
        let (walk, by_line) = loop {
            let text = stream.buffered();
            if let Some(found) = survey(text).map_err(|syntax| malformed(&stream, syntax))? {
                break found;
            }
            read_on(&mut stream)?;
        };
        Ok(Self {
            stream,
            walk,
            by_line,
            count: 0,
        })
    }

    /// The same items from their start. There are none of a pipe.
    pub fn reopen(&self) -> Result<Option<Self>> {
        self.stream.reopen()?.map(Self::new).transpose()
    }

    pub fn is_by_line(&self) -> bool {
        self.by_line
    }

    pub fn is_ended(&self) -> bool {
        self.stream.is_ended() && self.stream.buffered().trim_ascii().is_empty()
    }

    /// The outer object's `crs` and its kind, as far as they have been passed.
    pub fn frame(&self) -> &[Vec<u8>; 2] {
        &self.walk.frame
    }

    pub fn next(&mut self) -> Result<Option<Part>> {
        if self.by_line {
            let chunk = self.stream.next_chunk(whole_lines)?;
            return Ok(chunk.map(|chunk| Part {
                first_number: chunk.first_line,
                chunk,
                spans: None,
            }));
        }
        self.stream.top_up(CHUNK_BYTES)?;
        let (mut at, mut spans) = (0, Vec::new());
        loop {
            match self
                .walk
                .step(self.stream.buffered(), at)
                .map_err(|syntax| malformed(&self.stream, syntax))?
            {
                Step::Item(span) => {
                    at = span.end;
                    spans.push(span);
                }
                Step::Other(end) => at = end,
                Step::NeedsMore => {
                    let chunk = self
                        .stream
                        .take(skip_spaces(self.stream.buffered(), std::mem::take(&mut at)));
                    if !spans.is_empty() {
                        let first_number = self.count + 1;
                        self.count += spans.len() as u64;
                        return Ok(Some(Part {
                            chunk,
                            spans: Some(spans),
                            first_number,
                        }));
                    }
                    if self.walk.inside == Inside::Nothing && self.stream.buffered().is_empty() {
                        if !self.stream.fill(CHUNK_BYTES)? {
                            return Ok(None);
                        }
                    } else {
                        read_on(&mut self.stream)?;
                    }
                }
            }
        }
    }
}

/// Buffers more of a value that has begun.
fn read_on(stream: &mut Stream) -> Result<()> {
    let (held, line) = (stream.buffered().len(), stream.line());
    if held >= limits::VALUE_BYTES {
        let cause = format!(
            "one JSON value is longer than {} MiB",
            limits::VALUE_BYTES >> 20
        );
        return Err(stream.input.error_at(line, cause));
    }
    if stream.fill(held.max(CHUNK_BYTES).min(limits::VALUE_BYTES - held))? {
        return Ok(());
    }
    Err(stream.input.error_at(
        line,
        "the JSON is cut short: a bracket or a string is never closed",
    ))
}

fn malformed(stream: &Stream, Syntax(at, cause): Syntax) -> Error {
    stream.input.error_at(
        stream.line() + count_lines(&stream.buffered()[..at]),
        format!("malformed JSON: {cause}"),
    )
}

/// The walk for a text and whether its items are lines, or nothing if more of it must be seen.
fn survey(text: &[u8]) -> Result<Option<(Walk, bool)>, Syntax> {
    let start = skip_spaces(text, 0);
    if text.get(start) != Some(&b'{') {
        return Ok(Some((Walk::default(), false)));
    }
    let end = value_end(text, start)?;
    let may_be_wrapper = end.is_none_or(|end| skip_spaces(text, end) == text.len());
    let wrapped = || Walk {
        is_wrapped: true,
        may_be_wrapper,
        ..Walk::default()
    };
    let (mut trial, mut at) = (wrapped(), start);
    while let Step::Other(passed) = trial.step(text, at)? {
        match trial.inside {
            Inside::ArrayInObject => return Ok(Some((wrapped(), false))),
            Inside::Nothing => {
                return Ok(Some((
                    Walk::default(),
                    !text[start..passed].contains(&b'\n'),
                )));
            }
            _ => at = passed,
        }
    }
    Ok(None)
}

impl Walk {
    fn step(&mut self, text: &[u8], at: usize) -> Result<Step, Syntax> {
        let start = skip_spaces(text, at);
        let Some(&first) = text.get(start) else {
            return Ok(Step::NeedsMore);
        };
        self.inside = match (self.inside, first) {
            (Inside::Nothing, _) if self.wrapper.is_some() => {
                return Err(Syntax(start, "more follows the first object"));
            }
            (inside, b',') => inside,
            (Inside::Nothing, b'[') => Inside::Array,
            (Inside::Nothing, b'{') if self.is_wrapped => Inside::Object,
            (Inside::Object, b'}') | (Inside::Array, b']') => Inside::Nothing,
            (Inside::ArrayInObject, b']') => Inside::Object,
            (Inside::Object, b'"') => return self.member(text, start),
            (Inside::Object, _) => return Err(Syntax(start, "a key in double quotes is expected")),
            (Inside::Nothing, b'{') | (Inside::Array | Inside::ArrayInObject, _) => {
                return Ok(
                    value_end(text, start)?.map_or(Step::NeedsMore, |end| Step::Item(start..end))
                );
            }
            (Inside::Nothing, _) => return Err(Syntax(start, "an object or an array is expected")),
        };
        Ok(Step::Other(start + 1))
    }

    /// Enters the member if it holds items, and otherwise passes it.
    fn member(&mut self, text: &[u8], start: usize) -> Result<Step, Syntax> {
        let Some((key_end, _)) = string_end(text, start) else {
            return Ok(Step::NeedsMore);
        };
        let (key, colon) = (&text[start + 1..key_end - 1], skip_spaces(text, key_end));
        let value = skip_spaces(text, colon + 1);
        let Some(&second) = text.get(skip_spaces(text, value + 1)) else {
            return Ok(Step::NeedsMore);
        };
        if text[colon] != b':' {
            return Err(Syntax(colon, "a colon is expected after the key"));
        }
        let among =
            |names: &[&'static str]| names.iter().copied().find(|name| name.as_bytes() == key);
        let wrapper = among(&WRAPPERS).filter(|_| self.may_be_wrapper && second == b'{');
        if text[value] == b'['
            && (wrapper.is_some() || among(&COLLECTIONS).is_some() && b"{]".contains(&second))
        {
            (self.inside, self.may_be_wrapper) = (Inside::ArrayInObject, false);
            self.wrapper = self.wrapper.or(wrapper);
            return Ok(Step::Other(value + 1));
        }
        let Some(end) = value_end(text, value)? else {
            return Ok(Step::NeedsMore);
        };
        if let Some(index) = ["crs", KIND_MEMBER]
            .iter()
            .position(|name| name.as_bytes() == key)
        {
            self.frame[index] = text[value..end].to_vec();
        }
        Ok(Step::Other(end))
    }
}

/// The end of the value at `start`, by its brackets alone, or nothing if the text ends first.
fn value_end(text: &[u8], start: usize) -> Result<Option<usize>, Syntax> {
    let (mut at, mut depth) = (start, 0);
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => match string_end(text, at) {
                Some((end, _)) if depth == 0 => return Ok(Some(end)),
                Some((end, _)) => at = end - 1,
                None => break,
            },
            b'[' | b'{' if depth == limits::NESTING => {
                return Err(Syntax(at, "values are nested too deep"));
            }
            b'[' | b'{' => depth += 1,
            b']' | b'}' | b',' if depth == 0 && at == start => {
                return Err(Syntax(at, "a value is expected"));
            }
            b']' | b'}' | b',' if depth == 0 => return Ok(Some(at)),
            b']' | b'}' if depth == 1 => return Ok(Some(at + 1)),
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    Ok(None)
}

impl Part {
    /// Parses each item, for as long as `visit` returns true, and says whether it always did.
    pub fn each(&self, mut visit: impl FnMut(Item) -> Result<bool>) -> Result<bool> {
        let (text, mut parser) = (&self.chunk.text[..], Parser::default());
        let mut parse = |line: u64, number: u64, text: &[u8]| {
            let is_whole = |json: &Json| matches!(text[json.end()..].trim_ascii(), b"" | b",");
            let json = parser.parse(text).and_then(|json| match is_whole(&json) {
                true => Ok(json),
                false => Err(Syntax(json.end(), "more follows the value")),
            });
            let line = line
                + json
                    .as_ref()
                    .map_or_else(|syntax| count_lines(&text[..syntax.0]), |_| 0);
            let json =
                json.map_err(|Syntax(_, cause)| Fault::bad(format!("malformed JSON: {cause}")));
            visit(Item {
                line,
                number,
                text: text.trim_ascii_end(),
                json,
            })
        };
        let (mut line, mut passed) = (self.chunk.first_line, 0);
        let Some(spans) = &self.spans else {
            for (line, end) in (line..).zip(memchr::memchr_iter(b'\n', text).chain([text.len()])) {
                let row = &text[std::mem::replace(&mut passed, end + 1)..end];
                if skip_spaces(row, 0) < row.len() && row != b"\x1a" && !parse(line, line, row)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        };
        for (number, span) in (self.first_number..).zip(spans) {
            line += count_lines(&text[std::mem::replace(&mut passed, span.start)..span.start]);
            if !parse(line, number, &text[span.clone()])? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
