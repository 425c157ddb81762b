//! How a command ends when it cannot do its job.

use std::io::{self, ErrorKind};

use super::words::tell;
use crate::runtime::Error;

pub const WRONG_CALL: u8 = 2;
const FAILED: u8 = 1;

pub type Outcome<T = ()> = Result<T, Failure>;

pub struct Failure {
    /// 0 if the reader of the output has only gone away.
    status: u8,
    message: String,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            status: FAILED,
            message: message.into(),
        }
    }

    pub fn wrong_call(message: impl Into<String>) -> Self {
        Self {
            status: WRONG_CALL,
            message: message.into(),
        }
    }

    /// Shows the text of a query with a mark under the column of its syntax error.
    pub fn in_query(error: Error, text: &str) -> Self {
        const BEFORE: usize = 60;
        const SHOWN: usize = 100;
        let Error::Syntax { column, .. } = error else {
            return error.into();
        };
        let skipped = column.saturating_sub(BEFORE);
        let shown: String = text
            .chars()
            .skip(skipped)
            .take(SHOWN)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        Self::wrong_call(format!(
            "{error}\n  {shown}\n  {:>1$}",
            "^",
            column - skipped
        ))
    }

    /// Says where the failure happened.
    pub fn at(self, place: impl std::fmt::Display) -> Self {
        Self {
            message: format!("{place}: {}", self.message),
            ..self
        }
    }

    /// Prints the message, and returns the exit status.
    pub fn report(self) -> u8 {
        if self.status != 0 {
            tell(format_args!("error: {}", self.message));
        }
        self.status
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Io { source, .. } if source.kind() == ErrorKind::BrokenPipe => 0,
            Error::Syntax { .. } | Error::InvalidQuery(_) | Error::InvalidOption(_) => WRONG_CALL,
            _ => FAILED,
        };
        Self {
            status,
            message: error.to_string(),
        }
    }
}

/// For errors of standard output.
impl From<io::Error> for Failure {
    fn from(source: io::Error) -> Self {
        Error::Io {
            path: "output".into(),
            source,
        }
        .into()
    }
}
