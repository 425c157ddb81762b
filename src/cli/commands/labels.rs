//! `irwi labels`.

use std::path::PathBuf;

use super::asking::{RowFlags, number, seconds};
use super::target;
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
    rows: RowFlags,
}

impl List {
    pub fn run(self) -> Outcome {
        let labels: Labels = self
            .pattern
            .parse()
            .map_err(|error| Failure::in_query(error, &self.pattern))?;
        let snapshot = target::open(&self.db, None)?;
        if self.transitions {
            return self.rows.write(
                &snapshot.transitions(&labels)?,
                ["from", "to", "count", "trajectories"],
                |row| {
                    [
                        Text(&row.from),
                        Text(&row.to),
                        number(row.count),
                        number(row.trajectories),
                    ]
                },
            );
        }
        self.rows.write(
            &snapshot.labels(&labels)?,
            ["label", "units", "trajectories", "duration"],
            |row| {
                [
                    Text(&row.label),
                    number(row.units),
                    number(row.trajectories),
                    seconds(row.duration),
                ]
            },
        )
    }
}
