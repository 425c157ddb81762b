//! `irwi export`.

use std::path::PathBuf;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::parse_size;
use crate::db::Database;
use crate::db::ExportOptions;
use crate::db::Snapshot;
use crate::formats::{FixWriter, OutputFormat, WriteOptions};
use crate::model::{FixBatch, Settings};
use crate::runtime::Result;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi export trips.irwi > trips.csv
  irwi export trips.irwi anna ben --format gpx > two.gpx")]
pub struct Export {
    /// The database's directory
    db: PathBuf,
    /// Only these trajectories
    #[arg(value_name = "ID", allow_negative_numbers = true)]
    ids: Vec<String>,
    /// csv (the default), jsonl, geojson, geoparquet, mfjson or gpx
    #[arg(long)]
    format: Option<OutputFormat>,
    /// The memory to use
    #[arg(long, value_name = "SIZE", default_value = "512M", value_parser = parse_size)]
    memory: usize,
    #[command(flatten)]
    output: OutputFlags,
}

impl Export {
    pub fn run(mut self) -> Outcome {
        let format = self.output.format(self.format, OutputFormat::Csv)?;
        let snapshot = Database::open(&self.db)?.snapshot()?;
        self.ids.sort_unstable();
        self.ids.dedup();
        for id in &self.ids {
            if !snapshot.contains(id)? {
                return Err(Failure::new(format!(
                    "{} has no trajectory {id:?}",
                    self.db.display()
                )));
            }
        }
        let options = WriteOptions {
            joined: self.states_joins(&snapshot)?,
            ..self.output.options()
        };
        let Settings { kind, crs, .. } = snapshot.settings();
        self.output.write(|out| {
            let mut writer = FixWriter::new(out, format, *kind, crs.as_deref(), &options)?;
            for fixes in self.batches(&snapshot) {
                writer.write_batch(&fixes?)?;
            }
            Ok(writer.finish()?)
        })
    }

    fn batches<'a>(
        &'a self,
        snapshot: &'a Snapshot,
    ) -> Box<dyn Iterator<Item = Result<FixBatch>> + 'a> {
        if self.ids.is_empty() {
            return Box::new(snapshot.export_with(&ExportOptions::new().memory(self.memory)));
        }
        let fixes_of = |id: &String| Ok(snapshot.trajectory(id)?.unwrap_or_default());
        Box::new(self.ids.iter().map(fixes_of))
    }

    /// Whether any of the fixes that are exported states its join.
    fn states_joins(&self, snapshot: &Snapshot) -> Result<bool> {
        if snapshot.states_joins()? {
            for fixes in self.batches(snapshot) {
                if fixes?.iter().any(|fix| fix.joined.is_some()) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
