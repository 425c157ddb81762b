//! `irwi clean`.

use std::path::PathBuf;

use super::export::write_fixes;
use crate::cli::failure::Outcome;
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::{counted, tell};
use crate::cli::write_flags::WriteFlags;
use crate::db::{Database, ExportOptions, Selection, Snapshot};
use crate::formats::OutputFormat;
use crate::model::MaxSpeed;

#[derive(clap::Args)]
#[command(after_help = "\
A spike is too fast to reach and to leave, while the way from the fix before it to the fix after it is not.

Examples:
  irwi clean traces.irwi --max-speed 200km/h --dry-run
  irwi clean ships.irwi --max-speed 50kn --removed spikes.csv    # `irwi load` puts them back")]
pub struct Clean {
    /// The database's directory
    db: PathBuf,
    /// A speed that nothing in the data reaches, in m/s, km/h, kn or mph
    #[arg(long, value_name = "SPEED")]
    max_speed: MaxSpeed,
    /// Count the spikes, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// First write the spikes to this file, in the format that its extension names, or as CSV to standard output for -
    #[arg(long, visible_alias = "output", short = 'o', value_name = "FILE")]
    removed: Option<PathBuf>,
    #[command(flatten)]
    write: WriteFlags,
}

impl Clean {
    pub fn run(self) -> Outcome {
        let database = Database::open(&self.db)?;
        let spikes = Selection::all().spikes(self.max_speed);
        let listed = ExportOptions::new()
            .memory(self.write.memory)
            .select(spikes.clone());
        if self.dry_run {
            let snapshot = database.snapshot()?;
            self.write_spikes(&snapshot, &listed)?;
            let mut count = 0;
            for fixes in snapshot.export_with(&listed) {
                count += fixes?.len() as u64;
            }
            let found = counted(count, "spike", "spikes");
            tell(format_args!(
                "found {found}; this was a dry run, so none was removed"
            ));
            return Ok(());
        }
        let commit = self.write.commit(&database, |write| {
            // No other write can begin now, so this version is the one that is cleaned.
            self.write_spikes(&database.snapshot()?, &listed)?;
            Ok(write.delete_selection(&spikes)?)
        })?;
        tell(format_args!(
            "removed {}",
            counted(commit.removed_fixes, "spike", "spikes")
        ));
        Ok(())
    }

    fn write_spikes(&self, snapshot: &Snapshot, spikes: &ExportOptions) -> Outcome {
        let Some(path) = &self.removed else {
            return Ok(());
        };
        let output = OutputFlags::to_file(path, !self.dry_run);
        write_fixes(
            snapshot,
            spikes,
            output.format(None, OutputFormat::Csv)?,
            &output,
        )
    }
}
