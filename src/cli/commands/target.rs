//! What a reading command is pointed at: a database, or a file that is loaded for the one command.

use std::path::Path;

use crate::cli::progress::{Bar, Interruption};
use crate::cli::words::tell;
use crate::db::{Database, Snapshot, TransactionOptions};
use crate::formats::{ReadOptions, Source};
use crate::model::TimeZone;
use crate::runtime::Result;

/// `zone` is for a file's times that have no offset.
pub fn open(path: &Path, zone: Option<&TimeZone>) -> Result<Snapshot> {
    let is_input =
        path == Path::new("-") || path.metadata().is_ok_and(|metadata| !metadata.is_dir());
    if !is_input {
        return Database::open(path)?.snapshot();
    }
    let bar = Bar::new();
    let interruption = Interruption::catch();
    let mut reading = ReadOptions::default().watch(bar.watcher());
    reading.timezone = zone.cloned();
    reading.cancellation = Some(interruption.0.clone());
    let source = Source::open(&[path.to_owned()], reading)?;
    let (database, _folder) = Database::temporary(source.settings())?;
    let writing = TransactionOptions::new()
        .sync(false)
        .watch(bar.watcher())
        .cancellation(interruption.0.clone());
    let mut transaction = database.begin_with(writing)?;
    let report = transaction.load(source)?;
    transaction.commit()?;
    drop(bar);
    tell(report);
    // The mapped segments outlive their folder.
    database.snapshot()
}
