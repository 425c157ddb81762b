//! `irwi delete`, `irwi expire` and `irwi compact`.

use std::path::PathBuf;

use indicatif::HumanBytes;

use crate::build::Split;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::progress::{Bar, interruption};
use crate::cli::tree_flags::{TreeFlags, one_of};
use crate::cli::words::{self, counted, tell};
use crate::cli::write_flags::{WriteFlags, begin};
use crate::db::Database;
use crate::model::{TimeZone, Timestamp};

#[derive(clap::Args)]
#[command(
    after_help = "Example, leaving no byte of them on disk:\n  irwi delete trips.irwi anna ben && irwi compact trips.irwi"
)]
pub struct Delete {
    /// The database's directory
    db: PathBuf,
    /// The trajectories' ids
    #[arg(required = true, value_name = "ID", allow_negative_numbers = true)]
    ids: Vec<String>,
    /// Pass over an id that the database lacks. Without this, it is an error and nothing is removed
    #[arg(long)]
    if_exists: bool,
    #[command(flatten)]
    write: WriteFlags,
}

impl Delete {
    pub fn run(mut self) -> Outcome {
        let mut transaction = begin(
            &Database::open(&self.db)?,
            self.write.options().cancellation(interruption()),
        )?;
        self.ids.sort_unstable();
        self.ids.dedup();
        for id in &self.ids {
            if !transaction.delete(id)? && !self.if_exists {
                let db = self.db.display();
                return Err(Failure::new(format!(
                    "{db} has no trajectory {id:?}, so none was removed; see --if-exists"
                )));
            }
        }
        let commit = transaction.commit()?;
        let (trajectories, fixes) = (
            words::trajectories(commit.removed_trajectories),
            words::fixes(commit.removed_fixes),
        );
        tell(format_args!(
            "removed {trajectories} with {fixes}; `irwi compact` wipes their bytes"
        ));
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  irwi expire trips.irwi --before 2024-01-01")]
pub struct Expire {
    /// The database's directory
    db: PathBuf,
    /// The earliest time to keep. A date means its start
    #[arg(long, value_name = "TIME")]
    before: String,
    /// The zone of a time without an offset [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    #[command(flatten)]
    write: WriteFlags,
}

impl Expire {
    pub fn run(self) -> Outcome {
        let before = Timestamp::parse_in(&self.before, &self.timezone.unwrap_or_default())?;
        let bar = Bar::new();
        let options = self
            .write
            .options()
            .cancellation(interruption())
            .watch(bar.watcher());
        let mut transaction = begin(&Database::open(&self.db)?, options)?;
        transaction.expire(before)?;
        let commit = transaction.commit()?;
        drop(bar);
        let (fixes, emptied) = (
            words::fixes(commit.removed_fixes),
            words::trajectories(commit.removed_trajectories),
        );
        tell(format_args!(
            "removed {fixes} before {before}, and with them {emptied}"
        ));
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  irwi compact trips.irwi\n  irwi compact trips.irwi --loader quickload"
)]
pub struct Compact {
    /// The database's directory
    db: PathBuf,
    /// What becomes of a full node, for the loaders that insert
    #[arg(long, value_name = "NAME", value_parser = one_of(Split::ALL))]
    split: Option<Split>,
    #[command(flatten)]
    tree: TreeFlags,
    #[command(flatten)]
    write: WriteFlags,
}

impl Compact {
    pub fn run(self) -> Outcome {
        let database = Database::open(&self.db)?;
        let (before, tree) = (
            database.snapshot()?.stats()?,
            self.tree
                .over(database.snapshot()?.tree_options(), self.split)?,
        );
        let bar = Bar::new();
        let options = self
            .write
            .options()
            .tree(tree)
            .cancellation(interruption())
            .watch(bar.watcher());
        begin(&database, options)?.compact()?;
        drop(bar);
        let [before, after] = [before, database.snapshot()?.stats()?].map(|stats| {
            format!(
                "{} in {}",
                HumanBytes(stats.bytes),
                counted(stats.segments, "segment", "segments")
            )
        });
        tell(format_args!("{before} became {after}"));
        Ok(())
    }
}
