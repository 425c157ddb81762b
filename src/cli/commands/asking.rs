//! What the commands that ask something of a database share.

use std::io;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use super::target;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::{parse_size, tell};
use crate::db::Snapshot;
use crate::formats::{AnswerFormat, RowFormat, RowWriter, Value};
use crate::model::TimeZone;
use crate::query::{QueryParser, Step};
use crate::runtime::Result;
use crate::search::{Cursor, QueryOptions, Warning};

#[derive(clap::Args)]
pub struct RunFlags {
    /// The zone of times without an offset and of daily windows, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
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

    /// Counts a question's results, and prints the number.
    pub fn count<B>(&self, output: &OutputFlags, ask: impl Fn() -> Result<Cursor<B>>) -> Outcome {
        let ((cursor, count), seconds) = self.time(|| {
            let mut cursor = ask()?;
            let count = cursor.count_rest()?;
            Ok((cursor, count))
        })?;
        self.tell_time(seconds);
        warn(&cursor.warnings()?);
        output.write(|out| Ok(writeln!(out, "{count}")?))
    }

    /// A question's batches, once its warnings have been told.
    pub fn batches<B, F: Fn() -> Result<Cursor<B>>>(
        &self,
        ask: F,
    ) -> Result<impl Iterator<Item = Result<B>> + use<B, F>> {
        if self.repeat.is_some() {
            let ((), seconds) = self.time(|| {
                for batch in ask()? {
                    batch?;
                }
                Ok(())
            })?;
            self.tell_time(seconds);
        }
        let mut cursor = ask()?;
        let first = cursor.next().transpose()?;
        warn(&cursor.warnings()?);
        Ok(first.map(Ok).into_iter().chain(cursor))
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
    pub fn write<T>(
        &self,
        run: &RunFlags,
        ask: impl Fn() -> Result<Cursor<Vec<T>>>,
        columns: &[&str],
        values: impl Fn(&T, &mut dyn FnMut(&[Value<'_>]) -> io::Result<()>) -> io::Result<()>,
    ) -> Outcome {
        if self.count {
            return run.count(&self.output, ask);
        }
        write_rows(
            &self.output,
            self.format,
            columns,
            run.batches(ask)?,
            values,
        )
    }
}

/// `values` hands one row's values to the function that it is given.
pub fn write_rows<T>(
    output: &OutputFlags,
    format: Option<RowFormat>,
    columns: &[&str],
    batches: impl Iterator<Item = Result<Vec<T>>>,
    values: impl Fn(&T, &mut dyn FnMut(&[Value<'_>]) -> io::Result<()>) -> io::Result<()>,
) -> Outcome {
    let usual = if output.usual_format() == AnswerFormat::Table {
        RowFormat::Table
    } else {
        RowFormat::Csv
    };
    let format = output.format(format, usual)?;
    output.write(|out| {
        let mut writer = RowWriter::new(out, format, columns, &output.options());
        for batch in batches {
            for row in batch? {
                values(&row, &mut |values| writer.write(values))?;
            }
        }
        Ok(writer.finish()?)
    })
}

pub fn seconds(duration: std::time::Duration) -> Value<'static> {
    Value::Number(duration.as_micros() as f64 / 1e6)
}

pub fn number(count: impl TryInto<i64>) -> Value<'static> {
    count.try_into().map_or(Value::Missing, Value::Integer)
}
