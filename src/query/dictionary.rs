//! From labels and ids as text to their numbers. Patterns run as automata on each segment's FST.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use regex_automata::hybrid::{self, LazyStateID};
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use tantivy_fst::{Automaton, IntoStreamer, Streamer};

use super::spec::{Pattern, Scope, check_pattern_count, invalid};
use super::warning::Concerns;
use super::{Labels, Warning};
use crate::error::Result;
use crate::model::{LabelId, TrajectoryId};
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

/// Refuses a pattern that cannot be run, or that comes after too many. It is the query's `count`th.
pub(super) fn check_pattern(pattern: &Pattern, count: usize) -> Result<()> {
    check_pattern_count(count)?;
    pattern.validate()?;
    if let Pattern::Regex(regex) = pattern {
        Regex::new(regex).map(drop)
    } else {
        Ok(())
    }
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

struct Prefix<'a>(&'a [u8]);

impl Automaton for Prefix<'_> {
    /// How much of the prefix has been seen.
    type State = Option<usize>;

    fn start(&self) -> Self::State {
        Some(0)
    }

    fn is_match(&self, seen: &Self::State) -> bool {
        *seen == Some(self.0.len())
    }

    fn can_match(&self, seen: &Self::State) -> bool {
        seen.is_some()
    }

    fn accept(&self, seen: &Self::State, byte: u8) -> Self::State {
        seen.and_then(|seen| {
            self.0
                .get(seen)
                .map_or(Some(seen), |&wanted| (wanted == byte).then_some(seen + 1))
        })
    }
}

struct Similar(DFA);

impl Similar {
    fn new(label: &str, edits: u8) -> Self {
        static BUILDERS: LazyLock<[LevenshteinAutomatonBuilder; 3]> =
            LazyLock::new(|| [0, 1, 2].map(|edits| LevenshteinAutomatonBuilder::new(edits, false)));
        Self(BUILDERS[usize::from(edits)].build_dfa(label))
    }
}

impl Automaton for Similar {
    type State = u32;

    fn start(&self) -> u32 {
        self.0.initial_state()
    }

    fn is_match(&self, &state: &u32) -> bool {
        matches!(self.0.distance(state), Distance::Exact(_))
    }

    fn can_match(&self, &state: &u32) -> bool {
        state != SINK_STATE
    }

    fn accept(&self, &state: &u32, byte: u8) -> u32 {
        self.0.transition(state, byte)
    }
}

/// A DFA that is built as far as the labels lead, so that classes such as `\w` cost little.
struct Regex {
    dfa: hybrid::dfa::DFA,
    cache: RefCell<hybrid::dfa::Cache>,
    gave_up: Cell<bool>,
}

impl Regex {
    fn new(regex: &str) -> Result<Self> {
        const MOST_PROGRAM_BYTES: usize = 1 << 20;
        const MOST_STATE_BYTES: usize = 32 << 20;
        // The search keeps states on its stack, and clearing the cache would void them.
        let config = hybrid::dfa::Config::new()
            .cache_capacity(MOST_STATE_BYTES)
            .minimum_cache_clear_count(Some(0));
        let built = hybrid::dfa::Builder::new()
            .configure(config.match_kind(MatchKind::All))
            .thompson(thompson::Config::new().nfa_size_limit(Some(MOST_PROGRAM_BYTES)))
            .build(regex);
        let dfa = built.or_else(|error| {
            let deepest = std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
                error.source()
            })
            .last();
            let cause = deepest.map(ToString::to_string).unwrap_or_default();
            let cause = cause
                .lines()
                .last()
                .unwrap_or_default()
                .trim_start_matches("error: ");
            invalid(format!("this regular expression cannot be used: {cause}"))
        })?;
        Ok(Self {
            cache: dfa.create_cache().into(),
            dfa,
            gave_up: Cell::new(false),
        })
    }

    fn living<E>(&self, state: Result<LazyStateID, E>) -> Option<LazyStateID> {
        state
            .inspect_err(|_| self.gave_up.set(true))
            .ok()
            .filter(|state| !state.is_dead())
    }
}

impl Automaton for Regex {
    type State = Option<LazyStateID>;

    fn start(&self) -> Self::State {
        self.living(self.dfa.start_state(
            &mut self.cache.borrow_mut(),
            &start::Config::new().anchored(Anchored::Yes),
        ))
    }

    fn is_match(&self, state: &Self::State) -> bool {
        let at_end = state.and_then(|state| {
            self.living(self.dfa.next_eoi_state(&mut self.cache.borrow_mut(), state))
        });
        at_end.is_some_and(|state| state.is_match())
    }

    fn can_match(&self, state: &Self::State) -> bool {
        state.is_some() && !self.gave_up.get()
    }

    fn accept(&self, state: &Self::State, byte: u8) -> Self::State {
        state.and_then(|state| {
            self.living(
                self.dfa
                    .next_state(&mut self.cache.borrow_mut(), state, byte),
            )
        })
    }
}
