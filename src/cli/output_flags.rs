//! The flags that say how and where results are written.

use std::io::{IsTerminal, Write, stdout};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::failure::{Failure, Outcome};
use super::inputs;
use super::progress::Interruption;
use crate::formats::{AnswerFormat, OutputFile, WriteOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Write to this file, which appears only once it is whole. Its extension can stand for --format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// In CSV, do not put ' before an id or label that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
    /// Whether a transaction is open, which has caught the signals already and must go on afterwards.
    #[arg(skip)]
    is_in_transaction: bool,
}

impl OutputFlags {
    /// For a file that another flag names.
    pub fn to_file(path: &Path, is_in_transaction: bool) -> Self {
        Self {
            output: Some(path.to_owned()),
            no_formula_guard: false,
            is_in_transaction,
        }
    }

    pub fn options(&self) -> WriteOptions {
        WriteOptions {
            formula_guard: !self.no_formula_guard,
            ..WriteOptions::default()
        }
    }

    pub fn file(&self) -> Option<&Path> {
        self.output
            .as_deref()
            .filter(|path| *path != Path::new("-"))
    }

    fn is_terminal(&self) -> bool {
        self.file().is_none() && stdout().is_terminal()
    }

    /// Gives `produce` the place to write to.
    pub fn write(&self, produce: impl FnOnce(&mut (dyn Write + Send)) -> Outcome) -> Outcome {
        let Some(path) = self.file() else {
            produce(&mut stdout())?;
            return Ok(stdout().flush()?);
        };
        let mut file = OutputFile::create(path, &inputs::noted())?;
        produce(&mut file)?;
        // The file may have a passing name now, which a signal must not leave behind.
        let _deferred = (!self.is_in_transaction).then(Interruption::catch);
        Ok(file.finish()?)
    }

    /// The format that was asked for, or else the one that the file's extension stands for, or else `usual`.
    pub fn format<F: FromStr + ToString>(&self, asked: Option<F>, usual: F) -> Outcome<F> {
        let extension = self
            .file()
            .and_then(Path::extension)
            .map(|extension| extension.to_string_lossy().to_lowercase());
        let format = match (asked, extension.as_deref()) {
            (Some(asked), _) => Ok(asked),
            (None, None | Some("txt")) => Ok(usual),
            (None, Some("parquet")) => "geoparquet".parse(),
            (None, Some("ndjson")) => "jsonl".parse(),
            (None, Some(extension)) => extension.parse(),
        };
        let format = format.map_err(|_| {
            Failure::wrong_call("the output's extension names no format; pass --format")
        })?;
        if self.is_terminal() && format.to_string() == "geoparquet" {
            return Err(Failure::wrong_call(
                "GeoParquet is not text; pass --output FILE, or redirect it",
            ));
        }
        Ok(format)
    }

    /// A table for people, or CSV for programs.
    pub fn usual_format(&self) -> AnswerFormat {
        if self.is_terminal() {
            AnswerFormat::Table
        } else {
            AnswerFormat::Csv
        }
    }
}
