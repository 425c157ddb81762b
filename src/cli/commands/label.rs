//! `irwi label`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::words::{self, counted, tell};
use crate::cli::write_flags::WriteFlags;
use crate::db::Database;
use crate::formats::{DateOrder, ReadOptions, TimeUnit, read_intervals};
use crate::model::TimeZone;

#[derive(clap::Args)]
#[command(after_help = "\
Example:
  printf 'trajectory,start,end,label\\nanna,2024-05-01T08:00,2024-05-01T08:20,tram\\n' > rides.csv
  irwi label trips.irwi rides.csv --timezone Europe/Berlin")]
pub struct Label {
    /// The database's directory
    db: PathBuf,
    /// A table of intervals: trajectory, start, end, label. Without the first, they hold for every trajectory
    file: PathBuf,
    /// Set this column of text, and leave the labels as they are
    #[arg(long, value_name = "COLUMN")]
    into: Option<String>,
    /// The zone of times without an offset [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// The order in a date such as 03/04/24: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// What a number as a time counts: s, ms, us or ns since 1970, or a spreadsheet's days
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// Pass over an id that the database lacks. Without this, it is an error and nothing is changed
    #[arg(long)]
    if_exists: bool,
    #[command(flatten)]
    write: WriteFlags,
}

impl Label {
    pub fn run(self) -> Outcome {
        let database = Database::open(&self.db)?;
        let mut reading = ReadOptions::default();
        reading.timezone = self.timezone;
        reading.date_order = self.date_order;
        reading.time_unit = self.time_unit;
        let intervals = read_intervals(&self.file, &reading)?;
        let ids = intervals
            .iter()
            .filter_map(|interval| interval.trajectory.as_deref());
        let ids: BTreeSet<&str> = ids.collect();
        let commit = self.write.commit(&database, |write| {
            for id in ids {
                if !self.if_exists && !write.contains(id)? {
                    return Err(Failure::new(format!(
                        "{} has no trajectory {id:?}, so no label was changed; see --if-exists",
                        self.db.display()
                    )));
                }
            }
            Ok(match &self.into {
                Some(column) => write.label_into(column, &intervals),
                None => write.label(&intervals),
            }?)
        })?;
        tell(format_args!(
            "{} {} by {}",
            if self.into.is_some() {
                "changed"
            } else {
                "relabelled"
            },
            words::fixes(commit.updated_fixes),
            counted(intervals.len() as u64, "interval", "intervals")
        ));
        Ok(())
    }
}
