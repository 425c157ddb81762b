//! `irwi query`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::{batch, target};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::tell;
use crate::formats::{AnswerFormat, WriteOptions, write_answer};
use crate::model::TimeZone;
use crate::query::{Optimization, Query, QueryOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi query trips.irwi 'walk then within 10min bus|subway'
  irwi query trips.irwi 'bike in box(116.30, 39.97, 116.34, 40.01) during 2008-05-01..2008-05-31' --count
  irwi query trips.csv 'walk then bus' --format geojson > answer.geojson
  irwi query trips.irwi --batch queries.jsonl")]
pub struct Ask {
    /// A database, or an input file to load for this one query
    db: PathBuf,
    /// The query, as text or as JSON
    #[arg(required_unless_present = "batch")]
    query: Option<String>,
    /// Run one JSON query a line from this file (- for standard input), and print one JSON line for each
    #[arg(long, value_name = "FILE", conflicts_with_all = ["query", "format", "count"])]
    batch: Option<PathBuf>,
    /// With --batch, report the median time of this many runs
    #[arg(long, value_name = "N", conflicts_with = "query")]
    repeat: Option<NonZeroUsize>,
    /// table (on a terminal), csv (in a pipe), jsonl, geojson, ids, geoparquet, mfjson or gpx
    #[arg(long)]
    format: Option<AnswerFormat>,
    /// Give the rows of a table, csv or jsonl a last column with each episode's path
    #[arg(long, conflicts_with_all = ["batch", "count"])]
    with_geometry: bool,
    /// Print only the number of matching trajectories
    #[arg(long)]
    count: bool,
    /// Stop after this many matching trajectories, the first in byte order of id
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// The zone of times without an offset, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// The most threads for a large query [default: one a core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    /// Switch optimizations off, to measure them: label-postings, id-sets, window-trimming, directory, vector-code
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    without: Vec<Optimization>,
    #[command(flatten)]
    output: OutputFlags,
}

impl Ask {
    pub fn run(self) -> Outcome {
        let zone = self.timezone.clone().unwrap_or_default();
        let options = QueryOptions::new().threads(self.threads).limit(self.limit.unwrap_or(usize::MAX));
        let options = self.without.iter().fold(options, |options, &optimization| options.without(optimization));
        let open = || target::open(&self.db, self.timezone.as_ref());
        if let Some(path) = &self.batch {
            let (batch, snapshot) = (batch::Batch::read(path, &zone)?, open()?);
            return self.output.write(|out| batch.run(&snapshot, &options, self.repeat.map_or(1, usize::from), out));
        }
        let query = parse(self.query.as_deref().unwrap_or_default(), &zone)?;
        let snapshot = open()?;
        let answer = snapshot.query_with(&query, &options)?;
        answer.warnings()?.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        self.output.write(|out| {
            if self.count {
                return Ok(writeln!(out, "{}", answer.trajectories().len())?);
            }
            let format = self.output.format(self.format, self.output.usual_format())?;
            let options = WriteOptions { geometry: self.with_geometry, ..self.output.options() };
            Ok(write_answer(out, &answer, format, snapshot.settings().crs.as_deref(), &options)?)
        })
    }
}

fn parse(text: &str, zone: &TimeZone) -> Outcome<Query> {
    let is_json = text.trim_start().starts_with('{');
    let query = if is_json { Query::from_json_in(text, zone) } else { Query::parse_in(text, zone) };
    query.map_err(|error| Failure::in_query(error, text))
}
