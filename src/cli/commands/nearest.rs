//! `irwi nearest`.

use std::path::PathBuf;

use super::asking::{RowFlags, RunFlags};
use crate::cli::failure::Outcome;
use crate::formats::Value::{Number, Text, Time};
use crate::model::Kind;

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  irwi nearest trips.irwi 13.405 52.520
  irwi nearest trips.irwi -0.1276 51.5072 -k 3 --where 'taxi daily 22:00..04:00' --timezone Europe/London"
)]
pub struct Nearest {
    /// A database, or an input file to load for this one question
    db: PathBuf,
    /// The longitude, or planar x
    x: f64,
    /// The latitude, or planar y
    y: f64,
    /// How many trajectories to list
    #[arg(short, long = "limit", value_name = "N", default_value_t = 10)]
    k: usize,
    /// Count only the times at which a trajectory meets this step
    #[arg(long = "where", value_name = "STEP")]
    filter: Option<String>,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Nearest {
    pub fn run(self) -> Outcome {
        let (filter, snapshot) = (
            self.run.filter(self.filter.as_deref())?,
            self.run.open(&self.db)?,
        );
        let found = self
            .run
            .run(|| snapshot.nearest([self.x, self.y], self.k, &filter, &self.run.options(None)))?;
        let [x, y] = if snapshot.settings().kind == Kind::Planar {
            ["x", "y"]
        } else {
            ["lon", "lat"]
        };
        self.rows.write(
            &found,
            ["trajectory", "distance", "time", x, y, "label"],
            |row| {
                [
                    Text(&row.trajectory),
                    Number(row.distance),
                    Time(row.time),
                    Number(row.x),
                    Number(row.y),
                    Text(&row.label),
                ]
            },
        )
    }
}
