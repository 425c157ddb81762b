//! `irwi generate`.

use std::io::{Write, stdout};
use std::num::NonZeroU32;

use crate::cli::failure::{Failure, Outcome};
use crate::formats::{FixWriter, OutputFormat, WriteOptions};
use crate::generate::{Dataset, Generator};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi generate city > trips.csv
  irwi generate routes --units 1000000 | irwi load routes.irwi -
  irwi generate routes --units 1000000 --workload > queries.jsonl")]
pub struct Generate {
    /// city, ships, routes or random-walk
    kind: Dataset,
    /// The number of units [default: the data set's usual size]
    #[arg(long, value_name = "N")]
    units: Option<u64>,
    /// The same seed gives the same data on every machine
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The number of labels of the random walk [default: 100]
    #[arg(long, value_name = "N")]
    labels: Option<NonZeroU32>,
    /// Write queries for this data, one JSON query a line, in place of the data
    #[arg(long)]
    workload: bool,
}

impl Generate {
    pub fn run(self) -> Outcome {
        if self.labels.is_some() && self.kind != Dataset::RandomWalk {
            return Err(Failure::wrong_call(format!(
                "--labels is for random-walk; {} has its own",
                self.kind
            )));
        }
        let mut generator = Generator::new(self.kind).with_seed(self.seed);
        if let Some(labels) = self.labels {
            generator = generator.with_labels(labels);
        }
        if let Some(units) = self.units {
            generator = generator.with_units(units);
        }
        if self.workload {
            for query in generator.workload() {
                writeln!(stdout(), "{query}")?;
            }
            return Ok(());
        }
        let mut writer = FixWriter::new(
            stdout(),
            OutputFormat::Csv,
            self.kind.kind(),
            None,
            &WriteOptions {
                columns: generator.columns(),
                ..WriteOptions::default()
            },
        )?;
        for fixes in generator.batches() {
            writer.write_batch(&fixes)?;
        }
        Ok(writer.finish()?)
    }
}
