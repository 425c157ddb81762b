//! One file to read, wherever it is kept.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

use tempfile::NamedTempFile;
use zip::CompressionMethod;

use super::unpack::{Bytes, Metered, peek, unpacked, unzipped};
use crate::model::Timeline;
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Result};

const PACKED_EXTENSIONS: [&str; 5] = ["gz", "gzip", "zst", "zstd", "zip"];

#[derive(Clone)]
pub struct Entry {
    /// What messages call it. The member of an archive is below the archive's path.
    pub path: PathBuf,
    /// Its path below the input, less the extension: the id of fixes that have none.
    pub name: String,
    /// Its size as stored, unless it is a pipe.
    pub size: Option<u64>,
    /// Whether the caller named it, as opposed to a folder or archive that holds it.
    pub is_named: bool,
    /// The columns that folders named `key=value` give it.
    pub partitions: Vec<(String, String)>,
    /// Why it is passed over unread, if it is.
    pub unwanted: Option<&'static str>,
    pub geolife_user: Option<Arc<GeoLifeUser>>,
    pub(super) origin: Origin,
}

/// The owner of some `.plt` files.
pub struct GeoLifeUser {
    pub name: String,
    pub labels_file: Option<Entry>,
    /// That file's content, once it has been needed.
    pub labels: Mutex<Option<Arc<Timeline>>>,
}

#[derive(Clone)]
pub(super) enum Origin {
    File,
    Member {
        archive: Seekable,
        start: u64,
        method: CompressionMethod,
        crc: u32,
    },
    Pipe(Arc<Mutex<Option<Bytes>>>),
}

/// A file that can be read at any place.
#[derive(Clone)]
pub enum Seekable {
    At(Arc<Path>),
    Copied(Arc<NamedTempFile>),
}

impl Seekable {
    pub fn path(&self) -> &Path {
        match self {
            Self::At(path) => path,
            Self::Copied(file) => file.path(),
        }
    }
}

impl Entry {
    /// The file or pipe at `path`, where `-` is standard input.
    pub fn at(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self {
                path: path.to_owned(),
                ..Self::piped("stdin", Box::new(io::stdin()))
            });
        }
        let name = without_extension(&path.file_name().unwrap_or_default().to_string_lossy());
        let metadata = fs::metadata(path).at(path)?;
        if metadata.is_file() {
            return Ok(Self::new(
                path.to_owned(),
                name,
                Some(metadata.len()),
                Origin::File,
            ));
        }
        Ok(Self {
            path: path.to_owned(),
            ..Self::piped(&name, Box::new(File::open(path).at(path)?))
        })
    }

    pub fn piped(name: &str, bytes: Bytes) -> Self {
        Self::new(
            name.into(),
            name.into(),
            None,
            Origin::Pipe(Arc::new(Mutex::new(Some(bytes)))),
        )
    }

    pub(super) fn new(path: PathBuf, name: String, size: Option<u64>, origin: Origin) -> Self {
        Self {
            path,
            name,
            size,
            is_named: true,
            partitions: Vec::new(),
            unwanted: None,
            geolife_user: None,
            origin,
        }
    }

    /// Whether it can be read only once, and may be slow or endless.
    pub fn is_pipe(&self) -> bool {
        self.size.is_none()
    }

    /// Whether it is a file of its own, at its path.
    pub fn is_on_disk(&self) -> bool {
        matches!(self.origin, Origin::File)
    }

    /// The extension that tells its form, in lower case: `csv` for `a.CSV.gz`.
    pub fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let parts = unpacked_name(&name).rsplit_once('.');
        parts.map_or_else(String::new, |(_, extension)| extension.to_lowercase())
    }

    /// The first bytes of its content, and all of it. `consumed` counts the bytes as they are stored.
    pub(super) fn open(&self, consumed: Arc<AtomicU64>) -> io::Result<(Vec<u8>, Bytes)> {
        let metered = |bytes| Box::new(Metered(bytes, Arc::clone(&consumed)));
        let bytes: Bytes = match &self.origin {
            Origin::File => metered(Box::new(File::open(&self.path)?)),
            Origin::Pipe(pipe) => metered(
                lock(pipe)
                    .take()
                    .ok_or_else(|| io::Error::other("it was read before"))?,
            ),
            Origin::Member {
                archive,
                start,
                method,
                crc,
            } => {
                let mut file = File::open(archive.path())?;
                file.seek(SeekFrom::Start(*start))?;
                unzipped(
                    metered(Box::new(file.take(self.size.unwrap_or(0)))),
                    *method,
                    *crc,
                )?
            }
        };
        unpacked(bytes, consumed)
    }

    pub(super) fn is_zip(&self) -> io::Result<bool> {
        const MAGIC: &[u8] = b"PK\x03\x04";
        if !self.is_named {
            let extension = self.path.extension().unwrap_or_default();
            return Ok(
                extension.eq_ignore_ascii_case("zip") || extension.eq_ignore_ascii_case("kmz")
            );
        }
        let Origin::Pipe(pipe) = &self.origin else {
            return Ok(peek(Box::new(File::open(&self.path)?))?
                .0
                .starts_with(MAGIC));
        };
        let mut pipe = lock(pipe);
        let (head, bytes) = peek(pipe.take().unwrap_or_else(|| Box::new(io::empty())))?;
        *pipe = Some(bytes);
        Ok(head.starts_with(MAGIC))
    }

    pub(super) fn seekable(&self) -> io::Result<Seekable> {
        if self.is_on_disk() {
            return Ok(Seekable::At(self.path.as_path().into()));
        }
        let mut copy = NamedTempFile::new()?;
        io::copy(&mut self.open(Arc::default())?.1, &mut copy)?;
        Ok(Seekable::Copied(Arc::new(copy)))
    }
}

fn unpacked_name(mut name: &str) -> &str {
    while let Some((stem, extension)) = name.rsplit_once('.')
        && PACKED_EXTENSIONS
            .iter()
            .any(|packed| packed.eq_ignore_ascii_case(extension))
    {
        name = stem;
    }
    name
}

/// A path less the extensions of its form and compression.
pub(super) fn without_extension(path: &str) -> String {
    let name = unpacked_name(path);
    let is_extension =
        |text: &str| text.starts_with(|c: char| c.is_ascii_alphabetic()) && !text.contains('/');
    let parts = name
        .rsplit_once('.')
        .filter(|(_, extension)| is_extension(extension));
    let stem = parts.map_or(name, |(stem, _)| stem);
    if stem.is_empty() { path } else { stem }.to_owned()
}
