//! Likely mistakes in a query that still has an answer.

use std::fmt;

use crate::query::spec::Relation;
use crate::query::{Region, Step};

/// Past this many, warnings are noise, and each may cost a pass over all labels.
pub(super) const MOST_WARNINGS: usize = 20;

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
    /// A pattern matches none of the database's labels.
    #[non_exhaustive]
    UnmatchedPattern {
        /// The pattern, as query text.
        pattern: String,
    },
    /// The query is limited to a trajectory that the database lacks.
    #[non_exhaustive]
    UnknownTrajectory {
        /// The id in the query.
        id: String,
    },
    /// The query is limited to a prefix that no id has.
    #[non_exhaustive]
    UnmatchedIdPrefix {
        /// The prefix in the query.
        prefix: String,
    },
    /// A region misses all data, but would not with x and y exchanged.
    #[non_exhaustive]
    SwappedAxes {
        /// The step, counted from 1, unless it is the point of `nearest` or the zones of `visits`.
        step: Option<usize>,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SWAPPED: &str =
            "with x and y swapped; x (longitude) comes first, and y (latitude) second";
        match self {
            Self::UnknownLabel { label, nearest } => {
                write!(f, "the database has no label {label:?}")?;
                // After a label, these are part of its text.
                if let Some(place) = label.find(['+', '?', '{']).filter(|&place| place > 0)
                    && nearest.iter().any(|name| *name == label[..place])
                {
                    let (name, repeat) = label.split_at(place);
                    return write!(f, "; to repeat a step, write ({name}){repeat}");
                }
                let quoted: Vec<_> = nearest.iter().map(|name| format!("{name:?}")).collect();
                if quoted.is_empty() {
                    Ok(())
                } else {
                    write!(f, "; the nearest it has: {}", quoted.join(", "))
                }
            }
            Self::UnmatchedPattern { pattern } => {
                write!(f, "no label matches {}", pattern.escape_debug())
            }
            Self::UnknownTrajectory { id } => write!(f, "the database has no trajectory {id:?}"),
            Self::UnmatchedIdPrefix { prefix } => {
                write!(f, "no trajectory's id begins with {prefix:?}")
            }
            Self::SwappedAxes { step: Some(step) } => {
                write!(
                    f,
                    "the region of step {step} misses all data, but would hit some {SWAPPED}"
                )
            }
            Self::SwappedAxes { step: None } => {
                write!(
                    f,
                    "the given place is off all data, but would not be {SWAPPED}"
                )
            }
        }
    }
}

/// The warnings that a search has noted. The costly part of each waits until someone asks for it.
#[derive(Clone, Debug, Default)]
pub(super) struct Warnings(Vec<Suspicion>);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Suspicion {
    Confirmed(Warning),
    UnknownLabel(String),
    /// A region that may have its axes swapped, and its step, counted from 1.
    Region(Option<usize>, Region),
}

impl Warnings {
    pub fn push(&mut self, suspicion: Suspicion) {
        if self.0.len() < MOST_WARNINGS && !self.0.contains(&suspicion) {
            self.0.push(suspicion);
        }
    }

    pub fn extend(&mut self, other: Self) {
        for suspicion in other.0 {
            self.push(suspicion);
        }
    }

    pub fn warn(&mut self, warning: Warning) {
        self.push(Suspicion::Confirmed(warning));
    }

    /// Notes the regions that may be to blame: any if nothing was found, and always those that only forbid.
    pub fn suspect_regions(&mut self, steps: &[Step], found_nothing: bool) {
        for (step, number) in steps.iter().zip(1..) {
            if let Some(region) = step.region()
                && (found_nothing || step.relation() == Some(Relation::Outside))
            {
                self.push(Suspicion::Region(Some(number), region.clone()));
            }
            for region in step.limits.without.iter().filter_map(Step::region) {
                self.push(Suspicion::Region(Some(number), region.clone()));
            }
        }
    }

    /// Keeps what another shard has noted too: a label is unknown only if every shard lacks it.
    pub fn keep_shared(&mut self, other: &Self) {
        self.0.retain(|suspicion| other.0.contains(suspicion));
    }

    pub fn suspicions(&self) -> &[Suspicion] {
        &self.0
    }
}

/// The warnings of a question whose result is not yet known.
pub(super) struct PendingWarnings {
    if_found: Warnings,
    pub if_nothing: Warnings,
    pub has_found: bool,
}

impl PendingWarnings {
    pub fn new(noted: Warnings, steps: &[Step]) -> Self {
        let mut pending = Self {
            if_found: noted.clone(),
            if_nothing: noted,
            has_found: false,
        };
        pending.if_found.suspect_regions(steps, false);
        pending.if_nothing.suspect_regions(steps, true);
        pending
    }

    pub fn current(&self) -> &Warnings {
        if self.has_found {
            &self.if_found
        } else {
            &self.if_nothing
        }
    }
}
