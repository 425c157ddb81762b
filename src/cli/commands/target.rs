//! What a reading command is pointed at: a database, or a file that is loaded for the one command.

use std::path::Path;

use crate::cli::progress::Bar;
use crate::cli::words::tell;
use crate::db::shards::{ShardedDatabase, ShardedSnapshot};
use crate::db::{Database, TransactionOptions};
use crate::formats::{ReadOptions, Source};
use crate::model::TimeZone;
use crate::runtime::{AtPath, Result};

/// `zone` is for a file's times that have no offset.
pub fn open(path: &Path, zone: Option<&TimeZone>) -> Result<ShardedSnapshot> {
    let is_input =
        path == Path::new("-") || path.metadata().is_ok_and(|metadata| !metadata.is_dir());
    if !is_input {
        return ShardedDatabase::open(path)?.snapshot();
    }
    let bar = Bar::new();
    let mut reading = ReadOptions::default().watch(bar.watcher());
    reading.timezone = zone.cloned();
    let source = Source::open(&[path.to_owned()], reading)?;
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let database = Database::create(&folder, source.settings())?;
    let mut transaction =
        database.begin_with(TransactionOptions::new().sync(false).watch(bar.watcher()))?;
    let report = transaction.load(source)?;
    transaction.commit()?;
    drop(bar);
    tell(report);
    // The mapped segments outlive their folder.
    database.snapshot().map(ShardedSnapshot::from)
}
