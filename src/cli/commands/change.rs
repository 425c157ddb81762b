//! `irwi delete`, `irwi expire` and `irwi compact`.

use std::io;
use std::path::{Path, PathBuf};

use clap::ArgGroup;
use indicatif::HumanBytes;

use crate::build::Split;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::progress::{Bar, interruption};
use crate::cli::selection_flags::SelectionFlags;
use crate::cli::tree_flags::{TreeFlags, one_of};
use crate::cli::words::{self, counted, tell};
use crate::cli::write_flags::{WriteFlags, begin};
use crate::db::{Database, Selection};
use crate::model::{TimeZone, Timestamp};
use crate::runtime::{AtPath, Result};

#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("what").required(true).multiple(true).args(["ids", "id_prefix", "ids_from", "during"])),
    after_help = "\
Examples:
  irwi delete trips.irwi anna ben && irwi compact trips.irwi    # leaves no byte of them on disk
  irwi delete trips.irwi anna --during 2024-05-01T08:00..2024-05-01T09:00
  irwi delete trips.irwi --ids-from withdrawn.txt"
)]
pub struct Delete {
    /// The database's directory
    db: PathBuf,
    #[command(flatten)]
    selection: SelectionFlags,
    /// The trajectories whose ids are the lines of this file, or of standard input for -
    #[arg(long, value_name = "FILE", conflicts_with = "id_prefix")]
    ids_from: Option<PathBuf>,
    /// Pass over an id that the database lacks. Without this, it is an error and nothing is removed
    #[arg(long)]
    if_exists: bool,
    #[command(flatten)]
    write: WriteFlags,
}

impl Delete {
    pub fn run(self) -> Outcome {
        let database = Database::open(&self.db)?;
        let mut ids = self.selection.ids.clone();
        let selection = match &self.ids_from {
            // An empty file selects nothing, unlike no id at all.
            Some(path) => {
                ids.extend(read_ids(path)?);
                self.selection.within_times(Selection::ids(&ids))?
            }
            None => self.selection.selection()?,
        };
        let commit = self.write.commit(&database, |write| {
            for id in &ids {
                if !self.if_exists && !write.contains(id)? {
                    return Err(Failure::new(format!(
                        "{} has no trajectory {id:?}, so none was removed; see --if-exists",
                        self.db.display()
                    )));
                }
            }
            Ok(write.delete_selection(&selection)?)
        })?;
        let trajectories = words::trajectories(commit.removed_trajectories);
        let fixes = words::fixes(commit.removed_fixes);
        let removed = match self.selection.during {
            Some(_) => format!("{fixes}, and with them {trajectories}"),
            None => format!("{trajectories} with {fixes}"),
        };
        tell(format_args!(
            "removed {removed}; `irwi compact` wipes their bytes"
        ));
        Ok(())
    }
}

fn read_ids(path: &Path) -> Result<Vec<String>> {
    let text = if path == Path::new("-") {
        io::read_to_string(io::stdin())
    } else {
        std::fs::read_to_string(path)
    };
    let text = text.at(path)?;
    let lines = text.trim_start_matches('\u{feff}').lines();
    Ok(lines
        .filter(|line| !line.is_empty())
        .map(str::to_owned)
        .collect())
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
        let database = Database::open(&self.db)?;
        let commit = self
            .write
            .commit(&database, |write| Ok(write.expire(before)?))?;
        let fixes = words::fixes(commit.removed_fixes);
        let emptied = words::trajectories(commit.removed_trajectories);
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
        let before = database.snapshot()?.stats()?;
        let tree = self
            .tree
            .over(database.snapshot()?.tree_options(), self.split)?;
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
