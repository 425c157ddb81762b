//! A watch's state file: what it knows, and the events that may not have reached their receiver.
//!
//! Events are durable here before anyone sees them, so after a kill the same ones are told under the same numbers. The
//! file has one JSON value a line. Each step is one line, and a last line that was cut short counts as not written.

use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::event::{Event, EventKind};
use crate::query::Query;
use crate::runtime::{AtPath, Error, Result};
use crate::search::{Entry, Ledger, MatchRecord};
use crate::storage::location::{real_path, refuse_in_database};
use crate::storage::{Disk, HeldFile, SystemDisk};

/// The file is written anew once it has doubled, and grown by at least this.
const LEAST_GROWTH: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Line {
    /// The first line.
    IrwiWatch {
        query: String,
        next_number: u64,
    },
    Told(MatchRecord),
    Untold(MatchRecord),
    /// Its events have the next numbers.
    Step(Vec<Change>),
    /// The events of all steps so far have been received.
    Received,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Change {
    Match(MatchRecord),
    Retract(MatchRecord),
    /// One that was never told has vanished.
    Forget(MatchRecord),
}

pub(super) struct Journal {
    path: PathBuf,
    /// It is locked.
    file: File,
    /// The process that took the lock.
    process: u32,
    bytes: u64,
    bytes_when_new: u64,
}

/// Where an earlier watch has left off.
#[derive(Default)]
pub(super) struct Restored {
    pub ledger: Ledger,
    pub unreceived: Vec<Event>,
    pub next_number: u64,
}

impl Journal {
    /// Takes the file for this watch alone. Nothing is restored from one that is new or empty.
    pub fn open(path: &Path, query: &Query) -> Result<(Self, Option<Restored>)> {
        refuse_in_database(path)?;
        let path = real_path(path);
        let file = locked(&path)?;
        let mut replay = Replay {
            query,
            counts: HashMap::default(),
            restored: None,
        };
        let mut bytes = 0;
        let mut reader = BufReader::new(&file);
        let mut line = Vec::new();
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).at(&path)?;
            // The first line is whole before the file has its name.
            if line.is_empty() || number > 1 && !line.ends_with(b"\n") {
                break;
            }
            let fault = |cause: &str| input_error(&path, Some(number), cause);
            replay.apply(&line).map_err(fault)?;
            bytes += line.len() as u64;
        }
        let restored = replay
            .finish()
            .map_err(|cause| input_error(&path, None, cause))?;
        let journal = Self {
            path,
            file,
            process: std::process::id(),
            bytes,
            bytes_when_new: 0,
        };
        Ok((journal, restored))
    }

    /// Puts a file that holds just this in its place. All events so far must have been received.
    pub fn rewrite(&mut self, query: &Query, ledger: &Ledger, next_number: u64) -> Result<()> {
        let folder = self.path.parent().unwrap_or(&self.path);
        let mut next = tempfile::NamedTempFile::new_in(folder).at(&self.path)?;
        let first = Line::IrwiWatch {
            query: query.to_string(),
            next_number,
        };
        let known = ledger.iter().map(|(occurrence, is_told)| match is_told {
            true => Line::Told(occurrence.into()),
            false => Line::Untold(occurrence.into()),
        });
        let write = || {
            let mut out = BufWriter::new(next.as_file());
            for line in std::iter::once(first).chain(known) {
                out.write_all(&encoded(&line))?;
            }
            out.flush()?;
            next.as_file().sync_data()?;
            next.as_file().lock()?;
            next.as_file().stream_position()
        };
        let bytes = write().at(&self.path)?;
        // On Windows, `persist` does not replace a file that is open, as the old one is.
        std::fs::rename(next.path(), &self.path).at(&self.path)?;
        next.disable_cleanup(true);
        self.file = next.into_file();
        self.bytes = bytes;
        self.bytes_when_new = bytes;
        SystemDisk.sync_directory(folder).at(folder)
    }

    pub fn is_worth_rewriting(&self) -> bool {
        self.bytes - self.bytes_when_new > self.bytes_when_new.max(LEAST_GROWTH)
    }

    /// Durably adds what one version has changed.
    pub fn record(&mut self, entries: &[Entry]) -> Result<()> {
        let changes = entries.iter().map(|entry| match entry {
            Entry::Appeared(occurrence) => Change::Match(occurrence.into()),
            Entry::Vanished {
                occurrence,
                was_told: true,
            } => Change::Retract(occurrence.into()),
            Entry::Vanished { occurrence, .. } => Change::Forget(occurrence.into()),
        });
        self.append(&Line::Step(changes.collect()))?;
        self.file.sync_data().at(&self.path)
    }

    /// It need not be durable: if it is lost, the events are only told again.
    pub fn record_receipt(&mut self) -> Result<()> {
        self.append(&Line::Received)
    }

    fn append(&mut self, line: &Line) -> Result<()> {
        let line = encoded(line);
        // This drops the rest of a line that was cut short.
        self.file.set_len(self.bytes).at(&self.path)?;
        self.file.seek(std::io::SeekFrom::End(0)).at(&self.path)?;
        self.file.write_all(&line).at(&self.path)?;
        self.bytes += line.len() as u64;
        Ok(())
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        // A forked child shares the lock, so closing would not free it, and the child must not.
        if self.process == std::process::id() {
            let _ = self.file.unlock();
        }
    }
}

fn encoded(line: &Line) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(line).expect("a line is plain data");
    bytes.push(b'\n');
    bytes
}

fn input_error(path: &Path, line: Option<u64>, cause: &str) -> Error {
    Error::Input {
        path: path.to_owned(),
        line,
        column: None,
        cause: cause.to_owned(),
    }
}

fn locked(path: &Path) -> Result<File> {
    loop {
        let mut options = File::options();
        let file = options
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .at(path)?;
        if !file.metadata().at(path)?.is_file() {
            return Err(input_error(
                path,
                None,
                "a watch keeps its state in an ordinary file",
            ));
        }
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(input_error(
                    path,
                    None,
                    "another watch is using it; give each its own",
                ));
            }
            Err(TryLockError::Error(error)) => return Err(error).at(path),
        }
        // The watch that had the lock may have put another file in its place.
        let held = HeldFile::new(file.try_clone().at(path)?, path.to_owned()).at(path)?;
        if held.is_in_place() != Some(false) {
            return Ok(file);
        }
    }
}

const DAMAGED: &str = "it is damaged; remove it to begin again";

struct Replay<'a> {
    query: &'a Query,
    /// How often each occurrence is known, as told or not.
    counts: HashMap<(MatchRecord, bool), usize>,
    restored: Option<Restored>,
}

impl Replay<'_> {
    fn apply(&mut self, line: &[u8]) -> Result<(), &'static str> {
        let line = serde_json::from_slice(line);
        let Some(restored) = &mut self.restored else {
            let Ok(Line::IrwiWatch { query, next_number }) = line else {
                return Err("it is not the state of a watch; name a new file");
            };
            if query != self.query.to_string() {
                return Err(
                    "it is the state of another query; name a new file, or remove this one",
                );
            }
            self.restored = Some(Restored {
                next_number,
                ..Restored::default()
            });
            return Ok(());
        };
        match line {
            Ok(Line::Told(record)) => *self.counts.entry((record, true)).or_default() += 1,
            Ok(Line::Untold(record)) => *self.counts.entry((record, false)).or_default() += 1,
            Ok(Line::Received) => restored.unreceived.clear(),
            Ok(Line::Step(changes)) => {
                for change in changes {
                    let (record, kind) = match change {
                        Change::Match(record) => (record, Some(EventKind::Match)),
                        Change::Retract(record) => (record, Some(EventKind::Retract)),
                        Change::Forget(record) => (record, None),
                    };
                    let count = self
                        .counts
                        .entry((record.clone(), kind.is_some()))
                        .or_default();
                    *count = match kind {
                        Some(EventKind::Match) => *count + 1,
                        _ => count.checked_sub(1).ok_or(DAMAGED)?,
                    };
                    if let Some(kind) = kind {
                        let number = restored.next_number;
                        restored.next_number = number.checked_add(1).ok_or(DAMAGED)?;
                        let occurrence =
                            record.into_match(self.query.steps.len()).ok_or(DAMAGED)?;
                        restored.unreceived.push(Event {
                            number,
                            kind,
                            occurrence,
                        });
                    }
                }
            }
            Ok(Line::IrwiWatch { .. }) | Err(_) => return Err(DAMAGED),
        }
        Ok(())
    }

    fn finish(self) -> Result<Option<Restored>, &'static str> {
        let Some(mut restored) = self.restored else {
            return Ok(None);
        };
        for ((record, is_told), count) in self.counts {
            let occurrence = record.into_match(self.query.steps.len()).ok_or(DAMAGED)?;
            for own in std::iter::repeat_n(occurrence, count) {
                restored.ledger.restore(own, is_told);
            }
        }
        Ok(Some(restored))
    }
}
