//! Lists the files behind the inputs: those in folders and zip archives too.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use tempfile::NamedTempFile;
use zip::{CompressionMethod, ZipArchive};

use super::geolife::{self, User};
use super::limits;
use super::stream::{Bytes, Checked, Expanding};
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Error, Result};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const PACKED_EXTENSIONS: [&str; 5] = ["gz", "gzip", "zst", "zstd", "zip"];

/// A file to read.
#[derive(Clone)]
pub struct Entry {
    /// What messages call it. The member of an archive is below the archive's path.
    pub path: PathBuf,
    /// Its path below the input, less the extension: the id of fixes that have none.
    pub name: String,
    /// Its size as stored, unless it is a pipe.
    pub size: Option<u64>,
    /// Whether the caller named it, as opposed to a folder or archive that holds it.
    pub named: bool,
    pub geolife_user: Option<Arc<User>>,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    File(Stored),
    Member {
        archive: Stored,
        start: u64,
        method: CompressionMethod,
        crc: u32,
    },
    Pipe(Arc<Mutex<Option<Bytes>>>),
}

#[derive(Clone)]
enum Stored {
    At(Arc<Path>),
    Spooled(Arc<NamedTempFile>),
}

impl Stored {
    fn open(&self) -> io::Result<File> {
        match self {
            Self::At(path) => File::open(path),
            Self::Spooled(file) => file.reopen(),
        }
    }
}

impl Entry {
    /// The file or pipe at `path`, where `-` is standard input.
    pub fn at(path: &Path) -> Result<Self> {
        let name = path.file_name().map_or_else(String::new, |name| {
            without_extension(&name.to_string_lossy())
        });
        if path == Path::new("-") {
            return Ok(Self::piped(path, "stdin".into(), Box::new(io::stdin())));
        }
        let metadata = fs::metadata(path).at(path)?;
        if !metadata.is_file() {
            return Ok(Self::piped(
                path,
                name,
                Box::new(File::open(path).at(path)?),
            ));
        }
        let origin = Origin::File(Stored::At(path.into()));
        Ok(Self {
            path: path.to_owned(),
            name,
            size: Some(metadata.len()),
            named: true,
            geolife_user: None,
            origin,
        })
    }

    pub fn piped(path: &Path, name: String, bytes: Bytes) -> Self {
        let origin = Origin::Pipe(Arc::new(Mutex::new(Some(bytes))));
        Self {
            path: path.to_owned(),
            name,
            size: None,
            named: true,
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
        matches!(self.origin, Origin::File(_))
    }

    /// The extension that tells its form, in lower case: `csv` for `a.CSV.gz`.
    pub fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        unpacked_name(&name)
            .rsplit_once('.')
            .map_or_else(String::new, |(_, extension)| extension.to_lowercase())
    }

    /// Its bytes. `meter` wraps them as they are stored, before an archive's compression is undone.
    pub fn open(&self, meter: impl FnOnce(Bytes) -> Bytes) -> io::Result<Bytes> {
        match &self.origin {
            Origin::File(file) => Ok(meter(Box::new(file.open()?))),
            Origin::Pipe(pipe) => lock(pipe)
                .take()
                .map(meter)
                .ok_or_else(|| io::Error::other("it was read before")),
            Origin::Member {
                archive,
                start,
                method,
                crc,
            } => {
                let mut file = archive.open()?;
                file.seek(SeekFrom::Start(*start))?;
                let stored = meter(Box::new(file.take(self.size.unwrap_or(0))));
                let bytes: Bytes = match *method {
                    CompressionMethod::STORE => stored,
                    CompressionMethod::DEFLATE => {
                        Box::new(flate2::read::DeflateDecoder::new(stored))
                    }
                    CompressionMethod::ZSTD => Box::new(zstd::Decoder::new(stored)?),
                    _ => {
                        return Err(io::Error::other(
                            "its compression is not deflate or zstd; unpack it first",
                        ));
                    }
                };
                Ok(Box::new(Checked::new(bytes, *crc)))
            }
        }
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::Input {
            path: self.path.clone(),
            line: None,
            column: None,
            cause: cause.into(),
        }
    }

    fn is_zip(&self) -> io::Result<bool> {
        if !self.named {
            return Ok(self
                .path
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("zip")));
        }
        let (mut bytes, mut magic) = (self.open(|bytes| bytes)?, Vec::new());
        bytes
            .by_ref()
            .take(ZIP_MAGIC.len() as u64)
            .read_to_end(&mut magic)?;
        let is_zip = magic == ZIP_MAGIC;
        if let Origin::Pipe(pipe) = &self.origin {
            *lock(pipe) = Some(Box::new(Cursor::new(magic).chain(bytes)));
        }
        Ok(is_zip)
    }

    /// The entry as a file that can be read at any place.
    fn stored(&self) -> io::Result<Stored> {
        if let Origin::File(file) = &self.origin {
            return Ok(file.clone());
        }
        let mut spool = NamedTempFile::new()?;
        let (meter, packed) = Expanding::meter(Arc::default());
        io::copy(&mut Expanding::new(self.open(meter)?, packed), &mut spool)?;
        Ok(Stored::Spooled(Arc::new(spool)))
    }
}

/// The files behind the inputs: in the order given, and by name within a folder or archive.
///
/// Files in `left_out`, which the load itself reads or writes, are not taken from folders.
pub fn list(inputs: &[PathBuf], left_out: &[&Path]) -> Result<Vec<Entry>> {
    let left_out = left_out
        .iter()
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let mut listing = Listing {
        entries: Vec::new(),
        left_out,
        folders: HashSet::new(),
    };
    for input in inputs {
        let before = listing.entries.len();
        if input != Path::new("-") && input.is_dir() {
            listing.folders.clear();
            listing.add_folder(input, "")?;
        } else {
            listing.add(Entry::at(input)?, 0)?;
        }
        if listing.entries.len() == before {
            return Err(Error::Input {
                path: input.clone(),
                line: None,
                column: None,
                cause: "it has no files".into(),
            });
        }
    }
    geolife::attach_users(listing.entries)
}

/// The entries of one stream, which may be an archive.
pub fn list_entry(entry: Entry) -> Result<Vec<Entry>> {
    let mut listing = Listing {
        entries: Vec::new(),
        left_out: Vec::new(),
        folders: HashSet::new(),
    };
    listing.add(entry, 0)?;
    geolife::attach_users(listing.entries)
}

struct Listing {
    entries: Vec<Entry>,
    left_out: Vec<PathBuf>,
    /// Links may lead to a folder twice, or in a circle.
    folders: HashSet<PathBuf>,
}

impl Listing {
    fn add_folder(&mut self, folder: &Path, prefix: &str) -> Result<()> {
        let real = folder.canonicalize().at(folder)?;
        if !self.folders.insert(real.clone()) {
            return Ok(());
        }
        let names = fs::read_dir(folder)
            .and_then(|children| children.map(|child| Ok(child?.file_name())).collect());
        let mut names: Vec<_> = names.at(folder)?;
        names.sort_unstable();
        for name in names {
            let (path, text) = (folder.join(&name), name.to_string_lossy());
            if is_hidden(&text) || self.left_out.contains(&real.join(&name)) {
                continue;
            }
            let metadata = fs::metadata(&path).at(&path)?;
            if metadata.is_dir() {
                self.add_folder(&path, &format!("{prefix}{text}/"))?;
            } else if metadata.is_file() {
                let name = format!("{prefix}{}", without_extension(&text));
                let origin = Origin::File(Stored::At(path.as_path().into()));
                self.add(
                    Entry {
                        path,
                        name,
                        size: Some(metadata.len()),
                        named: false,
                        geolife_user: None,
                        origin,
                    },
                    0,
                )?;
            }
        }
        Ok(())
    }

    fn add(&mut self, entry: Entry, depth: usize) -> Result<()> {
        if !entry.is_zip().at(&entry.path)? {
            self.entries.push(entry);
            return Ok(());
        }
        if depth == limits::CONTAINER_DEPTH {
            return Err(entry.error(format!("archives are nested more than {depth} deep")));
        }
        members(&entry)?
            .into_iter()
            .try_for_each(|member| self.add(member, depth + 1))
    }
}

fn members(entry: &Entry) -> Result<Vec<Entry>> {
    let damaged = |error: zip::result::ZipError| {
        entry.error(format!("the zip archive is damaged or cut: {error}"))
    };
    let stored = entry.stored().at(&entry.path)?;
    let file = stored.open().at(&entry.path)?;
    let mut unclaimed = file.metadata().at(&entry.path)?.len();
    let mut archive = ZipArchive::new(io::BufReader::new(file)).map_err(damaged)?;
    if ["[Content_Types].xml", "mimetype"]
        .iter()
        .any(|name| archive.index_for_name(name).is_some())
    {
        return Err(entry.error("it is a workbook or document; save the sheet as CSV"));
    }
    let prefix = if entry.named {
        String::new()
    } else {
        format!("{}/", entry.name)
    };
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let name = member.name().map_err(damaged)?.replace('\\', "/");
        let name = name.trim_start_matches("./").trim_start_matches('/');
        if member.is_dir() || member.is_symlink() || name.split('/').any(is_hidden) {
            continue;
        }
        if member.encrypted() {
            return Err(entry.error("the zip archive is encrypted; unpack it first"));
        }
        // Members that share their bytes would slip past the limit on expansion.
        let size = member.compressed_size();
        unclaimed = unclaimed
            .checked_sub(size)
            .ok_or_else(|| entry.error("the zip archive's members overlap"))?;
        let start = member
            .data_start()
            .ok_or_else(|| entry.error("the zip archive is damaged"))?;
        let (folder, file) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
        members.push(Entry {
            path: entry.path.join(name),
            name: format!("{prefix}{folder}{}", without_extension(file)),
            size: Some(size),
            named: false,
            geolife_user: None,
            origin: Origin::Member {
                archive: stored.clone(),
                start,
                method: member.compression(),
                crc: member.crc32(),
            },
        });
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(members)
}

/// What systems and tools leave beside data.
fn is_hidden(name: &str) -> bool {
    name.starts_with('.')
        || name.starts_with("~$")
        || ["__MACOSX", "_SUCCESS", "Thumbs.db"].contains(&name)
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

fn without_extension(file: &str) -> String {
    let name = unpacked_name(file);
    let is_extension = |text: &str| text.starts_with(|c: char| c.is_ascii_alphabetic());
    let stem = name
        .rsplit_once('.')
        .filter(|(_, extension)| is_extension(extension))
        .map_or(name, |(stem, _)| stem);
    if stem.is_empty() { file } else { stem }.to_owned()
}
