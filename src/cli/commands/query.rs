//! `irwi query`.

use std::path::PathBuf;

use super::asking::{RunFlags, number, seconds, write_rows};
use super::batch;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::db::Snapshot;
use crate::formats::{AnswerFormat, AnswerWriter, RowFormat, Value, WriteOptions};
use crate::query::Query;
use crate::search::{Detail, Optimization, QueryOptions};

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
        let ask = || snapshot.query_cursor(query, options);
        if self.count {
            return self.run.count(&self.output, ask);
        }
        let format = self
            .output
            .format(self.format, self.output.usual_format())?;
        let options = WriteOptions {
            geometry: self.with_geometry,
            query: (format == AnswerFormat::Html).then(|| query.to_string()),
            ..self.output.options()
        };
        let mut batches = self.run.batches(ask)?.peekable();
        // A page shows the steps and the warnings even of an empty answer.
        let nothing = batches.peek().is_none() && format == AnswerFormat::Html;
        let nothing = nothing.then(|| snapshot.query_with(query, &self.run.options(self.limit)));
        let settings = snapshot.settings();
        self.output.write(|out| {
            let mut writer = AnswerWriter::new(
                out,
                format,
                settings.kind,
                settings.crs.as_deref(),
                &options,
            )?;
            for answer in batches.chain(nothing) {
                writer.write(&answer?)?;
            }
            Ok(writer.finish()?)
        })
    }

    fn write_matches(&self, snapshot: &Snapshot, query: &Query, options: &QueryOptions) -> Outcome {
        let format = self.row_format()?;
        let ask = || snapshot.matches_cursor(query, options);
        if self.count {
            return self.run.count(&self.output, ask);
        }
        let times = (1..=query.steps().len())
            .flat_map(|step| [format!("start_{step}"), format!("end_{step}")]);
        let times: Vec<_> = times.collect();
        let mut columns = vec!["trajectory"];
        columns.extend(times.iter().map(String::as_str));
        columns.extend(["elapsed", "between"]);
        write_rows(
            &self.output,
            format,
            &columns,
            self.run.batches(ask)?,
            |row, write| {
                let mut values = vec![Value::Text(&row.trajectory)];
                values.extend(
                    row.stays
                        .iter()
                        .flat_map(|&(start, end)| [start, end].map(Value::Time)),
                );
                values.extend([row.elapsed, row.between].map(seconds));
                write(&values)
            },
        )
    }

    fn write_plan(&self, snapshot: &Snapshot, query: &Query, options: &QueryOptions) -> Outcome {
        /// Finer times are the clock's noise.
        const TICKS_A_SECOND: f64 = 1e7;
        // This first run also brings the pages in, so that the times are the planner's own.
        for batch in self.run.batches(|| snapshot.query_cursor(query, options))? {
            batch?;
        }
        let plan = snapshot
            .explain(query, options, Detail::Levels)
            .map(|plan| plan.rows);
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
        write_rows(
            &self.output,
            self.row_format()?,
            &columns,
            [Ok(plan?)].into_iter(),
            |row, write| {
                write(&[
                    Value::Text(&row.phase.to_string()),
                    row.level.map_or(Value::Missing, number),
                    row.step.map_or(Value::Missing, number),
                    number(row.candidates),
                    row.since.map_or(Value::Missing, Value::Time),
                    row.until.map_or(Value::Missing, Value::Time),
                    number(row.ids),
                    Value::Number((row.seconds * TICKS_A_SECOND).round() / TICKS_A_SECOND),
                ])
            },
        )
    }
}
