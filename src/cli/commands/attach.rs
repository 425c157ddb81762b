//! `irwi attach`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::read_flags::ColumnFlags;
use crate::cli::words::{self, counted, tell};
use crate::cli::write_flags::WriteFlags;
use crate::db::Database;
use crate::formats::{DecimalMark, ReadOptions, read_attributes};

#[derive(clap::Args)]
#[command(after_help = "\
Example:
  printf 'trajectory,age,has_car\\nanna,34,false\\n' > people.csv
  irwi attach trips.irwi people.csv")]
pub struct Attach {
    /// The database's directory
    db: PathBuf,
    /// A table with a row for each trajectory or mover. Rows for others are passed over
    file: PathBuf,
    /// The column of ids [default: the one that is named like an id, or else the first]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    #[command(flatten)]
    columns: ColumnFlags,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The encoding of text, such as utf-8, windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    write: WriteFlags,
}

impl Attach {
    pub fn run(self) -> Outcome {
        let database = Database::open(&self.db)?;
        let mut reading = ReadOptions::default().adding_to(&database.snapshot()?);
        reading.id = self.id;
        reading.decimal = self.decimal;
        reading.encoding = self.encoding;
        self.columns.tell_reader(&mut reading);
        let (table, id_column) = read_attributes(&self.file, &reading)?;
        let ids: BTreeSet<&str> = table.iter().map(|(id, _)| id).collect();
        let mut known = 0;
        let commit = self.write.commit(&database, |write| {
            for id in &ids {
                known += u64::from(write.contains(id)?);
            }
            if known == 0 {
                return Err(Failure::new(format!(
                    "{} has no trajectory with an id from the column {id_column:?}; name the column of ids with --id",
                    self.db.display()
                )));
            }
            Ok(write.attach(&table)?)
        })?;
        tell(format_args!(
            "attached {} by {id_column:?} for {}, which changed {}",
            counted(table.columns().len() as u64, "column", "columns"),
            counted(known, "id", "ids"),
            words::fixes(commit.updated_fixes)
        ));
        if let unknown @ 1.. = ids.len() as u64 - known {
            tell(format_args!(
                "passed over {} that the database lacks",
                counted(unknown, "id", "ids")
            ));
        }
        Ok(())
    }
}
