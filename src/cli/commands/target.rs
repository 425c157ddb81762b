//! What a reading command is pointed at: a database, or a file that is loaded for the one command.

use std::path::Path;

use crate::cli::progress::{Bar, Interruption};
use crate::cli::read_flags::{COLUMNS, InputFlags};
use crate::cli::words::tell;
use crate::db::{Database, Snapshot, TransactionOptions};
use crate::formats::Source;
use crate::model::{MaxGap, MaxSpeed, Settings, TimeZone};
use crate::runtime::{Error, OptionName, Result};

/// How to read a file that is given in place of a database.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct FileFlags {
    /// The column of trajectory ids, several with commas between them, or '' for none
    #[arg(long, value_name = "COLUMN", help_heading = COLUMNS)]
    id_column: Option<String>,
    #[command(flatten)]
    input: InputFlags,
    /// For a file: which fixes are joined: auto, none, or those at most this far apart in time [default: auto]
    #[arg(long, value_name = "GAP", help_heading = "Labels and trips")]
    max_gap: Option<MaxGap>,
    /// For a file: the speed above which a long step is a jump, or none [default: 500m/s]
    #[arg(long, value_name = "SPEED", help_heading = "Labels and trips")]
    max_speed: Option<MaxSpeed>,
}

/// `zone` is for a file's times that have no offset.
pub fn open(path: &Path, zone: Option<&TimeZone>, flags: &FileFlags) -> Result<Snapshot> {
    let is_input =
        path == Path::new("-") || path.metadata().is_ok_and(|metadata| !metadata.is_dir());
    if !is_input {
        return Database::open(path)?.snapshot();
    }
    load(path, zone, flags).map_err(|mut error| {
        if let Error::Input { cause, .. } = &mut error {
            *cause = with_own_flags(cause);
        }
        error
    })
}

/// Here `--id` chooses trajectories, so the option of that name has another flag.
fn with_own_flags(message: &str) -> String {
    OptionName::respell(message, |mut option| {
        if option.name == "id" {
            option.name = "id_column";
        }
        option.to_string()
    })
}

fn load(path: &Path, zone: Option<&TimeZone>, flags: &FileFlags) -> Result<Snapshot> {
    let bar = Bar::new();
    let interruption = Interruption::catch();
    let mut reading = flags.input.options().watch(bar.watcher());
    reading.max_speed = flags.max_speed.unwrap_or_default();
    reading.id = flags.id_column.clone();
    reading.timezone = zone.cloned();
    reading.cancellation = Some(interruption.0.clone());
    let source = Source::open(&[path.to_owned()], reading)?;
    let settings = Settings {
        max_gap: flags.max_gap.unwrap_or_default(),
        max_speed: flags.max_speed.unwrap_or_default(),
        ..source.settings()
    };
    let (database, folder) = Database::temporary(settings)?;
    let writing = TransactionOptions::new()
        .sync(false)
        .watch(bar.watcher())
        .cancellation(interruption.0.clone());
    let mut transaction = database.begin_with(writing)?;
    let report = transaction.load(source)?;
    transaction.commit()?;
    drop(bar);
    tell(with_own_flags(&report.to_string()));
    let snapshot = database.snapshot()?;
    // The mapped segments outlive their folder.
    drop(folder);
    interruption.end()?;
    Ok(snapshot)
}
