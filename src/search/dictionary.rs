//! From labels and ids as text to their numbers. Patterns run as automata on each segment's FST.

use tantivy_fst::{Automaton, IntoStreamer, Streamer};

use super::Warning;
use super::warning::Concerns;
use crate::model::{LabelId, TrajectoryId};
use crate::query::Labels;
use crate::query::automata::{Prefix, Regex, Similar};
use crate::query::spec::{Pattern, Scope, invalid};
use crate::runtime::Result;
use crate::segment::{LiveSegment, Stored, label_id};

pub(super) enum LabelSet {
    Any,
    /// In ascending order.
    Only(Vec<LabelId>),
}

impl LabelSet {
    pub fn new(labels: &Labels, segments: &[LiveSegment], concerns: &mut Concerns) -> Result<Self> {
        if labels.negated && labels.lists_nothing() {
            return Ok(Self::Any);
        }
        let mut listed = Vec::with_capacity(labels.literals.len());
        for name in &labels.literals {
            match label_id(segments, name)? {
                Some(label) => listed.push(label),
                None => concerns.unknown_label(name),
            }
        }
        for pattern in &labels.patterns {
            let before = listed.len();
            push_matches(pattern, segments, &mut listed)?;
            if listed.len() == before {
                concerns.warn(Warning::UnmatchedPattern {
                    pattern: pattern.to_string(),
                });
            }
        }
        let listed = Self::Only(distinct(listed));
        if !labels.negated {
            return Ok(listed);
        }
        let mut others = Self::Any.members(segments)?;
        others.retain(|&label| !listed.contains(label));
        Ok(Self::Only(others))
    }

    #[inline(always)]
    pub fn contains(&self, label: LabelId) -> bool {
        match self {
            Self::Any => true,
            Self::Only(labels) if labels.len() == 1 => labels[0] == label,
            Self::Only(labels) => labels.binary_search(&label).is_ok(),
        }
    }

    /// In ascending order.
    pub fn members(&self, segments: &[LiveSegment]) -> Result<Vec<LabelId>> {
        if let Self::Only(labels) = self {
            return Ok(labels.clone());
        }
        let mut labels = Vec::new();
        for segment in segments {
            segment
                .labels()?
                .try_for_each(|entry| entry.map(|(label, _)| labels.push(label)))?;
        }
        Ok(distinct(labels))
    }
}

fn distinct(mut numbers: Vec<u32>) -> Vec<u32> {
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// The live trajectories in a scope, in ascending order.
pub(super) fn trajectories_in(
    scope: &Scope,
    segments: &[LiveSegment],
    concerns: &mut Concerns,
) -> Result<Vec<TrajectoryId>> {
    let mut ids = Vec::with_capacity(scope.ids.len());
    for id in &scope.ids {
        match Stored::named(segments, id)? {
            Some(stored) => ids.push(stored.id()),
            None => concerns.warn(Warning::UnknownTrajectory { id: id.clone() }),
        }
    }
    for prefix in &scope.prefixes {
        let before = ids.len();
        for segment in segments {
            let (Ok(first) | Err(first)) = segment.part_named(prefix)?;
            for number in first..segment.part_count() {
                let part = segment.part(number)?;
                if !segment.name(part)?.starts_with(prefix) {
                    break;
                }
                ids.extend(Some(part.trajectory).filter(|&id| !segment.is_deleted(id)));
            }
        }
        if ids.len() == before {
            concerns.warn(Warning::UnmatchedIdPrefix {
                prefix: prefix.clone(),
            });
        }
    }
    Ok(distinct(ids))
}

fn push_matches(
    pattern: &Pattern,
    segments: &[LiveSegment],
    labels: &mut Vec<LabelId>,
) -> Result<()> {
    match pattern {
        Pattern::Prefix(prefix) => search(&Prefix(prefix.as_bytes()), segments, usize::MAX, labels),
        Pattern::Similar(label, edits) => {
            search(&Similar::new(label, *edits), segments, usize::MAX, labels)
        }
        Pattern::Regex(text) => {
            let regex = Regex::new(text)?;
            search(&regex, segments, usize::MAX, labels)?;
            if regex.gave_up.get() {
                invalid(format!("/{text}/ is too complex for these labels"))
            } else {
                Ok(())
            }
        }
    }
}

/// Labels that begin with the prefix, among them the first `most` in byte order.
pub(super) fn first_with_prefix(
    prefix: &str,
    segments: &[LiveSegment],
    most: usize,
) -> Result<Vec<LabelId>> {
    let mut labels = Vec::new();
    search(&Prefix(prefix.as_bytes()), segments, most, &mut labels).map(|()| distinct(labels))
}

/// Adds the first `most` matches of each segment.
fn search(
    automaton: &impl Automaton,
    segments: &[LiveSegment],
    most: usize,
    labels: &mut Vec<LabelId>,
) -> Result<()> {
    for segment in segments {
        let fst = segment.label_fst()?;
        let mut matches = fst.search(automaton).into_stream();
        labels.extend(
            std::iter::from_fn(|| matches.next().map(|(_, label)| label.value() as LabelId))
                .take(most),
        );
    }
    Ok(())
}
