//! Likely mistakes in a query that still has an answer.

use std::collections::BTreeSet;
use std::fmt;

use super::probe::Probe;
use super::{Store, walk};
use crate::query::spec::Relation;
use crate::query::{Region, Step};
use crate::runtime::{Error, Result};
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

/// What the planner notes. The costly part of a warning waits until someone asks for it.
#[derive(Clone, Debug, Default)]
pub(super) struct Concerns(Vec<Concern>);

#[derive(Clone, Debug, PartialEq)]
enum Concern {
    Known(Warning),
    UnknownLabel(String),
    /// The region of a step, counted from 1, that may have its axes swapped.
    Region(usize, Region),
}

impl Concerns {
    fn push(&mut self, concern: Concern) {
        // Past this many, warnings are noise, and each may cost a pass over all labels.
        const MOST: usize = 20;
        if self.0.len() < MOST && !self.0.contains(&concern) {
            self.0.push(concern);
        }
    }

    pub fn warn(&mut self, warning: Warning) {
        self.push(Concern::Known(warning));
    }

    pub fn unknown_label(&mut self, label: &str) {
        self.push(Concern::UnknownLabel(label.to_owned()));
    }

    /// Notes the regions that may be to blame: any if nothing was found, and always those that only forbid.
    pub fn doubt_regions(&mut self, steps: &[Step], found_nothing: bool) {
        for (step, number) in steps.iter().zip(1..) {
            let own = step
                .place
                .iter()
                .filter(|place| found_nothing || place.0 == Relation::Outside);
            let regions = own
                .map(|place| &place.1)
                .chain(step.without.iter().filter_map(Step::region));
            regions.for_each(|region| self.push(Concern::Region(number, region.clone())));
        }
    }

    /// Keeps what another shard has noted too: a label is unknown only if every shard lacks it.
    pub fn keep_shared(&mut self, other: &Self) {
        self.0.retain(|concern| other.0.contains(concern));
    }

    pub fn warnings(&self, store: Store<'_>) -> Result<Vec<Warning>> {
        let warning = |concern: &Concern| match concern {
            Concern::Known(warning) => Ok(Some(warning.clone())),
            Concern::UnknownLabel(label) => {
                let nearest = nearest_labels(store.segments, label)?;
                Ok(Some(Warning::UnknownLabel {
                    label: label.clone(),
                    nearest,
                }))
            }
            Concern::Region(step, region) => Ok(
                is_swapped(region, store)?.then_some(Warning::SwappedAxes { step: Some(*step) })
            ),
        };
        self.0
            .iter()
            .filter_map(|concern| warning(concern).transpose())
            .collect()
    }
}

/// Whether no unit meets the region, but one would with its axes swapped.
pub(super) fn is_swapped(region: &Region, store: Store<'_>) -> Result<bool> {
    let hits = |region: Region| {
        let probe = region.validate().and_then(|()| {
            Probe::new(&Step::any().inside(region), store, &mut Concerns::default())
        });
        match probe {
            Err(Error::InvalidQuery(_)) => Ok(false),
            probe => walk::is_met(store.segments, &probe?),
        }
    };
    Ok(!hits(region.clone())? && hits(region.swapped())?)
}

fn nearest_labels(segments: &[LiveSegment], wanted: &str) -> Result<Vec<String>> {
    const NAMED: usize = 3;
    // The distance is quadratic in the length, and the start of a long label says enough.
    let comparable = |name: &str| {
        name.chars()
            .take(64)
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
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
    Ok(nearest
        .into_iter()
        .map(|(_, name)| name.to_owned())
        .collect())
}
