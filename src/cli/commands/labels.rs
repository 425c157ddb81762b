//! `irwi labels`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::{Failure, Outcome};
use crate::formats::Table;
use crate::query::Labels;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi labels trips.irwi
  irwi labels streets.irwi 'Friedrich*|/.*straße/'
  irwi labels trips.irwi bus --transitions")]
pub struct List {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// Labels as a step has them: bus|taxi, not walk, Friedrich*, /.*straße/ or Fridrich~1
    #[arg(default_value = "any")]
    pattern: String,
    /// Count which label directly follows which, where either matches the pattern
    #[arg(long)]
    transitions: bool,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl List {
    pub fn run(self) -> Outcome {
        let labels: Labels = self
            .pattern
            .parse()
            .map_err(|error| Failure::in_query(error, &self.pattern))?;
        let options = self.run.options(None);
        let snapshot = self.run.open(&self.db)?;
        let table = if self.transitions {
            Table::transitions(&snapshot, labels, &options)
        } else {
            Table::labels(&snapshot, labels, &options)
        };
        self.rows.write(&self.run, table)
    }
}
