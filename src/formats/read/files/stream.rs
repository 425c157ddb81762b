//! A file's content, unpacked and decoded, and buffered so that readers can look before they take.

use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::entry::Seekable;
use super::input::Input;
use super::pipe::Relay;
use super::unpack::Bytes;
use crate::formats::read::limits;
use crate::runtime::{AtPath, Error, Result};

/// The text in one block: enough to pay for a hand-over, and little enough to stay in the cache.
pub const CHUNK_BYTES: usize = 512 << 10;
/// Most files are small, and should not pay for clearing a large buffer.
const LEAST_GROWTH: usize = 128 << 10;
/// How long rows from a pipe wait for others to share their block.
const LINGER: Duration = Duration::from_millis(100);

/// Whole records of a text file.
pub struct Chunk {
    pub text: Vec<u8>,
    pub first_line: u64,
}

pub struct Stream {
    pub input: Arc<Input>,
    /// The first bytes of the content, before any decoding.
    pub head: Vec<u8>,
    /// The most bytes that one record may have.
    pub longest_row: usize,
    bytes: Bytes,
    buffer: Vec<u8>,
    /// How much of the buffer has been passed through [`BufRead`].
    passed: usize,
    is_ended: bool,
    /// The line at which [`buffered`](Self::buffered) starts.
    line: u64,
    lines_end_in_cr: bool,
}

impl Stream {
    /// Text comes as UTF-8 with no byte order mark, and its lines end in LF or CRLF.
    pub fn open(input: &Arc<Input>, is_binary: impl Fn(&[u8]) -> bool) -> Result<Self> {
        let opened = input.entry.open(Arc::clone(&input.consumed));
        let (head, mut bytes) = opened.map_err(|error| failure(input, error))?;
        let is_text = !is_binary(&head);
        if is_text {
            let encoding = input.context.encoding.or_else(|| xml_encoding(&head));
            let mut decoder = DecodeReaderBytesBuilder::new();
            decoder
                .encoding(encoding)
                .bom_override(true)
                .strip_bom(true)
                .utf8_passthru(true);
            bytes = Box::new(decoder.build(bytes));
        }
        if input.entry.is_pipe() {
            bytes = Box::new(Relay::new(bytes).at(&input.entry.path)?);
        }
        let mut stream = Self {
            input: Arc::clone(input),
            head,
            longest_row: limits::ROW_BYTES,
            bytes,
            buffer: Vec::new(),
            passed: 0,
            is_ended: false,
            line: 1,
            lines_end_in_cr: false,
        };
        stream.fill(LEAST_GROWTH)?;
        let text = stream.buffered();
        stream.lines_end_in_cr =
            is_text && !text.contains(&b'\n') && text.trim_ascii_end().contains(&b'\r');
        stream.convert_line_ends(0);
        Ok(stream)
    }

    /// What has been read and not yet taken.
    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.passed..]
    }

    /// Whether the buffer holds all that is left.
    pub fn is_ended(&self) -> bool {
        self.is_ended
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Buffers up to `wanted` more bytes: fewer at the end, or from a slow pipe. False if the end came first.
    pub fn fill(&mut self, wanted: usize) -> Result<bool> {
        let before = self.buffer.len();
        self.read_until(wanted, None)?;
        Ok(self.buffer.len() > before)
    }

    /// Buffers up to `size` bytes in all, without waiting long for a pipe.
    pub fn top_up(&mut self, size: usize) -> Result<()> {
        self.read_until(size.saturating_sub(self.buffer.len()), self.linger())
    }

    fn linger(&self) -> Option<Instant> {
        self.input.entry.is_pipe().then(|| Instant::now() + LINGER)
    }

    fn read_until(&mut self, wanted: usize, mut deadline: Option<Instant>) -> Result<()> {
        let start = self.buffer.len();
        let mut end = start;
        while end < start + wanted
            && !self.is_ended
            && deadline.is_none_or(|deadline| Instant::now() < deadline)
        {
            self.input.context.check()?;
            if end == self.buffer.len() {
                self.buffer
                    .resize((end + end.max(LEAST_GROWTH)).min(start + wanted), 0);
            }
            match self.bytes.read(&mut self.buffer[end..]) {
                Ok(length) => {
                    end += length;
                    self.is_ended = length == 0;
                    deadline = deadline.or_else(|| self.linger());
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::TimedOut && self.input.entry.is_pipe() => {
                }
                Err(error) => return Err(failure(&self.input, error)),
            }
        }
        self.buffer.truncate(end);
        self.convert_line_ends(start);
        Ok(())
    }

    fn convert_line_ends(&mut self, start: usize) {
        if self.lines_end_in_cr {
            for byte in self.buffer[start..]
                .iter_mut()
                .filter(|byte| **byte == b'\r')
            {
                *byte = b'\n';
            }
        }
    }

    /// Takes the first `length` buffered bytes.
    pub fn take_chunk(&mut self, length: usize) -> Chunk {
        let rest = self.buffer.split_off(length);
        let chunk = Chunk {
            text: std::mem::replace(&mut self.buffer, rest),
            first_line: self.line,
        };
        self.line += count_lines(&chunk.text);
        chunk
    }

    /// The next whole records. `whole` gives the length of those at the start of a text.
    pub fn next_chunk(&mut self, whole: impl Fn(&[u8]) -> usize) -> Result<Option<Chunk>> {
        self.buffer
            .reserve(CHUNK_BYTES.saturating_sub(self.buffer.len()));
        self.top_up(CHUNK_BYTES)?;
        loop {
            // Only the first record can be longer than what one read adds.
            let reach = &self.buffer[..self.buffer.len().min(self.longest_row)];
            let is_last = self.is_ended && reach.len() == self.buffer.len();
            let length = match is_last {
                true if self.input.options().live => whole_lines(reach),
                true => reach.len(),
                false => whole(reach),
            };
            if length > 0 {
                return Ok(Some(self.take_chunk(length)));
            }
            if is_last && reach.trim_ascii().is_empty() {
                return Ok(None);
            }
            if is_last {
                return Err(self.input.error_at(
                    self.line,
                    "the last row has no line end, so it may be cut; it is not stored",
                ));
            }
            if reach.len() == self.longest_row {
                return Err(self.row_too_long());
            }
            self.fill(CHUNK_BYTES.max(self.buffer.len()))?;
        }
    }

    pub fn row_too_long(&self) -> Error {
        self.input.error_at(
            self.line,
            format!("the row is longer than {} MiB", self.longest_row >> 20),
        )
    }

    /// The content as a file, which is a temporary one if it is piped or packed.
    pub fn into_seekable(self) -> Result<Seekable> {
        let input = Arc::clone(&self.input);
        let path = &input.entry.path;
        if input.entry.is_on_disk() {
            let mut start = Vec::new();
            let file = File::open(path).at(path)?;
            let length = self.head.len() as u64;
            file.take(length).read_to_end(&mut start).at(path)?;
            if start == self.head {
                return Ok(Seekable::At(path.as_path().into()));
            }
        }
        let folder = input.context.scratch();
        Seekable::copy_of(self, &folder).or_else(|error| match error.downcast() {
            Ok(own) => Err(own),
            Err(other) => Err(other).at(&folder),
        })
    }
}

/// For libraries that pull. A stream is read either so or in chunks. Its errors are wrapped whole.
impl BufRead for Stream {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.passed == self.buffer.len() {
            self.buffer.clear();
            self.passed = 0;
            self.fill(CHUNK_BYTES).map_err(io::Error::other)?;
        }
        Ok(self.buffered())
    }

    #[inline]
    fn consume(&mut self, length: usize) {
        self.line += count_lines(&self.buffered()[..length]);
        self.passed += length;
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        let length = self.fill_buf()?.read(out)?;
        self.passed += length;
        Ok(length)
    }
}

pub fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// The length of the whole lines at the start of the text.
pub fn whole_lines(text: &[u8]) -> usize {
    memchr::memrchr(b'\n', text).map_or(0, |end| end + 1)
}

/// The encoding that an XML declaration states, unless it is UTF-8.
fn xml_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head
        .trim_ascii_start()
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let name = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // Text that could be read this far is not UTF-16, whatever it says.
    Some(Encoding::for_label_no_replacement(name)?.output_encoding())
        .filter(|&encoding| encoding != encoding_rs::UTF_8)
}

fn failure(input: &Input, error: io::Error) -> Error {
    match error.kind() {
        _ if error.raw_os_error().is_some() => Error::Io {
            path: input.entry.path.clone(),
            source: error,
        },
        ErrorKind::UnexpectedEof => input.error("the compressed data is cut short"),
        _ => input.error(format!("it cannot be unpacked: {error}")),
    }
}
