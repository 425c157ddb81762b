//! What the commands that ask something of a database share.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use super::target;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::tell;
use crate::db::Snapshot;
use crate::formats::{AnswerFormat, RowFormat, RowWriter, Value};
use crate::model::TimeZone;
use crate::query::{QueryParser, Step};
use crate::runtime::Result;
use crate::search::{Findings, QueryOptions, Warning};

#[derive(clap::Args)]
pub struct RunFlags {
    /// The zone of times without an offset and of daily windows, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// The most threads for a large query [default: one a core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    /// Run this many times, and report the median time
    #[arg(long, value_name = "N")]
    pub repeat: Option<NonZeroUsize>,
}

impl RunFlags {
    /// Whoever runs the command may read their own files.
    pub fn parser(&self) -> QueryParser {
        QueryParser::new()
            .timezone(self.timezone.clone().unwrap_or_default())
            .read_files(true)
            .watch_files(crate::cli::inputs::note)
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
        QueryOptions::new()
            .threads(self.threads)
            .limit(limit.unwrap_or(usize::MAX))
    }

    pub fn open(&self, path: &Path) -> Result<Snapshot> {
        target::open(path, self.timezone.as_ref())
    }

    /// The last result, and the median of the runs' times. Each result is freed before the next run starts.
    pub fn time<T>(&self, run: impl Fn() -> Result<T>) -> Result<(T, f64)> {
        let (repeat, mut seconds) = (self.repeat.map_or(1, usize::from), Vec::new());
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

    /// Runs something, and tells its time if that was asked for.
    pub fn run<T>(&self, run: impl Fn() -> Result<T>) -> Result<T> {
        let (result, seconds) = self.time(run)?;
        self.repeat
            .inspect(|repeat| tell(format_args!("median of {repeat}: {seconds:.9} s")));
        Ok(result)
    }
}

pub fn warn(warnings: &[Warning]) {
    warnings
        .iter()
        .for_each(|warning| tell(format_args!("warning: {warning}")));
}

#[derive(clap::Args)]
pub struct RowFlags {
    /// table (on a terminal), csv (in a pipe) or jsonl
    #[arg(long)]
    format: Option<RowFormat>,
    /// Print only the number of rows
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    output: OutputFlags,
}

impl RowFlags {
    pub fn write<'a, T, const N: usize>(
        &self,
        findings: &'a Findings<T>,
        columns: [&str; N],
        values: impl Fn(&'a T) -> [Value<'a>; N],
    ) -> Outcome {
        warn(&findings.warnings);
        if self.count {
            return self
                .output
                .write(|out| Ok(writeln!(out, "{}", findings.rows.len())?));
        }
        write_rows(
            &self.output,
            self.format,
            &columns,
            findings.rows.iter().map(values),
        )
    }
}

pub fn write_rows<'a>(
    output: &OutputFlags,
    format: Option<RowFormat>,
    columns: &[&str],
    mut rows: impl Iterator<Item = impl AsRef<[Value<'a>]>>,
) -> Outcome {
    let usual = if output.usual_format() == AnswerFormat::Table {
        RowFormat::Table
    } else {
        RowFormat::Csv
    };
    let format = output.format(format, usual)?;
    output.write(|out| {
        let mut writer = RowWriter::new(out, format, columns, &output.options());
        rows.try_for_each(|row| writer.write(row.as_ref()))?;
        Ok(writer.finish()?)
    })
}

pub fn seconds(duration: std::time::Duration) -> Value<'static> {
    Value::Number(duration.as_micros() as f64 / 1e6)
}

pub fn number(count: impl TryInto<i64>) -> Value<'static> {
    count.try_into().map_or(Value::Missing, Value::Integer)
}
