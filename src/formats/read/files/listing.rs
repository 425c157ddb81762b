//! Lists the files behind the inputs, those in folders and zip archives too, and names them.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use zip::ZipArchive;

use super::entry::{Entry, GeoLifeUser, Origin, without_extension};
use crate::formats::read::fault::file_error;
use crate::formats::read::limits;
use crate::runtime::{AtPath, Result};

/// The files behind the inputs: in the order given, and by name within a folder or archive.
///
/// Files in `left_out`, which the load itself reads or writes, are not taken from folders.
pub fn list(inputs: &[PathBuf], left_out: &[&PathBuf]) -> Result<Vec<Entry>> {
    let left_out = left_out
        .iter()
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let mut listing = Listing {
        left_out,
        ..Listing::default()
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
            return Err(file_error(input, "it has no files"));
        }
    }
    listing.finish()
}

/// The entries of one stream, which may be an archive.
pub fn list_stream(entry: Entry) -> Result<Vec<Entry>> {
    let mut listing = Listing::default();
    listing.add(entry, 0)?;
    listing.finish()
}

#[derive(Default)]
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
        let mut names = Vec::new();
        for child in fs::read_dir(folder).at(folder)? {
            names.push(child.at(folder)?.file_name());
        }
        names.sort_unstable();
        for name in names {
            let path = folder.join(&name);
            let below = format!("{prefix}{}", name.to_string_lossy());
            refuse_versioned_table(folder, &below)?;
            if is_hidden(&below) || self.left_out.contains(&real.join(&name)) {
                continue;
            }
            let metadata = fs::metadata(&path).at(&path)?;
            if metadata.is_dir() {
                self.add_folder(&path, &format!("{below}/"))?;
            } else if metadata.is_file() {
                self.add(found(path, &below, metadata.len(), Origin::File), 0)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, entry: Entry, depth: usize) -> Result<()> {
        if entry.unwanted.is_some() || !entry.is_zip().at(&entry.path)? {
            self.entries.push(entry);
            return Ok(());
        }
        if depth == limits::CONTAINER_DEPTH {
            return Err(file_error(
                &entry.path,
                format!("archives are nested more than {depth} deep"),
            ));
        }
        for member in members(&entry)? {
            self.add(member, depth + 1)?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<Entry>> {
        tell_namesakes_apart(&mut self.entries);
        attach_geolife_users(self.entries)
    }
}

/// The entry of a file that a folder or archive holds at the path `below`.
fn found(path: PathBuf, below: &str, size: u64, origin: Origin) -> Entry {
    const NOTES: [&str; 4] = ["readme", "license", "licence", "citation"];
    let mut entry = Entry::new(without_extension(below), Some(size), origin);
    entry.path = path;
    entry.is_named = false;
    let (folders, file) = below.rsplit_once('/').unwrap_or(("", below));
    for (key, value) in folders.split('/').filter_map(|name| name.split_once('=')) {
        let value = percent_encoding::percent_decode_str(value).decode_utf8_lossy();
        let value = value.replace("__HIVE_DEFAULT_PARTITION__", "");
        entry.partitions.push((key.to_owned(), value));
    }
    let is_marked = |name: &str| name.starts_with('_') && !name.contains('=');
    let file = file.to_lowercase();
    if below.split('/').any(is_marked) {
        entry.unwanted = Some("a name that starts with _ marks no data");
    } else if NOTES.iter().any(|note| file.starts_with(note)) {
        entry.unwanted = Some("it is a note for people");
    }
    entry
}

/// What systems and tools leave beside data.
fn is_hidden(below: &str) -> bool {
    let is_litter = |name| ["__MACOSX", "_SUCCESS", "Thumbs.db"].contains(&name);
    below
        .split('/')
        .any(|name| name.starts_with('.') || name.starts_with("~$") || is_litter(name))
}

fn refuse_versioned_table(holder: &Path, below: &str) -> Result<()> {
    let has = |wanted| below.split('/').any(|name| name == wanted);
    let form = match () {
        () if has("_delta_log") => "a Delta",
        () if has(".hoodie") => "a Hudi",
        () if has("metadata") && below.ends_with(".metadata.json") => "an Iceberg",
        () => return Ok(()),
    };
    let cause = format!(
        "it belongs to {form} table, whose files also hold deleted rows; export the table as Parquet"
    );
    Err(file_error(holder, cause))
}

fn members(entry: &Entry) -> Result<Vec<Entry>> {
    let refusal = |cause: &str| file_error(&entry.path, cause);
    let damaged = |error: zip::result::ZipError| {
        refusal(&format!("the zip archive is damaged or cut: {error}"))
    };
    let seekable = entry.seekable().at(&entry.path)?;
    let file = seekable.open().at(&entry.path)?;
    let mut unclaimed = file.metadata().at(&entry.path)?.len();
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let has = |name| archive.index_for_name(name).is_some();
    if has("[Content_Types].xml") || has("mimetype") {
        let cause = "it is a workbook or document; save the sheet as CSV";
        return Err(refusal(cause));
    }
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let below = member.name().map_err(damaged)?.replace('\\', "/");
        let below = below.trim_start_matches("./").trim_start_matches('/');
        refuse_versioned_table(&entry.path, below)?;
        if member.is_dir() || member.is_symlink() || is_hidden(below) {
            continue;
        }
        if member.encrypted() {
            return Err(refusal("the zip archive is encrypted; unpack it first"));
        }
        // Members that share their bytes would slip past the limit on expansion.
        let size = member.compressed_size();
        unclaimed = unclaimed
            .checked_sub(size)
            .ok_or_else(|| refusal("the zip archive's members overlap"))?;
        let origin = Origin::Member {
            archive: seekable.clone(),
            start: member
                .data_start()
                .ok_or_else(|| refusal("the zip archive is damaged"))?,
            method: member.compression(),
            crc: member.crc32(),
        };
        let mut member = found(entry.path.join(below), below, size, origin);
        if below == "doc.kml" {
            member.name.clone_from(&entry.name);
        } else if !entry.is_named {
            member.name = format!("{}/{}", entry.name, member.name);
        }
        members.push(member);
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(members)
}

/// Gives files that share a name as much more of their paths as tells them apart.
fn tell_namesakes_apart(entries: &mut [Entry]) {
    let mut by_name: HashMap<String, Vec<&mut Entry>> = HashMap::new();
    for entry in entries {
        by_name.entry(entry.name.clone()).or_default().push(entry);
    }
    for (name, mut namesakes) in by_name.into_iter().filter(|(_, all)| all.len() > 1) {
        let whole = |entry: &&mut Entry| std::path::absolute(&entry.path).unwrap_or_default();
        let paths: Vec<PathBuf> = namesakes.iter().map(whole).collect();
        let files = HashSet::<_>::from_iter(&paths).len();
        let deepest = paths
            .iter()
            .map(|path| path.iter().count())
            .max()
            .unwrap_or(0);
        'search: for depth in name.split('/').count()..=deepest {
            for spell in [without_extension, str::to_owned] {
                let names =
                    Vec::from_iter(paths.iter().map(|path| spell(&last_parts(path, depth))));
                if HashSet::<_>::from_iter(&names).len() == files {
                    for (entry, name) in namesakes.iter_mut().zip(names) {
                        entry.name = name;
                    }
                    break 'search;
                }
            }
        }
    }
}

fn last_parts(path: &Path, count: usize) -> String {
    let parts = Vec::from_iter(path.iter().map(|part| part.to_string_lossy()));
    parts[parts.len().saturating_sub(count)..].join("/")
}

/// Gives each `USER/Trajectory/STAMP.plt` its user, and takes the users' files of labels off the list.
fn attach_geolife_users(mut entries: Vec<Entry>) -> Result<Vec<Entry>> {
    let is_labels = |entry: &&Entry| entry.path.ends_with("labels.txt");
    let listed = entries
        .iter()
        .filter(is_labels)
        .map(|entry| (entry.path.clone(), entry.clone()));
    let mut listed: HashMap<PathBuf, Entry> = listed.collect();
    let mut users: HashMap<PathBuf, Arc<GeoLifeUser>> = HashMap::new();
    for entry in entries
        .iter_mut()
        .filter(|entry| entry.extension() == "plt")
    {
        // The user's name must show even if the input is `.` or a bare file name.
        let home = entry.path.ancestors().nth(2);
        let shows_user = home.and_then(Path::file_name).is_some();
        let path = if shows_user || !entry.is_on_disk() {
            entry.path.clone()
        } else {
            entry.path.canonicalize().at(&entry.path)?
        };
        let is_published = |folder: &&Path| {
            folder
                .file_name()
                .is_some_and(|name| name.eq_ignore_ascii_case("Trajectory"))
        };
        let Some(home) = path.parent().filter(is_published).and_then(Path::parent) else {
            continue;
        };
        let user = users.entry(home.to_owned()).or_insert_with(|| {
            let beside = home.join("labels.txt");
            Arc::new(GeoLifeUser {
                name: home
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
                labels_file: listed.remove(&beside).or_else(|| Entry::at(&beside).ok()),
                labels: Mutex::default(),
            })
        });
        entry.geolife_user = Some(Arc::clone(user));
    }
    entries.retain(|entry| !is_labels(&entry) || listed.contains_key(&entry.path));
    Ok(entries)
}
