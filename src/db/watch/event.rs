//! What a watch tells.

use std::fmt;

use crate::search::Match;

/// An occurrence that has appeared, or that has been taken back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// It counts from 1. An event that is told again after a restart has the number that it had.
    pub number: u64,
    /// What has happened to the occurrence.
    pub kind: EventKind,
    /// As it was when it appeared. Its stays may have grown since.
    pub occurrence: Match,
}

/// What has happened to an occurrence. It prints as `match` or `retract`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    /// It has appeared.
    Match,
    /// A later change has taken it back.
    Retract,
}

impl EventKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Match => "match",
            Self::Retract => "retract",
        }
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
