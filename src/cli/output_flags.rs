//! The flags that say how and where results are written.

use std::fs::{self, File};
use std::io::{IsTerminal, Write, stdout};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::failure::{Failure, Outcome};
use crate::formats::{AnswerFormat, WriteOptions};
use crate::runtime::AtPath;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Write to this file, which appears only once it is whole. Its extension can stand for --format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// In CSV, do not put ' before an id or label that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
}

impl OutputFlags {
    pub fn options(&self) -> WriteOptions {
        WriteOptions {
            formula_guard: !self.no_formula_guard,
            ..WriteOptions::default()
        }
    }

    fn file(&self) -> Option<&Path> {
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
        // A link keeps pointing at its file, and a device or a pipe cannot be replaced.
        let (real, old) = (
            path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            fs::metadata(path).ok(),
        );
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return produce(&mut File::create(path).at(path)?);
        }
        let folder = real
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let draft = tempfile::Builder::new()
            .prefix(".irwi-")
            .make_in(folder, |draft| File::create_new(draft));
        let mut draft = draft.at(path)?;
        old.map_or(Ok(()), |old| {
            draft.as_file().set_permissions(old.permissions())
        })
        .at(path)?;
        produce(draft.as_file_mut())?;
        Ok(draft
            .persist(&real)
            .map(drop)
            .map_err(|refusal| refusal.error)
            .at(path)?)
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
