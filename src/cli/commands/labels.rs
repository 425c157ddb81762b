//! `irwi labels`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags, number, seconds};
use crate::cli::failure::{Failure, Outcome};
use crate::formats::Value::Text;
use crate::query::Labels;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi labels trips.irwi
  irwi labels streets.irwi 'Friedrich*|/.*straße/'
  irwi labels trips.irwi bus --transitions")]
pub struct List {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// Labels as a step has them: bus|taxi, not walk, Friedrich*, /.*straße/ or Fridrich~1
    #[arg(default_value = "any")]
    pattern: String,
    /// Count which label directly follows which, where either matches the pattern
    #[arg(long)]
    transitions: bool,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl List {
    pub fn run(self) -> Outcome {
        let labels: Labels = self
            .pattern
            .parse()
            .map_err(|error| Failure::in_query(error, &self.pattern))?;
        let options = self.run.options(None);
        let snapshot = self.run.open(&self.db)?;
        if self.transitions {
            let ask = || snapshot.transitions_cursor(&labels, &options);
            let columns = ["from", "to", "count", "trajectories"];
            return self.rows.write(&self.run, ask, &columns, |row, write| {
                write(&[
                    Text(&row.from),
                    Text(&row.to),
                    number(row.count),
                    number(row.trajectories),
                ])
            });
        }
        let ask = || snapshot.labels_cursor(&labels, &options);
        let columns = ["label", "units", "trajectories", "duration"];
        self.rows.write(&self.run, ask, &columns, |row, write| {
            write(&[
                Text(&row.label),
                number(row.units),
                number(row.trajectories),
                seconds(row.duration),
            ])
        })
    }
}
