//! Reads inputs into plain values that tests can compare.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use irwi::formats::{ReadOptions, ReadReport, Source};
use irwi::{Kind, Result, Timestamp};
use tempfile::TempDir;

/// Id, time, x, y and label.
pub type Row = (String, Timestamp, f64, f64, String);

#[derive(Debug)]
pub struct Loaded {
    pub rows: Vec<Row>,
    pub kind: Kind,
    pub report: ReadReport,
}

impl Loaded {
    /// Each fix as `id time x y label`, in order of arrival.
    pub fn lines(&self) -> Vec<String> {
        self.rows
            .iter()
            .map(|(id, time, x, y, label)| format!("{id} {time} {x} {y} {label}").trim_end().into())
            .collect()
    }

    /// The trajectories and units that a database would hold.
    pub fn figures(&self) -> (usize, usize) {
        let ids: BTreeSet<_> = self.rows.iter().map(|row| &row.0).collect();
        let fixes: BTreeSet<_> = self
            .rows
            .iter()
            .map(|r| (&r.0, r.1, r.2.to_bits(), r.3.to_bits(), &r.4))
            .collect();
        (ids.len(), fixes.len() - ids.len())
    }

    #[track_caller]
    pub fn says(&self, words: &str) {
        assert!(
            self.report.to_string().contains(words),
            "{words:?} is not in:\n{}",
            self.report
        );
    }
}

pub fn drain(source: Source) -> Result<Loaded> {
    let (kind, mut rows) = (source.kind(), Vec::new());
    let report = source.read(|batch| {
        rows.extend(batch.iter().map(|fix| {
            (
                fix.trajectory.into(),
                fix.time,
                fix.x,
                fix.y,
                fix.label.into(),
            )
        }));
        Ok(())
    })?;
    Ok(Loaded { rows, kind, report })
}

pub fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

pub fn load_path(path: &Path, options: ReadOptions) -> Result<Loaded> {
    drain(Source::open(&[path.to_owned()], options)?)
}

/// Loads the bytes as a file named `trace`.
pub fn load_with(bytes: impl AsRef<[u8]>, options: ReadOptions) -> Result<Loaded> {
    load_path(
        &folder(&[("trace", bytes.as_ref())]).path().join("trace"),
        options,
    )
}

#[track_caller]
pub fn load(bytes: impl AsRef<[u8]>) -> Loaded {
    load_with(bytes, ReadOptions::default()).unwrap()
}

#[track_caller]
pub fn refused(outcome: Result<Loaded>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} are not all in: {message}"
    );
}

pub fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

pub fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/data")
        .join(path)
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Loads the bytes from a pipe named `trace`.
pub fn load_piped(bytes: impl Into<Vec<u8>>, options: ReadOptions) -> Result<Loaded> {
    drain(Source::from_reader(
        "trace",
        std::io::Cursor::new(bytes.into()),
        options,
    )?)
}

#[track_caller]
pub fn refuses(bytes: impl AsRef<[u8]>, words: &[&str]) {
    refused(load_with(bytes, ReadOptions::default()), words);
}
