//! `irwi export`.

use std::path::PathBuf;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::output_flags::OutputFlags;
use crate::cli::selection_flags::SelectionFlags;
use crate::cli::words::parse_size;
use crate::db::Database;
use crate::db::ExportOptions;
use crate::db::Snapshot;
use crate::formats::{FixWriter, OutputFormat, WriteOptions};
use crate::model::Settings;
use crate::runtime::Result;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi export trips.irwi > trips.csv
  irwi export trips.irwi anna ben --format gpx > two.gpx
  irwi export trips.irwi --id-prefix van- --during 2024-05-01..2024-05-07 -o week.parquet")]
pub struct Export {
    /// The database's directory
    db: PathBuf,
    #[command(flatten)]
    selection: SelectionFlags,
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
    pub fn run(self) -> Outcome {
        let format = self.output.format(self.format, OutputFormat::Csv)?;
        let snapshot = Database::open(&self.db)?.snapshot()?;
        let selected = ExportOptions::new()
            .memory(self.memory)
            .select(self.selection.selection()?);
        for id in &self.selection.ids {
            if !snapshot.selects(id)? {
                return Err(Failure::new(format!(
                    "{} has no trajectory {id:?}",
                    self.db.display()
                )));
            }
        }
        write_fixes(&snapshot, &selected, format, &self.output)
    }
}

pub fn write_fixes(
    snapshot: &Snapshot,
    selected: &ExportOptions,
    format: OutputFormat,
    output: &OutputFlags,
) -> Outcome {
    let options = WriteOptions {
        joined: states_joins(snapshot, selected)?,
        columns: snapshot.columns().to_vec(),
        ..output.options()
    };
    let Settings { kind, crs, .. } = snapshot.settings();
    output.write(|out| {
        let mut writer = FixWriter::new(out, format, *kind, crs.as_deref(), &options)?;
        for fixes in snapshot.export_with(selected) {
            writer.write_batch(&fixes?)?;
        }
        Ok(writer.finish()?)
    })
}

/// Whether any of the fixes that are exported states its join.
fn states_joins(snapshot: &Snapshot, selected: &ExportOptions) -> Result<bool> {
    if snapshot.states_joins()? {
        for fixes in snapshot.export_with(selected) {
            if fixes?.iter().any(|fix| fix.joined.is_some()) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
