//! Why a row gives no fix.

use std::fmt;
use std::path::Path;

use super::report::SkipReason;
use crate::runtime::Error;

#[derive(Clone, Debug)]
pub enum Fault {
    /// The row lacks something, as rows of real data do.
    Skip(SkipReason),
    Bad(Box<Malformed>),
}

#[derive(Clone, Debug)]
pub struct Malformed {
    /// Counted from 0.
    column: Option<usize>,
    cause: String,
}

impl Fault {
    #[cold]
    pub fn bad(cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self::Bad(Box::new(Malformed {
            column: None,
            cause,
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
            malformed.cause = format!("in {}, {}", quoted(name), malformed.cause);
        }
        self
    }

    /// The fault as the end of the load.
    #[cold]
    pub fn into_error(self, path: &Path, line: u64) -> Error {
        let column = match &self {
            Self::Bad(malformed) => malformed.column.map(|column| column as u64 + 1),
            Self::Skip(_) => None,
        };
        Error::Input {
            path: path.to_owned(),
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

/// A fault of a file as a whole.
#[cold]
pub fn file_error(path: &Path, cause: impl Into<String>) -> Error {
    Error::Input {
        path: path.to_owned(),
        line: None,
        column: None,
        cause: cause.into(),
    }
}

/// A value for a message: quoted, and cut if it is long.
#[cold]
pub fn quoted(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("{shown:?}{}", if text.len() > SHOWN { "…" } else { "" })
}
