//! `irwi chains`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::{Failure, Outcome};
use crate::formats::Table;
use crate::query::Labels;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi chains trips.irwi --limit 10
  irwi chains trips.irwi subway --length 5")]
pub struct Chains {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// Only the chains that have one of these labels, as a step gives them
    #[arg(default_value = "any")]
    pattern: String,
    /// The number of labels in a chain
    #[arg(long, value_name = "N", default_value_t = 3)]
    length: usize,
    /// Print only this many rows, the most frequent
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Chains {
    pub fn run(self) -> Outcome {
        let labels: Labels = self
            .pattern
            .parse()
            .map_err(|error| Failure::in_query(error, &self.pattern))?;
        let options = self.run.options(self.limit);
        let snapshot = self.run.open(&self.db)?;
        let table = Table::chains(&snapshot, labels, self.length, &options);
        self.rows.write(&self.run, table)
    }
}
