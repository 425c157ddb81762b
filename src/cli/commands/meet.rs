//! `irwi meet`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::Outcome;
use crate::formats::Table;
use crate::query::parse_distance;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi meet trips.irwi --distance 50m
  irwi meet trips.irwi --distance 10m --where 'bus during 2026-05-04..2026-05-08'
  irwi meet trips.irwi --distance 20m --where walk --where-other bus
  irwi meet whales.irwi --with ships.irwi --distance 2km")]
pub struct Meet {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// How near two must be, such as 50m or 2km; plain units in a planar database
    #[arg(long, value_parser = parse_distance)]
    distance: f64,
    /// Count only the times at which both meet this step
    #[arg(long = "where", value_name = "STEP")]
    filter: Option<String>,
    /// The step for the second of a pair; --where is then for the first alone
    #[arg(long = "where-other", value_name = "STEP")]
    other_filter: Option<String>,
    /// Pair each trajectory with those of this database or file, instead of with its own kind
    #[arg(long, value_name = "DB2")]
    with: Option<PathBuf>,
    /// Print only this many rows
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Meet {
    pub fn run(self) -> Outcome {
        let filter = self.run.filter(self.filter.as_deref())?;
        let other_filter = self.other_filter.as_deref();
        let other_filter = other_filter
            .map(|step| self.run.filter(Some(step)))
            .transpose()?;
        let options = self.run.options(self.limit);
        let snapshot = self.run.open(&self.db)?;
        let other = self.with.map(|path| self.run.open(&path)).transpose()?;
        let table = Table::meet(
            &snapshot,
            other,
            self.distance,
            filter,
            other_filter,
            &options,
        );
        self.rows.write(&self.run, table)
    }
}
