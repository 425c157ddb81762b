//! What all files of a database share: a mark and a version first. A small file also ends with its checksum.

use std::path::Path;

use serde::de::DeserializeOwned;

use crate::runtime::{Error, Result};

/// A kind of file. Each has a version of its own.
pub(crate) struct FileKind {
    pub mark: &'static [u8; 8],
    /// The version that this build writes. It reads all earlier ones too.
    pub version: u32,
}

impl FileKind {
    /// The first bytes of a new file.
    pub fn preamble(&self) -> Vec<u8> {
        [self.mark.as_slice(), &self.version.to_le_bytes()].concat()
    }

    /// The version of a file that this build reads, and the bytes after its preamble.
    pub fn read_preamble<'a>(&self, path: &Path, bytes: &'a [u8]) -> Result<(u32, &'a [u8])> {
        let split = bytes
            .strip_prefix(self.mark)
            .and_then(<[u8]>::split_first_chunk);
        match split.map(|(version, rest)| (u32::from_le_bytes(*version), rest)) {
            Some((found, _)) if found > self.version => Err(Error::FormatTooNew {
                path: path.to_owned(),
                found,
                newest: self.version,
            }),
            Some((version @ 1.., rest)) => Ok((version, rest)),
            _ => Err(Error::damaged(
                path,
                "it does not begin with irwi's mark and a format version",
            )),
        }
    }

    /// The bytes of a small file with this content.
    pub fn frame(&self, content: &[u8]) -> Vec<u8> {
        let mut bytes = self.preamble();
        bytes.extend_from_slice(content);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// The version and the content of a small file that passes its checksum.
    pub fn unframe<'a>(&self, path: &Path, bytes: &'a [u8]) -> Result<(u32, &'a [u8])> {
        let (version, rest) = self.read_preamble(path, bytes)?;
        if let Some((content, checksum)) = rest.split_last_chunk()
            && crc32fast::hash(&bytes[..bytes.len() - checksum.len()]).to_le_bytes() == *checksum
        {
            return Ok((version, content));
        }
        Err(Error::damaged(path, "it fails its checksum"))
    }
}

/// Reads the JSON that `bytes` begin with, and returns the bytes after it too.
///
/// They have passed their checksum, so well-formed JSON that does not fit `T` is what a later release meant to write.
pub(crate) fn read_json<'a, T: DeserializeOwned>(
    path: &Path,
    bytes: &'a [u8],
) -> Result<(T, &'a [u8])> {
    let mut values = serde_json::Deserializer::from_slice(bytes).into_iter();
    match values.next() {
        Some(Ok(value)) => Ok((value, &bytes[values.byte_offset()..])),
        Some(Err(error)) if error.is_data() => Err(Error::unknown_feature(path, error.to_string())),
        _ => Err(Error::damaged(path, "its content is malformed")),
    }
}
