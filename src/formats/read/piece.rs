//! The fixes and skipped rows of one job. Every reader's rows pass the same checks here.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;

use super::input::Input;
use super::limits;
use super::report::{SkipReason, Skips};
use crate::model::{BatchRow, FixBatch, Kind, Names, Sample, Timestamp};
use crate::runtime::{Error, Result};

/// Why a row gives no fix.
#[derive(Debug)]
pub enum Fault {
    /// It lacks something, as rows of real data do.
    Skip(SkipReason),
    /// It is malformed.
    Bad(Box<Malformed>),
}

#[derive(Debug)]
pub struct Malformed {
    /// Counted from 0.
    pub column: Option<usize>,
    pub cause: String,
}

impl Fault {
    #[cold]
    pub fn bad(cause: impl Into<String>) -> Self {
        Self::Bad(Box::new(Malformed {
            column: None,
            cause: cause.into(),
        }))
    }

    #[cold]
    pub fn in_column(mut self, column: usize) -> Self {
        if let Self::Bad(malformed) = &mut self {
            malformed.column = Some(column);
        }
        self
    }

    /// Names the column in the cause, for forms in which its number says little.
    #[cold]
    pub fn in_named_column(mut self, names: &[String]) -> Self {
        if let Self::Bad(malformed) = &mut self
            && let Some(name) = malformed.column.take().and_then(|column| names.get(column))
        {
            malformed.cause = format!("in {}, {}", quoted(name.as_bytes()), malformed.cause);
        }
        self
    }

    /// The fault as the end of the load.
    #[cold]
    pub fn into_error(self, input: &Input, line: u64) -> Error {
        let column = if let Self::Bad(malformed) = &self {
            malformed.column.map(|column| column as u64 + 1)
        } else {
            None
        };
        Error::Input {
            path: input.entry.path.clone(),
            line: Some(line),
            column,
            cause: self.to_string(),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skip(reason) => write!(f, "the row has {reason}"),
            Self::Bad(malformed) => f.write_str(&malformed.cause),
        }
    }
}

/// A value for a message: quoted, and cut if it is long.
#[cold]
pub fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("{shown:?}{}", if text.len() > SHOWN { "…" } else { "" })
}

/// Text of unknown encoding: UTF-8 if it can be.
pub fn decoded(text: &[u8]) -> Cow<'_, str> {
    str::from_utf8(text).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(text).0,
        Cow::Borrowed,
    )
}

/// A skipped row, kept for the file of rejects.
pub struct Reject {
    pub line: u64,
    pub reason: String,
    pub row: Vec<u8>,
}

/// The first lines whose ids or labels go beyond ASCII, in either encoding. One file must not have both.
#[derive(Clone, Copy, Default)]
pub struct Encodings {
    pub utf8: Option<u64>,
    pub windows_1252: Option<u64>,
}

pub struct Piece {
    pub input: Arc<Input>,
    kind: Kind,
    /// Whether text that is not UTF-8 is taken as Windows-1252.
    guess_encoding: bool,
    line: u64,
    pub batch: FixBatch,
    pub skips: Skips,
    pub rejects: Vec<Reject>,
    pub encodings: Encodings,
    /// Remarks for the report that only the rows could show.
    pub notes: Vec<String>,
}

impl Piece {
    pub fn new(input: &Arc<Input>, kind: Kind) -> Self {
        Self {
            input: Arc::clone(input),
            kind,
            guess_encoding: false,
            line: 0,
            batch: FixBatch::new(),
            skips: Skips::default(),
            rejects: Vec::new(),
            encodings: Encodings::default(),
            notes: Vec::new(),
        }
    }

    pub fn guessing_encoding(self, guess_encoding: bool) -> Self {
        Self {
            guess_encoding,
            ..self
        }
    }

    /// Says which line the next fix is on.
    #[inline(always)]
    pub fn at_line(&mut self, line: u64) -> &mut Self {
        self.line = line;
        self
    }

    /// Reads one row with `read`, and deals with its fault as the options say. `text` gives the row as it was written.
    #[inline(always)]
    pub fn row<'t>(
        &mut self,
        line: u64,
        text: impl FnOnce() -> Cow<'t, [u8]>,
        read: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<()> {
        self.line = line;
        let before = self.batch.rows.len();
        match read(self) {
            Ok(()) => Ok(()),
            Err(fault) => {
                self.batch.rows.truncate(before);
                self.reject(fault, &text())
            }
        }
    }

    /// Lets one point of a line be skipped without the others. Any other fault is that of the whole row.
    #[inline]
    pub fn settle_point(
        &mut self,
        outcome: Result<(), Fault>,
        text: impl FnOnce() -> String,
    ) -> Result<(), Fault> {
        match outcome {
            Err(Fault::Skip(reason)) if !self.input.options().strict => {
                self.skip(reason, || (reason.to_string(), text().into_bytes()));
                Ok(())
            }
            outcome => outcome,
        }
    }

    #[cold]
    fn reject(&mut self, fault: Fault, text: &[u8]) -> Result<()> {
        let options = self.input.options();
        let reason = match &fault {
            Fault::Skip(reason) if !options.strict => *reason,
            Fault::Bad(_) if options.skip_bad_rows && !options.strict => SkipReason::Malformed,
            _ => return Err(fault.into_error(&self.input, self.line)),
        };
        let cause = if let Fault::Bad(malformed) = fault {
            Some(malformed.cause)
        } else {
            None
        };
        self.skip(reason, || {
            (cause.unwrap_or_else(|| reason.to_string()), text.to_vec())
        });
        Ok(())
    }

    fn skip(&mut self, reason: SkipReason, cause_and_row: impl FnOnce() -> (String, Vec<u8>)) {
        self.skips.add(reason, self.line);
        if self.input.options().rejects.is_some() {
            let (reason, row) = cause_and_row();
            self.rejects.push(Reject {
                line: self.line,
                reason,
                row,
            });
        }
    }

    /// Adds a fix, if it can be stored.
    #[inline(always)]
    pub fn fix(
        &mut self,
        id: &[u8],
        time: Option<i64>,
        (x, y): (f64, f64),
        label: &[u8],
    ) -> Result<(), Fault> {
        if id.first().is_none_or(u8::is_ascii_whitespace) && id.trim_ascii().is_empty() {
            return Err(Fault::Skip(SkipReason::NoId));
        }
        let time = time.ok_or(Fault::Skip(SkipReason::NoTime))?;
        if !self.kind.holds(x, y) {
            return Err(Fault::Skip(match self.kind {
                _ if x.is_nan() || y.is_nan() => SkipReason::NoPosition,
                Kind::Geographic => SkipReason::OffGlobe,
                Kind::Planar => SkipReason::NoPosition,
            }));
        }
        if !Timestamp::from_micros(time).is_storable() {
            return Err(Fault::bad("the time is outside the years 0 to 9999"));
        }
        let (trajectory, label) = match (
            self.batch.trajectories.if_latest(id),
            self.batch.labels.if_latest(label),
        ) {
            (Some(trajectory), Some(label)) => (trajectory, label),
            (trajectory, _) => self.intern(trajectory, id, label)?,
        };
        self.batch.rows.push(BatchRow::new(
            trajectory,
            Sample { time, x, y, label },
            None,
        ));
        Ok(())
    }

    /// `trajectory` is the number of the id, if that is known.
    fn intern(
        &mut self,
        trajectory: Option<u32>,
        id: &[u8],
        label: &[u8],
    ) -> Result<(u32, u32), Fault> {
        let (id, label) = (
            self.name("id", trajectory.map_or(id, |_| b""))?,
            self.name("label", label)?,
        );
        Ok((
            trajectory.unwrap_or_else(|| self.batch.trajectories.intern(&id)),
            self.batch.labels.intern(&label),
        ))
    }

    #[inline]
    fn name<'t>(&mut self, role: &str, text: &'t [u8]) -> Result<Cow<'t, str>, Fault> {
        let name = decoded(text);
        match name {
            Cow::Borrowed(_) if text.is_ascii() => {}
            Cow::Borrowed(_) => _ = self.encodings.utf8.get_or_insert(self.line),
            Cow::Owned(_) if self.guess_encoding => {
                _ = self.encodings.windows_1252.get_or_insert(self.line)
            }
            Cow::Owned(_) => {
                return Err(Fault::bad(format!(
                    "the {role} is not UTF-8; name the --encoding"
                )));
            }
        }
        if name.len() > limits::NAME_BYTES {
            return Err(Fault::bad(format!(
                "the {role} is longer than {} bytes",
                limits::NAME_BYTES
            )));
        }
        Ok(name)
    }

    /// Applies the options that replace labels.
    pub fn relabelled(mut self) -> Self {
        if let Some(fixed) = &self.input.options().fixed_label {
            self.batch.labels = Names::default();
            let label = self.batch.labels.intern(fixed);
            self.batch
                .rows
                .iter_mut()
                .for_each(|row| row.sample.label = label);
        } else if let Some(labels) = self.input.context.labels.get() {
            labels.apply(&mut self.batch);
        }
        self
    }
}
