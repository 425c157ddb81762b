//! `irwi at`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::Outcome;
use crate::formats::Table;
use crate::model::Timestamp;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi at trips.irwi 2024-05-01T08:30 --timezone Europe/Berlin
  irwi at ships.irwi 2024-05-01T12:00Z --where 'any in file(\"harbour.geojson\")' -o noon.geojson")]
pub struct At {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// A date and a time. A trajectory that is silent then has no row
    #[arg(value_name = "TIME")]
    when: String,
    /// List only the trajectories that meet this step then
    #[arg(long = "where", value_name = "STEP")]
    filter: Option<String>,
    /// Print only this many rows
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl At {
    pub fn run(mut self) -> Outcome {
        if self.rows.select.is_empty() {
            self.rows.select.push("*".into());
        }
        let time = Timestamp::parse_in(&self.when, &self.run.timezone())?;
        let filter = self.run.filter(self.filter.as_deref())?;
        let snapshot = self.run.open(&self.db)?;
        let table = Table::at(&snapshot, time, filter, &self.run.options(self.limit));
        self.rows.write(&self.run, table)
    }
}
