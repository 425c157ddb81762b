//! A file's content with its compression undone, buffered so that readers can look before they take.

use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::input::Input;
use super::limits;
use super::pipe::Relay;
use crate::runtime::{Error, Result};

pub type Bytes = Box<dyn Read + Send>;

/// The text in one job: enough to pay for a hand-over, and little enough to stay in the cache.
pub const CHUNK_BYTES: usize = 512 << 10;
/// How long rows from a pipe wait for others to share their job.
const LINGER: Duration = Duration::from_millis(100);

/// Whole records of a text file.
pub struct Chunk {
    pub text: Vec<u8>,
    pub first_line: u64,
}

pub struct Stream {
    pub input: Arc<Input>,
    bytes: Bytes,
    buffer: Vec<u8>,
    ended: bool,
    /// The line at the start of the buffer.
    line: u64,
    /// The encoding, where a mark, a declaration or the caller gave one.
    pub encoding: Option<&'static Encoding>,
    decoder: Option<Decoder>,
    lines_end_in_cr: bool,
    /// The most bytes that one record may have.
    pub longest_row: usize,
}

impl Stream {
    pub fn open(input: &Arc<Input>) -> Result<Self> {
        Self::metered(input, Arc::clone(&input.consumed))
    }

    /// The same text from its start, for a look ahead. There is none of a pipe.
    pub fn reopen(&self) -> Result<Option<Self>> {
        if self.input.entry.is_pipe() {
            return Ok(None);
        }
        let mut again = Self::metered(&self.input, Arc::default())?;
        again.expect_text()?;
        Ok(Some(again))
    }

    fn metered(input: &Arc<Input>, consumed: Arc<AtomicU64>) -> Result<Self> {
        let bytes = unpacked(input, consumed).map_err(|error| failure(input, error))?;
        let input = Arc::clone(input);
        let (encoding, decoder) = (None, None);
        let mut stream = Self {
            input,
            bytes,
            buffer: Vec::new(),
            ended: false,
            line: 1,
            encoding,
            decoder,
            lines_end_in_cr: false,
            longest_row: limits::ROW_BYTES,
        };
        while stream.buffer.len() < 8 && stream.fill(16 << 10)? {}
        Ok(stream)
    }

    /// What has been read and not yet taken.
    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer
    }

    /// Whether the buffer holds all that is left.
    pub fn is_ended(&self) -> bool {
        self.ended
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Buffers up to `wanted` more bytes: fewer at the end, or from a slow pipe. False if the end came first.
    pub fn fill(&mut self, wanted: usize) -> Result<bool> {
        let before = self.buffer.len();
        while self.buffer.len() == before && !self.ended {
            self.read(wanted, true)?;
        }
        Ok(self.buffer.len() > before)
    }

    /// Buffers up to `size` bytes in all, without waiting long for a pipe.
    pub fn top_up(&mut self, size: usize) -> Result<()> {
        match size.saturating_sub(self.buffer.len()) {
            wanted if wanted > 0 && !self.ended => self.read(wanted, false),
            _ => Ok(()),
        }
    }

    fn read(&mut self, wanted: usize, wait: bool) -> Result<()> {
        let (start, is_pipe) = (self.buffer.len(), self.input.entry.is_pipe());
        let mut end = start;
        let mut deadline = (is_pipe && !wait).then(|| Instant::now() + LINGER);
        while end < start + wanted
            && !self.ended
            && deadline.is_none_or(|deadline| Instant::now() < deadline)
        {
            self.input.context.check()?;
            if end == self.buffer.len() {
                // Most files are small, and should not pay for clearing a large buffer.
                self.buffer
                    .resize((end + end.max(128 << 10)).min(start + wanted), 0);
            }
            match self.bytes.read(&mut self.buffer[end..]) {
                Ok(length) => {
                    (end, self.ended) = (end + length, length == 0);
                    deadline = deadline.or_else(|| is_pipe.then(|| Instant::now() + LINGER));
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::TimedOut && is_pipe => {}
                Err(error) => return Err(failure(&self.input, error)),
            }
        }
        self.buffer.truncate(end);
        self.convert(start)
    }

    /// From here on the buffer holds no byte order mark, lines end in LF or CRLF, and a known encoding is UTF-8.
    pub fn expect_text(&mut self) -> Result<()> {
        let marked = Encoding::for_bom(&self.buffer);
        self.buffer.drain(..marked.map_or(0, |(_, length)| length));
        let unmarked = match self.buffer[..] {
            [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
            [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
            _ => None,
        };
        if let Some(encoding) = marked
            .map(|(encoding, _)| encoding)
            .or(self.input.context.encoding)
            .or(unmarked)
        {
            self.decode_as(encoding)?;
        }
        self.lines_end_in_cr =
            !self.buffer.contains(&b'\n') && self.buffer.trim_ascii_end().contains(&b'\r');
        self.convert_line_ends(0);
        Ok(())
    }

    pub fn decode_as(&mut self, encoding: &'static Encoding) -> Result<()> {
        self.encoding = Some(encoding);
        self.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        self.convert(0)
    }

    fn convert(&mut self, start: usize) -> Result<()> {
        if let Some(decoder) = &mut self.decoder {
            let raw = self.buffer.split_off(start);
            self.buffer.resize(start + 3 * raw.len() + 16, 0);
            let (outcome, _, written) = decoder.decode_to_utf8_without_replacement(
                &raw,
                &mut self.buffer[start..],
                self.ended,
            );
            self.buffer.truncate(start + written);
            if outcome != DecoderResult::InputEmpty {
                let cause = format!(
                    "the text is not {}; name its encoding with --encoding",
                    decoder.encoding().name()
                );
                return Err(self
                    .input
                    .error_at(self.line + count_lines(&self.buffer), cause));
            }
        }
        self.convert_line_ends(start);
        Ok(())
    }

    fn convert_line_ends(&mut self, start: usize) {
        if self.lines_end_in_cr {
            self.buffer[start..]
                .iter_mut()
                .filter(|byte| **byte == b'\r')
                .for_each(|byte| *byte = b'\n');
        }
    }

    /// Takes the first `length` buffered bytes.
    pub fn take(&mut self, length: usize) -> Chunk {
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
            let length = if self.ended && reach.len() == self.buffer.len() {
                reach.len()
            } else {
                whole(reach)
            };
            if length > 0 || self.ended && self.buffer.is_empty() {
                return Ok((length > 0).then(|| self.take(length)));
            }
            if reach.len() == self.longest_row {
                return Err(self.row_too_long());
            }
            self.fill(CHUNK_BYTES.max(self.buffer.len()))?;
        }
    }

    #[cold]
    pub fn row_too_long(&self) -> Error {
        let cause = format!(
            "the row is longer than {} MiB, or a quote is never closed",
            self.longest_row >> 20
        );
        self.input.error_at(self.line, cause)
    }
}

pub fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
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

fn unpacked(input: &Input, consumed: Arc<AtomicU64>) -> io::Result<Bytes> {
    let (meter, packed) = Expanding::meter(consumed);
    let mut bytes = input.entry.open(meter)?;
    for _ in 0..=limits::CONTAINER_DEPTH {
        let mut magic = Vec::new();
        bytes.by_ref().take(4).read_to_end(&mut magic)?;
        let whole = |bytes| Cursor::new(magic.clone()).chain(bytes);
        let buffered = |bytes| BufReader::with_capacity(64 << 10, whole(bytes));
        bytes = match magic[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(bytes))),
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
                Box::new(zstd::Decoder::with_buffer(buffered(bytes))?)
            }
            _ => {
                let bytes = Box::new(Expanding::new(Box::new(whole(bytes)), packed));
                return Ok(if input.entry.is_pipe() {
                    Box::new(Relay::new(bytes)?)
                } else {
                    bytes
                });
            }
        };
    }
    Err(io::Error::other(format!(
        "it is compressed more than {} times over",
        limits::CONTAINER_DEPTH
    )))
}

struct Metered(Bytes, Arc<AtomicU64>);

impl Read for Metered {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(out)
            .inspect(|&length| _ = self.1.fetch_add(length as u64, Ordering::Relaxed))
    }
}

/// Unpacked bytes, which fail once they are out of all proportion to the packed ones.
pub struct Expanding {
    bytes: Bytes,
    packed: Arc<AtomicU64>,
    unpacked: u64,
}

impl Expanding {
    /// A wrapper for the packed bytes, and the count that it keeps.
    pub fn meter(count: Arc<AtomicU64>) -> (impl FnOnce(Bytes) -> Bytes, Arc<AtomicU64>) {
        let kept = Arc::clone(&count);
        (move |bytes| Box::new(Metered(bytes, kept)), count)
    }

    pub fn new(bytes: Bytes, packed: Arc<AtomicU64>) -> Self {
        Self {
            bytes,
            packed,
            unpacked: 0,
        }
    }
}

impl Read for Expanding {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(out)?;
        self.unpacked += length as u64;
        if self.unpacked
            > limits::FREE_EXPANSION.max(self.packed.load(Ordering::Relaxed) * limits::EXPANSION)
        {
            let cause = format!(
                "it grows to over {} times its size; if that is right, unpack it first",
                limits::EXPANSION
            );
            return Err(io::Error::other(cause));
        }
        Ok(length)
    }
}

/// Bytes that fail at their end unless they have the CRC-32 expected.
pub struct Checked {
    bytes: flate2::CrcReader<Bytes>,
    expected: u32,
}

impl Checked {
    pub fn new(bytes: Bytes, expected: u32) -> Self {
        Self {
            bytes: flate2::CrcReader::new(bytes),
            expected,
        }
    }
}

impl Read for Checked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.bytes.read(out)? {
            0 if !out.is_empty() && self.bytes.crc().sum() != self.expected => {
                Err(io::Error::other("wrong checksum"))
            }
            length => Ok(length),
        }
    }
}
