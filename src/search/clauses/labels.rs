//! A step's labels, as the numbers that one shard has for them. Patterns run as automata on each segment's FST.

use tantivy_fst::{Automaton, IntoStreamer, Streamer};

use crate::model::LabelId;
use crate::query::Labels;
use crate::query::automata::{Prefix, Regex, Similar};
use crate::query::spec::Pattern;
use crate::runtime::{Result, invalid};
use crate::search::warning::{Suspicion, Warning, Warnings};
use crate::segment::{LiveSegment, label_id};
use crate::tree::RunLabels;

/// To compare with so many is quicker than to search them.
const FEW_LABELS: usize = 8;

pub(crate) enum LabelSet {
    Any,
    /// In ascending order.
    Only(Vec<LabelId>),
}

impl LabelSet {
    pub(in crate::search) fn new(
        labels: &Labels,
        segments: &[LiveSegment],
        warnings: &mut Warnings,
    ) -> Result<Self> {
        if labels.negated && labels.lists_nothing() {
            return Ok(Self::Any);
        }
        let mut listed = Vec::with_capacity(labels.literals.len());
        for name in &labels.literals {
            match label_id(segments, name)? {
                Some(label) => listed.push(label),
                None => warnings.push(Suspicion::UnknownLabel(name.clone())),
            }
        }
        for pattern in &labels.patterns {
            let before = listed.len();
            push_matches(pattern, segments, &mut listed)?;
            if listed.len() == before {
                warnings.warn(Warning::UnmatchedPattern {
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
            Self::Only(labels) if labels.len() <= FEW_LABELS => {
                labels.iter().fold(false, |has, &own| has | (own == label))
            }
            Self::Only(labels) => is_among(label, labels),
        }
    }

    /// A bit for each unit of a run that has one of them.
    #[inline(always)]
    pub fn units_among(&self, run: RunLabels<'_>) -> u64 {
        match self {
            Self::Only(labels) if labels.len() <= FEW_LABELS => run.units_with_any(labels),
            _ => run.units_with(|label| self.contains(label)),
        }
    }

    pub fn or(self, other: &Self) -> Self {
        match (self, other) {
            (Self::Only(own), Self::Only(others)) => {
                Self::Only(distinct([&own[..], others].concat()))
            }
            _ => Self::Any,
        }
    }

    /// In ascending order.
    pub fn members(&self, segments: &[LiveSegment]) -> Result<Vec<LabelId>> {
        if let Self::Only(labels) = self {
            return Ok(labels.clone());
        }
        let mut labels = Vec::new();
        for segment in segments {
            for entry in segment.labels()? {
                labels.push(entry?.0);
            }
        }
        Ok(distinct(labels))
    }
}

/// Labels that begin with the prefix, among them the first `most` in byte order.
pub(crate) fn first_with_prefix(
    prefix: &str,
    segments: &[LiveSegment],
    most: usize,
) -> Result<Vec<LabelId>> {
    let mut labels = Vec::new();
    search(&Prefix(prefix.as_bytes()), segments, most, &mut labels)?;
    Ok(distinct(labels))
}

/// The labels ascend. Only a few are searched if few numbers between them are missing, as after `not`.
fn is_among(label: LabelId, labels: &[LabelId]) -> bool {
    let last = labels.len() - 1;
    if label < labels[0] || labels[last] < label {
        return false;
    }
    let earliest = last.saturating_sub((labels[last] - label) as usize);
    let latest = last.min((label - labels[0]) as usize);
    labels[earliest..=latest].binary_search(&label).is_ok()
}

fn distinct(mut labels: Vec<LabelId>) -> Vec<LabelId> {
    labels.sort_unstable();
    labels.dedup();
    labels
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
                return invalid(format!("/{text}/ is too complex for these labels"));
            }
            Ok(())
        }
    }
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
        let mut stream = fst.search(automaton).into_stream();
        let matches =
            std::iter::from_fn(|| stream.next().map(|(_, label)| label.value() as LabelId));
        labels.extend(matches.take(most));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_of_any_density_contains_just_its_labels() {
        let mut random = fastrand::Rng::with_seed(3);
        for share in 0..=100 {
            let labels: Vec<_> = (3..90).filter(|_| random.u8(..100) < share).collect();
            let set = LabelSet::Only(labels.clone());
            let found = (0..100).filter(|&label| set.contains(label));
            assert_eq!(Vec::from_iter(found), labels);
        }
    }
}
