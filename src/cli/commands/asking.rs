//! What the commands that ask something of a database share.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use super::target;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::{parse_size, tell};
use crate::db::Snapshot;
use crate::formats::{AnswerFormat, Lines, Period, RowFormat, Table, WriteOptions};
use crate::model::TimeZone;
use crate::query::{Query, QueryParser, Step};
use crate::runtime::Result;
use crate::search::{QueryOptions, Warning};

#[derive(clap::Args)]
pub struct RunFlags {
    /// The zone of times without an offset, of daily windows and of hours and days, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub timezone: Option<TimeZone>,
    /// The most threads for a large query [default: one a core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    /// A bound on memory, the database's mapped pages included, such as 64M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<usize>,
    /// Run this many times, and report the median time
    #[arg(long, value_name = "N")]
    pub repeat: Option<NonZeroUsize>,
    #[command(flatten)]
    file: target::FileFlags,
}

impl RunFlags {
    pub fn timezone(&self) -> TimeZone {
        self.timezone.clone().unwrap_or_default()
    }

    /// Whoever runs the command may read their own files.
    pub fn parser(&self) -> QueryParser {
        QueryParser::new()
            .timezone(self.timezone())
            .read_files(true)
            .watch_files(crate::cli::inputs::note)
    }

    /// A query as text, or as JSON.
    pub fn query(&self, text: &str) -> Outcome<Query> {
        let query = if text.trim_start().starts_with('{') {
            self.parser().parse_json(text)
        } else {
            self.parser().parse(text)
        };
        query.map_err(|error| Failure::in_query(error, text))
    }

    /// The step of `--where`.
    pub fn filter(&self, text: Option<&str>) -> Outcome<Step> {
        let parse = |text| {
            self.parser()
                .parse_step(text)
                .map_err(|error| Failure::in_query(error, text))
        };
        text.map_or(Ok(Step::any()), parse)
    }

    pub fn options(&self, limit: Option<usize>) -> QueryOptions {
        let options = QueryOptions::new()
            .threads(self.threads)
            .limit(limit.unwrap_or(usize::MAX));
        match self.memory {
            Some(memory) => options.memory(memory),
            None => options,
        }
    }

    pub fn open(&self, path: &Path) -> Result<Snapshot> {
        target::open(path, self.timezone.as_ref(), &self.file)
    }

    /// The last result, and the median of the runs' times. Each result is freed before the next run starts.
    pub fn time<T>(&self, run: impl Fn() -> Result<T>) -> Result<(T, f64)> {
        let repeat = self.repeat.map_or(1, usize::from);
        let mut seconds = Vec::new();
        loop {
            let start = Instant::now();
            let result = run()?;
            seconds.push(start.elapsed().as_secs_f64());
            if seconds.len() == repeat {
                seconds.sort_by(f64::total_cmp);
                return Ok((
                    result,
                    seconds[(repeat - 1) / 2].midpoint(seconds[repeat / 2]),
                ));
            }
        }
    }

    fn tell_time(&self, seconds: f64) {
        if let Some(repeat) = self.repeat {
            tell(format_args!("median of {repeat}: {seconds:.9} s"));
        }
    }
}

pub fn warn(warnings: &[Warning]) {
    for warning in warnings {
        tell(format_args!("warning: {warning}"));
    }
}

/// The flags of every command that gives rows.
#[derive(clap::Args)]
#[command(next_help_heading = "Rows")]
pub struct RowFlags {
    /// table (on a terminal), csv (in a pipe), jsonl, geojson, geoparquet, html, mfjson, gpx or ids
    #[arg(long)]
    format: Option<AnswerFormat>,
    /// Give a table, csv or jsonl a last column with each row's path, point or outline
    #[arg(long, conflicts_with_all = ["count", "by"])]
    with_geometry: bool,
    /// Print only the number of rows; for a query's episodes, that of the matching trajectories
    #[arg(long)]
    count: bool,
    /// Add stored columns: a name for the value at the row's start, * for all, or min, max, mean or last, as in max(sog)
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub select: Vec<String>,
    /// Print a row for each group, with its count, durations and lengths. A key is a column, or the start's hour,
    /// weekday, day, month or year
    #[arg(long, value_name = "KEYS", value_delimiter = ',')]
    by: Vec<String>,
    /// First cut the rows where each hour, day, month or year ends, so that a long one counts in each
    #[arg(long, value_name = "PERIOD")]
    cut: Option<Period>,
    #[command(flatten)]
    pub output: OutputFlags,
}

impl RowFlags {
    pub fn write(&self, run: &RunFlags, table: Table) -> Outcome {
        self.write_answer(run, table, None)
    }

    /// A map shows the query, and draws its regions.
    pub fn write_answer(&self, run: &RunFlags, table: Table, query: Option<&Query>) -> Outcome {
        let table = self.shaped(table, &run.timezone())?;
        if self.count {
            let (count, seconds) = run.time(|| table.count())?;
            run.tell_time(seconds);
            warn(&table.warnings()?);
            return self.output.write(|out| Ok(writeln!(out, "{count}")?));
        }
        let format = self
            .output
            .format(self.format, self.output.usual_format())?;
        let shown_query = query.filter(|_| format == AnswerFormat::Html);
        let options = WriteOptions {
            geometry: self.with_geometry,
            query: shown_query.map(Query::to_string),
            timezone: run.timezone(),
            ..self.output.options()
        };
        if run.repeat.is_some() {
            let (_, seconds) = run.time(|| table.totals())?;
            run.tell_time(seconds);
        }
        warn(&table.warnings()?);
        self.output
            .write(|out| Ok(table.write(out, format, &options)?))
    }

    /// How rows are written as they come, unless a flag needs them all.
    pub fn lines(&self) -> Option<Lines> {
        if self.count || !self.by.is_empty() || self.cut.is_some() || self.output.file().is_some() {
            return None;
        }
        let format = match self.format.unwrap_or(self.output.usual_format()) {
            AnswerFormat::Table => RowFormat::Table,
            AnswerFormat::Csv => RowFormat::Csv,
            AnswerFormat::JsonLines => RowFormat::JsonLines,
            _ => return None,
        };
        let options = WriteOptions {
            geometry: self.with_geometry,
            ..self.output.options()
        };
        Some(Lines::new(format, options))
    }

    fn shaped(&self, mut table: Table, zone: &TimeZone) -> Result<Table> {
        if let Some(period) = self.cut {
            table = table.cut(period, zone)?;
        }
        if !self.select.is_empty() {
            table = table.select(&self.select)?;
        }
        if !self.by.is_empty() {
            table = table.by(&self.by, zone)?;
        }
        Ok(table)
    }
}
