//! Likely mistakes in a query that still has an answer.

use std::collections::BTreeSet;
use std::fmt;

use crate::error::Result;
use crate::segment::LiveSegment;

/// Something that the author of a query should hear of. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The database has no such label, so it matches nothing.
    #[non_exhaustive]
    UnknownLabel {
        /// The label in the query.
        label: String,
        /// The labels that are spelt most like it, nearest first.
        nearest: Vec<String>,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownLabel { label, nearest } => {
                write!(f, "the database has no label {label:?}")?;
                let quoted: Vec<_> = nearest.iter().map(|name| format!("{name:?}")).collect();
                if quoted.is_empty() { Ok(()) } else { write!(f, "; the nearest it has: {}", quoted.join(", ")) }
            }
        }
    }
}

/// What the planner notes. The costly part of a warning waits until someone asks for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Concern {
    UnknownLabel(String),
}

impl Concern {
    pub fn explain(&self, segments: &[LiveSegment]) -> Result<Warning> {
        match self {
            Self::UnknownLabel(label) => {
                Ok(Warning::UnknownLabel { label: label.clone(), nearest: nearest_labels(segments, label)? })
            }
        }
    }
}

fn nearest_labels(segments: &[LiveSegment], wanted: &str) -> Result<Vec<String>> {
    const NAMED: usize = 3;
    // The distance is quadratic in the length, and the start of a long label says enough.
    let comparable = |name: &str| name.chars().take(64).flat_map(char::to_lowercase).collect::<String>();
    let wanted = comparable(wanted);
    let mut nearest = BTreeSet::new();
    for segment in segments {
        for entry in segment.labels()? {
            let (_, name) = entry?;
            nearest.insert((strsim::osa_distance(&wanted, &comparable(name)), name));
            if nearest.len() > NAMED {
                nearest.pop_last();
            }
        }
    }
    Ok(nearest.into_iter().map(|(_, name)| name.to_owned()).collect())
}
