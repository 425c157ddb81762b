//! The flags of every command that changes a database.

use std::time::Duration;

use super::failure::Outcome;
use super::progress::{Bar, interruption};
use super::words::{parse_size, tell};
use crate::db::{CommitReport, Database, Transaction, TransactionOptions};
use crate::model::parse_duration;
use crate::runtime::{Error, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct WriteFlags {
    /// The memory to use; the rest is spilled to the database's disk
    #[arg(long, value_name = "SIZE", default_value = "512M", value_parser = parse_size)]
    pub memory: usize,
    /// The most threads to use [default: one a core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub threads: usize,
    /// How long to wait for another writer, such as 0 or 30s [default: until it has finished]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    wait: Option<Duration>,
    /// Do not wait for the disk. A power cut can then undo the commit
    #[arg(long)]
    no_sync: bool,
}

impl WriteFlags {
    pub fn options(&self) -> TransactionOptions {
        let options = TransactionOptions::new()
            .memory(self.memory)
            .threads(self.threads)
            .sync(!self.no_sync);
        options.wait(self.wait.unwrap_or(Duration::MAX))
    }

    /// Makes a change in one transaction, which shows its progress and heeds Ctrl-C.
    pub fn commit(
        &self,
        database: &Database,
        change: impl FnOnce(&mut Transaction) -> Outcome,
    ) -> Outcome<CommitReport> {
        let bar = Bar::new();
        let options = self
            .options()
            .cancellation(interruption())
            .watch(bar.watcher());
        let mut transaction = begin(database, options)?;
        change(&mut transaction)?;
        Ok(transaction.commit()?)
    }
}

/// Begins a write, and says so if it has to wait for another.
pub fn begin(database: &Database, options: TransactionOptions) -> Result<Transaction> {
    match database.begin_with(options.clone().wait(Duration::ZERO)) {
        Err(Error::Locked { path }) if !options.patience.is_zero() => {
            tell(format_args!(
                "waiting for another writer to finish with {}",
                path.display()
            ));
            database.begin_with(options)
        }
        begun => begun,
    }
}
