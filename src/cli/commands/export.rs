//! `irwi export`.

use std::path::PathBuf;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::words::parse_size;
use crate::db::Database;
use crate::db::ExportOptions;
use crate::formats::{FixWriter, OutputFormat};
use crate::model::FixBatch;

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
        self.output.write(|out| {
            let (kind, crs) = (snapshot.settings().kind, snapshot.settings().crs.as_deref());
            let mut writer = FixWriter::new(out, format, kind, crs, &self.output.options())?;
            let mut write =
                |fixes: FixBatch| Outcome::Ok(fixes.iter().try_for_each(|fix| writer.write(fix))?);
            if self.ids.is_empty() {
                snapshot
                    .export_with(&ExportOptions::new().memory(self.memory))
                    .try_for_each(|fixes| write(fixes?))?;
            }
            self.ids
                .iter()
                .try_for_each(|id| write(snapshot.trajectory(id)?.unwrap_or_default()))?;
            Ok(writer.finish()?)
        })
    }
}
