//! `irwi query`.

use std::path::PathBuf;

use super::asking::{RunFlags, number, seconds, warn, write_rows};
use super::batch;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::db::Snapshot;
use crate::formats::{AnswerFormat, RowFormat, Value, WriteOptions, write_answer};
use crate::query::Query;
use crate::search::{Detail, Match, Optimization, PlanRow, QueryOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi query trips.irwi 'walk then within 10min bus|subway'
  irwi query trips.irwi 'bike in box(116.30, 39.97, 116.34, 40.01) during 2008-05-01..2008-05-31' --count
  irwi query trips.irwi 'not taxi in file(\"campus.geojson\") daily 07:00..09:00 on mon..fri for 10min'
  irwi query trips.irwi 'any in circle(13.40, 52.52, 200m) then any in circle(13.44, 52.50, 1km)' --matches
  irwi query trips.csv 'walk then without(taxi) bus' --format geojson > answer.geojson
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
    /// Print a row for each occurrence of the sequence, with each step's start and end
    #[arg(long, conflicts_with_all = ["batch", "with_geometry"])]
    matches: bool,
    /// Print what the planner did at each level and step, instead of the answer
    #[arg(long, conflicts_with_all = ["batch", "matches", "count", "with_geometry", "repeat"])]
    explain: bool,
    /// Look only at this trajectory; may be repeated
    #[arg(long, value_name = "ID")]
    id: Vec<String>,
    /// Look only at the trajectories whose id begins with this; may be repeated
    #[arg(long, value_name = "TEXT")]
    id_prefix: Vec<String>,
    /// table (on a terminal), csv (in a pipe), jsonl, geojson, ids, html, geoparquet, mfjson or gpx
    #[arg(long)]
    format: Option<AnswerFormat>,
    /// Give the rows of a table, csv or jsonl a last column with each episode's path
    #[arg(long, conflicts_with_all = ["batch", "count"])]
    with_geometry: bool,
    /// Print only the number of matching trajectories, or with --matches of occurrences
    #[arg(long)]
    count: bool,
    /// Stop after this many matching trajectories, the first in byte order of id
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Switch optimizations off, to measure them: label-postings, id-sets, window-trimming, directory, vector-code
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    without: Vec<Optimization>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    output: OutputFlags,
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
                .output
                .write(|out| batch.run(&snapshot, &options, &self.run, out));
        }
        let text = self.query.as_deref().unwrap_or_default();
        let query = if text.trim_start().starts_with('{') {
            parser.parse_json(text)
        } else {
            parser.parse(text)
        };
        let query = self.in_scope(query.map_err(|error| Failure::in_query(error, text))?);
        let snapshot = self.run.open(&self.db)?;
        match (self.matches, self.explain) {
            (true, _) => self.write_matches(&snapshot, &query, &options),
            (_, true) => self.write_plan(&snapshot, &query, &options),
            _ => self.write_episodes(&snapshot, &query, &options),
        }
    }

    fn in_scope(&self, query: Query) -> Query {
        let query = self.id.iter().fold(query, |query, id| query.of_ids([id]));
        self.id_prefix.iter().fold(query, Query::of_id_prefix)
    }

    fn row_format(&self) -> Outcome<Option<RowFormat>> {
        Ok(self
            .format
            .map(|format| format.to_string().parse())
            .transpose()?)
    }

    fn write_episodes(
        &self,
        snapshot: &Snapshot,
        query: &Query,
        options: &QueryOptions,
    ) -> Outcome {
        let answer = self.run.run(|| snapshot.query_with(query, options))?;
        warn(&answer.warnings()?);
        self.output.write(|out| {
            if self.count {
                return Ok(writeln!(out, "{}", answer.trajectories().len())?);
            }
            let format = self
                .output
                .format(self.format, self.output.usual_format())?;
            let options = WriteOptions {
                geometry: self.with_geometry,
                query: (format == AnswerFormat::Html).then(|| query.to_string()),
                ..self.output.options()
            };
            Ok(write_answer(
                out,
                &answer,
                format,
                snapshot.settings().crs.as_deref(),
                &options,
            )?)
        })
    }

    fn write_matches(&self, snapshot: &Snapshot, query: &Query, options: &QueryOptions) -> Outcome {
        fn values(row: &Match) -> Vec<Value<'_>> {
            let times = row
                .stays
                .iter()
                .flat_map(|&(start, end)| [start, end].map(Value::Time));
            let lengths = [row.elapsed, row.between].map(seconds);
            [Value::Text(&row.trajectory)]
                .into_iter()
                .chain(times)
                .chain(lengths)
                .collect()
        }
        let (format, found) = (
            self.row_format()?,
            self.run.run(|| snapshot.matches(query, options))?,
        );
        warn(&found.warnings);
        if self.count {
            return self
                .output
                .write(|out| Ok(writeln!(out, "{}", found.rows.len())?));
        }
        let times = (1..=query.steps().len())
            .flat_map(|step| [format!("start_{step}"), format!("end_{step}")]);
        let times: Vec<_> = times.collect();
        let columns = ["trajectory"]
            .into_iter()
            .chain(times.iter().map(String::as_str))
            .chain(["elapsed", "between"]);
        write_rows(
            &self.output,
            format,
            &columns.collect::<Vec<_>>(),
            found.rows.iter().map(values),
        )
    }

    /// A sharded database has the rows of one shard after those of another.
    fn write_plan(&self, snapshot: &Snapshot, query: &Query, options: &QueryOptions) -> Outcome {
        // This first run also brings the pages in, so that the times are the planner's own.
        warn(&snapshot.query_with(query, options)?.warnings()?);
        let plan = snapshot.explain(query, options, Detail::Levels)?;
        let rows: Vec<(String, PlanRow)> = plan
            .rows
            .into_iter()
            .map(|row| (row.phase.to_string(), row))
            .collect();
        let rows = rows.iter().map(|(phase, row)| {
            let [step, level] =
                [row.step, row.level.map(usize::from)].map(|n| n.map_or(Value::Missing, number));
            let [since, until] =
                [row.since, row.until].map(|time| time.map_or(Value::Missing, Value::Time));
            let seconds = Value::Number((row.seconds * 1e7).round() / 1e7);
            [
                Value::Text(phase),
                level,
                step,
                number(row.candidates),
                since,
                until,
                number(row.ids),
                seconds,
            ]
        });
        let columns = [
            "phase",
            "level",
            "step",
            "candidates",
            "since",
            "until",
            "ids",
            "seconds",
        ];
        write_rows(&self.output, self.row_format()?, &columns, rows)
    }
}
