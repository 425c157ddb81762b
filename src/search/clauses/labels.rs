//! A step's labels, as the numbers that one shard has for them. Patterns run as automata on each segment's FST.

use tantivy_fst::{Automaton, IntoStreamer, Streamer};

use super::label_list::LabelList;
use crate::model::LabelId;
use crate::query::Labels;
use crate::query::automata::{Prefix, Regex, Similar};
use crate::query::spec::Pattern;
use crate::runtime::{Result, invalid};
use crate::search::warning::{Suspicion, Warning, Warnings};
use crate::segment::{LiveSegment, label_id};
use crate::tree::RunLabels;

pub(crate) enum LabelSet {
    Any,
    Only(LabelList),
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
        let listed = LabelList::new(listed);
        if !labels.negated {
            return Ok(Self::Only(listed));
        }
        let mut others = Self::Any.members(segments)?;
        others.retain(|&label| !listed.has(label));
        Ok(Self::Only(LabelList::new(others)))
    }

    #[inline(always)]
    pub fn contains(&self, label: LabelId) -> bool {
        match self {
            Self::Any => true,
            Self::Only(labels) => labels.has(label),
        }
    }

    /// A bit for each unit of a run that has one of them.
    #[inline(always)]
    pub fn units_among(&self, run: RunLabels<'_>) -> u64 {
        match self {
            Self::Any => run.units_with(|_| true),
            Self::Only(labels) => labels.units_among(run),
        }
    }

    pub fn or(self, other: &Self) -> Self {
        match (self, other) {
            (Self::Only(own), Self::Only(others)) => {
                Self::Only(LabelList::new([&own[..], others].concat()))
            }
            _ => Self::Any,
        }
    }

    /// In ascending order.
    pub fn members(&self, segments: &[LiveSegment]) -> Result<Vec<LabelId>> {
        if let Self::Only(labels) = self {
            return Ok(labels.to_vec());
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
