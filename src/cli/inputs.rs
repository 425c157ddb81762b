//! What the running command reads, so that no output of it can take the place of that.
//!
//! Every path on a command line is an input unless its argument is among [`OUTPUTS`], so a new command is safe with no
//! code of its own.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use clap::ArgMatches;

use crate::formats::check_output;
use crate::formats::zones::files_behind;
use crate::runtime::parallel::lock;
use crate::runtime::{Error, Result};
use crate::storage::location::real_path;

/// The arguments, of any command, that name a file to write.
const OUTPUTS: [&str; 3] = ["output", "rejects", "removed"];
/// The argument that names the database, which the command may be about to create.
const DATABASE: &str = "db";
/// Stands for standard input or output.
const STANDARD: &str = "-";

static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Notes a command's inputs, and refuses its outputs before any work is done if they would destroy something.
pub fn check_paths(command: &ArgMatches) -> Result<()> {
    let paths = |name: &str| {
        let given = command.try_get_many::<PathBuf>(name).ok().flatten();
        given.into_iter().flatten()
    };
    lock(&INPUTS).clear();
    for name in command.ids().map(clap::Id::as_str) {
        for path in paths(name).filter(|_| !OUTPUTS.contains(&name)) {
            note(path);
        }
    }
    let outputs = OUTPUTS.into_iter().flat_map(paths);
    for output in outputs.filter(|path| *path != Path::new(STANDARD)) {
        check_output(output, &noted())?;
        if let Some(database) = paths(DATABASE).find(|db| is_in_new_database(output, db)) {
            return Err(Error::InvalidOption(format!(
                "{} is in the database {}; write elsewhere",
                output.display(),
                database.display()
            )));
        }
    }
    Ok(())
}

fn is_in_new_database(output: &Path, database: &Path) -> bool {
    !database.exists() && real_path(output).starts_with(real_path(database))
}

/// Adds an input, such as a file that a query names.
pub fn note(path: &Path) {
    let path = match path.to_str() {
        Some(STANDARD) => Path::new("/dev/stdin"),
        _ => path,
    };
    lock(&INPUTS).extend(files_behind(path));
}

pub fn noted() -> Vec<PathBuf> {
    lock(&INPUTS).clone()
}
