//! `irwi query`.

use std::path::PathBuf;
use std::sync::Arc;

use super::asking::{RowFlags, RunFlags};
use super::batch;
use crate::cli::failure::Outcome;
use crate::formats::Table;
use crate::query::Query;
use crate::search::{Optimization, QueryOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi query trips.irwi 'walk then within 10min bus|subway'
  irwi query trips.irwi 'bike in box(116.30, 39.97, 116.34, 40.01) during 2008-05-01..2008-05-31' --count
  irwi query trips.irwi 'not taxi in file(\"campus.geojson\") daily 07:00..09:00 on mon..fri for 10min'
  irwi query trips.irwi 'any in circle(13.40, 52.52, 200m) then any in circle(13.44, 52.50, 1km)' --matches
  irwi query trips.csv 'walk then without(taxi) bus' --format geojson > answer.geojson
  irwi query trips.irwi '$from then directly walk for ..10min then directly $to' --matches --by from,to
  irwi query trips.irwi 'walk then bus then subway' --funnel
  irwi query trips.irwi any --by label,weekday
  irwi query trips.irwi --batch queries.jsonl")]
pub struct Ask {
    /// A database, or an input file to load for this one query
    db: PathBuf,
    /// The query, as text or as JSON
    #[arg(required_unless_present = "batch")]
    query: Option<String>,
    /// Run one JSON query a line from this file (- for standard input), and print one JSON line for each
    #[arg(long, value_name = "FILE", conflicts_with_all = ["query", "format", "count", "with_geometry", "by", "cut"])]
    batch: Option<PathBuf>,
    /// Print a row for each occurrence, with its variables and each step's start, end, rounds and partner
    #[arg(long, conflicts_with = "batch")]
    matches: bool,
    /// Print how many trajectories get as far as each step
    #[arg(long, conflicts_with_all = ["batch", "matches", "explain", "count", "with_geometry", "limit"])]
    funnel: bool,
    /// Print what the planner did at each level and step, instead of the answer
    #[arg(long, conflicts_with_all = ["batch", "matches", "count", "with_geometry", "repeat"])]
    explain: bool,
    /// Look only at this trajectory; may be repeated
    #[arg(long, value_name = "ID")]
    id: Vec<String>,
    /// Look only at the trajectories whose id begins with this; may be repeated
    #[arg(long, value_name = "TEXT")]
    id_prefix: Vec<String>,
    /// Stop after this many matching trajectories, the first in byte order of id
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Switch optimizations off, to measure them: label-postings, id-sets, window-trimming, directory, vector-code
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    without: Vec<Optimization>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Ask {
    pub fn run(self) -> Outcome {
        let options = self
            .without
            .iter()
            .copied()
            .fold(self.run.options(self.limit), QueryOptions::without);
        let parser = self.run.parser();
        if let Some(path) = &self.batch {
            let batch =
                batch::Batch::read(path, |line| Ok(self.in_scope(parser.parse_json(line)?)))?;
            let snapshot = self.run.open(&self.db)?;
            return self
                .rows
                .output
                .write(|out| batch.run(&snapshot, &options, &self.run, out));
        }
        let query = self.in_scope(self.run.query(self.query.as_deref().unwrap_or_default())?);
        let snapshot = self.run.open(&self.db)?;
        let query = Arc::new(query);
        let table_of = if self.matches {
            Table::matches
        } else if self.funnel {
            Table::funnel
        } else if self.explain {
            Table::plan
        } else {
            Table::episodes
        };
        let table = table_of(&snapshot, Arc::clone(&query), &options);
        self.rows.write_answer(&self.run, table, Some(&query))
    }

    fn in_scope(&self, query: Query) -> Query {
        let query = self.id.iter().fold(query, |query, id| query.of_ids([id]));
        self.id_prefix.iter().fold(query, Query::of_id_prefix)
    }
}
