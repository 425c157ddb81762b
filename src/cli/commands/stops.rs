//! `irwi stops`, `irwi trips` and `irwi places`.

use std::path::PathBuf;
use std::time::Duration;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::Outcome;
use crate::db::Snapshot;
use crate::formats::Table;
use crate::model::parse_duration;
use crate::query::{Zone, parse_distance};
use crate::search::{PlaceOptions, QueryOptions, StopOptions};

/// The flags that say what a stop is.
#[derive(clap::Args)]
struct StopFlags {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// A stop ends at this distance from its first fix
    #[arg(long, value_name = "DISTANCE", default_value = "100m", value_parser = parse_distance)]
    radius: f64,
    /// The least length of a stop
    #[arg(long = "for", value_name = "DURATION", default_value = "5min", value_parser = parse_duration)]
    least: Duration,
    /// Count only the stops that meet these clauses, as in 'any in circle(13.4, 52.5, 1km) on sat..sun'
    #[arg(long = "where", value_name = "STEP")]
    filter: Option<String>,
    /// Look only at this trajectory; may be repeated
    #[arg(long, value_name = "ID")]
    id: Vec<String>,
    /// Look only at the trajectories whose id begins with this; may be repeated
    #[arg(long, value_name = "TEXT")]
    id_prefix: Vec<String>,
    /// Print only this many rows
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

impl StopFlags {
    fn options(&self, run: &RunFlags) -> Outcome<StopOptions> {
        let filter = run.filter(self.filter.as_deref())?;
        let stops = StopOptions::new()
            .radius(self.radius)
            .lasting(self.least)
            .filter(filter);
        let stops = self.id.iter().fold(stops, |stops, id| stops.of_ids([id]));
        Ok(self.id_prefix.iter().fold(stops, StopOptions::of_id_prefix))
    }
}

#[derive(clap::Args)]
struct ZoneFlags {
    /// Name the zone that holds each stop's centre: GeoJSON, a GeoPackage, a Shapefile or GeoParquet
    #[arg(long, value_name = "FILE")]
    zones: Option<PathBuf>,
    /// The property that names a zone [default: name, zone or id, or else the feature's id or number]
    #[arg(long, value_name = "PROPERTY", requires = "zones")]
    name: Option<String>,
}

impl ZoneFlags {
    fn read(&self) -> Outcome<Vec<Zone>> {
        let read = |path| Zone::all_in_file(path, self.name.as_deref());
        Ok(self.zones.as_ref().map_or(Ok(Vec::new()), read)?)
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi stops traces.irwi
  irwi stops ships.irwi --radius 500m --for 1h --zones ports.geojson --by zone
  irwi stops traces.irwi --where 'any in circle(13.40, 52.52, 500m)' -o stops.geojson")]
pub struct Stops {
    #[command(flatten)]
    flags: ZonedStopFlags,
}

impl Stops {
    pub fn run(self) -> Outcome {
        self.flags.answer(Table::stops)
    }
}

// All flags of the commands whose stops may lie in zones.
#[derive(clap::Args)]
struct ZonedStopFlags {
    #[command(flatten)]
    stops: StopFlags,
    #[command(flatten)]
    zones: ZoneFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl ZonedStopFlags {
    fn answer(self, question: fn(&Snapshot, StopOptions, &QueryOptions) -> Table) -> Outcome {
        let stops = self.stops.options(&self.run)?.zones(self.zones.read()?);
        let snapshot = self.run.open(&self.stops.db)?;
        let table = question(&snapshot, stops, &self.run.options(self.stops.limit));
        self.rows.write(&self.run, table)
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi trips traces.irwi --for 10min -o trips.parquet
  irwi trips traces.irwi --zones districts.gpkg --by origin,destination,hour --timezone Asia/Shanghai")]
#[group(skip)]
pub struct Trips {
    #[command(flatten)]
    flags: ZonedStopFlags,
}

impl Trips {
    pub fn run(self) -> Outcome {
        self.flags.answer(Table::trips)
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Nights are from 22:00 to 06:00, and working hours from 09:00 to 17:00 on Monday to Friday. Without --timezone, they go
by each place's longitude.

Examples:
  irwi places my-timeline.json --limit 10
  irwi places trips.irwi --across --id-prefix anna/    # one person's, if each trip is a trajectory
  irwi places fleet.irwi --across -o depots.geojson && irwi trips fleet.irwi --zones depots.geojson")]
pub struct Places {
    #[command(flatten)]
    stops: StopFlags,
    /// Two stops whose centres are at most this far apart are at one place
    #[arg(long, value_name = "DISTANCE", default_value = "100m", value_parser = parse_distance)]
    distance: f64,
    /// Cluster the stops of all trajectories together
    #[arg(long)]
    across: bool,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Places {
    pub fn run(self) -> Outcome {
        let places = PlaceOptions::new()
            .stops(self.stops.options(&self.run)?)
            .distance(self.distance)
            .across(self.across)
            .timezone(self.run.timezone.clone());
        let snapshot = self.run.open(&self.stops.db)?;
        let table = Table::places(&snapshot, places, &self.run.options(self.stops.limit));
        self.rows.write(&self.run, table)
    }
}
