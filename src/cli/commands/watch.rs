//! `irwi watch`.

use std::io::stdout;
use std::path::PathBuf;
use std::time::Duration;

use super::asking::{RowFlags, RunFlags, warn};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::progress::interruption;
use crate::db::{Database, Watch, WatchOptions};
use crate::formats::Table;
use crate::runtime::Error;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi watch fleet.irwi 'any entering file(\"depot.geojson\")' --from now
  irwi watch fleet.irwi 'loading then never(unloading) within 4h' --state overdue.state --format jsonl
  irwi watch fleet.irwi 'any where(speed() > 130km/h) for 1min' --state fast.state --once --by trajectory")]
pub struct Follow {
    /// The database's directory
    db: PathBuf,
    /// The query, as text or as JSON
    query: String,
    /// Whether to begin with the occurrences that are stored, or without them
    #[arg(long, value_name = "WHEN", value_parser = ["start", "now"], default_value = "start")]
    from: String,
    /// Keep what has been told in this file, and go on from it if it is there
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Tell what has happened so far, and end
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    rows: RowFlags,
}

impl Follow {
    pub fn run(self) -> Outcome {
        let query = self.run.query(&self.query)?;
        let lines = self.rows.lines();
        if lines.is_none() && !self.once {
            return Err(Failure::wrong_call(
                "--count, --by, --cut, --output and formats other than table, csv and jsonl need an end; add --once",
            ));
        }
        let mut search = self.run.options(None);
        if !self.once {
            search = search.cancellation(interruption());
        }
        let mut options = WatchOptions::new().search(search);
        if self.from == "now" {
            options = options.from_now();
        }
        if let Some(path) = &self.state {
            options = options.state(path);
        }
        let mut watch = Database::open(&self.db)?.watch(&query, &options)?;
        warn(&watch.warnings()?);
        let mut events = watch.poll()?;
        let Some(mut lines) = lines else {
            self.rows.write(&self.run, Table::events(&watch, events))?;
            return Ok(watch.confirm()?);
        };
        let selected = self.selected(&watch);
        loop {
            let mut table = Table::events(&watch, events);
            if !selected.is_empty() {
                table = table.select(&selected)?;
            }
            lines.write(&table, stdout())?;
            if self.once {
                return Ok(watch.confirm()?);
            }
            events = match watch.wait(Duration::MAX) {
                // That is how a watch is meant to end.
                Err(Error::Cancelled) => return Ok(()),
                events => events?,
            };
        }
    }

    /// The items of `--select`, which must stand for the same columns even if the database gains others.
    fn selected(&self, watch: &Watch) -> Vec<String> {
        let stored = watch.snapshot().columns();
        let columns = |item: &String| match item.trim() {
            "*" => stored.iter().map(|own| own.name().to_owned()).collect(),
            _ => vec![item.clone()],
        };
        self.rows.select.iter().flat_map(columns).collect()
    }
}
