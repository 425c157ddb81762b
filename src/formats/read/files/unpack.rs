//! Undoes compression, within limits.

use std::io::{self, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use zip::CompressionMethod;

use crate::formats::read::limits;

pub type Bytes = Box<dyn Read + Send>;

/// The first bytes, and all of them again. It waits for no more than it takes to tell a file's form.
pub fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    const LEAST: usize = 12;
    const MOST: usize = 1024;
    let mut head = vec![0; MOST];
    let mut length = 0;
    while length < LEAST {
        match bytes.read(&mut head[length..]) {
            Ok(0) => break,
            Ok(more) => length += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    head.truncate(length);
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

/// The first bytes of the content, and all of it. `packed` counts the bytes as they are stored.
pub fn unpacked(mut bytes: Bytes, packed: Arc<AtomicU64>) -> io::Result<(Vec<u8>, Bytes)> {
    const BUFFER_BYTES: usize = 64 << 10;
    let buffered = |bytes| BufReader::with_capacity(BUFFER_BYTES, bytes);
    for _ in 0..=limits::CONTAINER_DEPTH {
        let (head, all) = peek(bytes)?;
        bytes = match head[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(all))),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Box::new(zstd::Decoder::with_buffer(buffered(all))?)
            }
            _ => {
                return Ok((
                    head,
                    Box::new(Bounded {
                        bytes: all,
                        packed,
                        unpacked: 0,
                    }),
                ));
            }
        };
    }
    Err(io::Error::other(format!(
        "it is compressed more than {} times over",
        limits::CONTAINER_DEPTH
    )))
}

/// The content of a zip archive's member, which fails at its end unless it has the CRC-32 expected.
pub fn unzipped(stored: Bytes, method: CompressionMethod, crc: u32) -> io::Result<Bytes> {
    let bytes: Bytes = match method {
        CompressionMethod::STORE => stored,
        CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(stored)),
        CompressionMethod::DEFLATE64 => Box::new(deflate64::Deflate64Decoder::new(stored)),
        CompressionMethod::ZSTD => Box::new(zstd::Decoder::new(stored)?),
        _ => {
            return Err(io::Error::other(
                "its compression is not deflate or zstd; unpack it first",
            ));
        }
    };
    Ok(Box::new(Checked(flate2::CrcReader::new(bytes), crc)))
}

/// Bytes that are counted as they pass.
pub struct Metered(pub Bytes, pub Arc<AtomicU64>);

impl Read for Metered {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(out)?;
        self.1.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

/// Unpacked bytes, which fail once they are out of all proportion to the packed ones.
struct Bounded {
    bytes: Bytes,
    packed: Arc<AtomicU64>,
    unpacked: u64,
}

impl Read for Bounded {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(out)?;
        self.unpacked += length as u64;
        let allowed = self.packed.load(Ordering::Relaxed) * limits::EXPANSION;
        if self.unpacked > allowed.max(limits::FREE_EXPANSION) {
            let cause = format!(
                "it grows to over {} times its size; if that is right, unpack it first",
                limits::EXPANSION
            );
            return Err(io::Error::other(cause));
        }
        Ok(length)
    }
}

struct Checked(flate2::CrcReader<Bytes>, u32);

impl Read for Checked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out)? {
            0 if !out.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::other("wrong checksum"))
            }
            length => Ok(length),
        }
    }
}
