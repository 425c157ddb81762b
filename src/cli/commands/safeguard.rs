//! `irwi check` and `irwi backup`.

use std::path::PathBuf;

use crate::cli::failure::Outcome;
use crate::cli::words::{self, counted, tell};
use crate::db::{Database, Snapshot};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  irwi check trips.irwi")]
pub struct Check {
    /// The database's directory
    db: PathBuf,
}

impl Check {
    pub fn run(self) -> Outcome {
        let database = Database::open(&self.db)?;
        database.check()?;
        tell(format_args!(
            "{} is sound: {}",
            self.db.display(),
            content(&database.snapshot()?)
        ));
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  irwi backup trips.irwi backups/monday.irwi")]
pub struct Backup {
    /// The database's directory
    db: PathBuf,
    /// A new or empty directory, which becomes a database of its own
    copy: PathBuf,
}

impl Backup {
    pub fn run(self) -> Outcome {
        let snapshot = Database::open(&self.db)?.snapshot()?;
        snapshot.backup(&self.copy)?;
        tell(format_args!(
            "copied {} to {}",
            content(&snapshot),
            self.copy.display()
        ));
        Ok(())
    }
}

fn content(snapshot: &Snapshot) -> String {
    let counts = snapshot.counts();
    format!(
        "{} and {}",
        words::trajectories(counts.trajectories),
        counted(counts.units, "unit", "units")
    )
}
