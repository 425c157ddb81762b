//! One file to read, wherever it is kept.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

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
    /// It has no name, so nothing is left of it however the process ends.
    Copied(Arc<Mutex<File>>),
}

impl Seekable {
    /// The whole file, for one reader at a time.
    pub fn open(&self) -> io::Result<File> {
        let mut file = match self {
            Self::At(path) => File::open(path)?,
            Self::Copied(file) => lock(file).try_clone()?,
        };
        file.rewind()?;
        Ok(file)
    }

    pub(super) fn copy_of(mut bytes: impl Read, folder: &Path) -> io::Result<Self> {
        let mut copy = tempfile::tempfile_in(folder)?;
        io::copy(&mut bytes, &mut copy)?;
        Ok(Self::Copied(Arc::new(Mutex::new(copy))))
    }
}

/// A file from some place on, beside other readers of it.
struct Section {
    file: Arc<Mutex<File>>,
    at: u64,
}

impl Read for Section {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.at))?;
        let length = file.read(out)?;
        self.at += length as u64;
        Ok(length)
    }
}

impl Entry {
    /// The file or pipe at `path`, where `-` is standard input.
    pub fn at(path: &Path) -> Result<Self> {
        let name = without_extension(&path.file_name().unwrap_or_default().to_string_lossy());
        let mut entry = if path == Path::new("-") {
            Self::piped("stdin", Box::new(io::stdin()))
        } else if path.is_file() {
            Self::new(name, Some(fs::metadata(path).at(path)?.len()), Origin::File)
        } else {
            Self::piped(&name, Box::new(File::open(path).at(path)?))
        };
        entry.path = path.to_owned();
        Ok(entry)
    }

    pub fn piped(name: &str, bytes: Bytes) -> Self {
        let pipe = Arc::new(Mutex::new(Some(bytes)));
        Self::new(name.into(), None, Origin::Pipe(pipe))
    }

    pub(super) fn new(name: String, size: Option<u64>, origin: Origin) -> Self {
        Self {
            path: name.clone().into(),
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
            Origin::Pipe(pipe) => metered(take(pipe)?),
            Origin::Member {
                archive,
                start,
                method,
                crc,
            } => {
                let file = match archive {
                    Seekable::At(_) => Arc::new(Mutex::new(archive.open()?)),
                    Seekable::Copied(file) => Arc::clone(file),
                };
                let stored = Section { file, at: *start }.take(self.size.unwrap_or(0));
                unzipped(metered(Box::new(stored)), *method, *crc)?
            }
        };
        unpacked(bytes, consumed)
    }

    pub(super) fn is_zip(&self) -> io::Result<bool> {
        const MAGIC: &[u8] = b"PK\x03\x04";
        if !self.is_named {
            let extension = self.path.extension().unwrap_or_default();
            return Ok(["zip", "kmz"]
                .iter()
                .any(|zip| extension.eq_ignore_ascii_case(zip)));
        }
        let Origin::Pipe(pipe) = &self.origin else {
            let (head, _) = peek(Box::new(File::open(&self.path)?))?;
            return Ok(head.starts_with(MAGIC));
        };
        let (head, bytes) = peek(take(pipe)?)?;
        *lock(pipe) = Some(bytes);
        Ok(head.starts_with(MAGIC))
    }

    pub(super) fn seekable(&self) -> io::Result<Seekable> {
        if self.is_on_disk() {
            return Ok(Seekable::At(self.path.as_path().into()));
        }
        Seekable::copy_of(self.open(Arc::default())?.1, &std::env::temp_dir())
    }
}

fn take(pipe: &Mutex<Option<Bytes>>) -> io::Result<Bytes> {
    let bytes = lock(pipe).take();
    bytes.ok_or_else(|| io::Error::other("it was read before"))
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
