//! The flags that say how and where results are written.

use std::io::{IsTerminal, Write, stdout};

use super::failure::Outcome;
use crate::formats::{AnswerFormat, WriteOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// In CSV, do not put ' before an id or label that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
}

impl OutputFlags {
    pub fn options(&self) -> WriteOptions {
        WriteOptions { formula_guard: !self.no_formula_guard, ..WriteOptions::default() }
    }

    /// Gives `produce` the place to write to.
    pub fn write(&self, produce: impl FnOnce(&mut (dyn Write + Send)) -> Outcome) -> Outcome {
        produce(&mut stdout())?;
        Ok(stdout().flush()?)
    }

    /// A table for people, or CSV for programs.
    pub fn usual_format(&self) -> AnswerFormat {
        if stdout().is_terminal() { AnswerFormat::Table } else { AnswerFormat::Csv }
    }
}
