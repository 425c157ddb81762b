//! `irwi nearest`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::Outcome;
use crate::formats::Table;

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  irwi nearest trips.irwi 13.405 52.520
  irwi nearest trips.irwi -0.1276 51.5072 -k 3 --where 'taxi daily 22:00..04:00' --timezone Europe/London"
)]
pub struct Nearest {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// The longitude, or planar x
    x: f64,
    /// The latitude, or planar y
    y: f64,
    /// How many trajectories to list
    #[arg(short, long = "limit", value_name = "N", default_value_t = 10)]
    k: usize,
    /// Count only the times at which a trajectory meets this step
    #[arg(long = "where", value_name = "STEP")]
    filter: Option<String>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Nearest {
    pub fn run(self) -> Outcome {
        let filter = self.run.filter(self.filter.as_deref())?;
        let options = self.run.options(None);
        let snapshot = self.run.open(&self.db)?;
        let table = Table::nearest(&snapshot, [self.x, self.y], self.k, filter, &options);
        self.rows.write(&self.run, table)
    }
}
