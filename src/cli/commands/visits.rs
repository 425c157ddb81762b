//! `irwi visits`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::Outcome;
use crate::formats::Table;
use crate::query::Zone;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi visits trips.irwi districts.geojson
  irwi visits trips.irwi stations.geojson --name station_id --where 'walk on sat..sun'
  irwi visits birds.irwi reserves.gpkg --cut month --by zone,month")]
pub struct Visits {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// GeoJSON, a GeoPackage, a Shapefile or GeoParquet, with one feature for each zone
    zones: PathBuf,
    /// The property that names a zone [default: name, zone or id, or else the feature's id or number]
    #[arg(long, value_name = "PROPERTY")]
    name: Option<String>,
    /// Count only the times at which a trajectory meets this step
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

impl Visits {
    pub fn run(self) -> Outcome {
        let filter = self.run.filter(self.filter.as_deref())?;
        let options = self.run.options(self.limit);
        let zones = Zone::all_in_file(&self.zones, self.name.as_deref())?;
        let snapshot = self.run.open(&self.db)?;
        let table = Table::visits(&snapshot, zones, filter, &options);
        self.rows.write(&self.run, table)
    }
}
