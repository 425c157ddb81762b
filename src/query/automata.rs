//! Label patterns as automata, which run on the FST of a dictionary.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use regex_automata::hybrid::{self, LazyStateID};
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use tantivy_fst::Automaton;

use super::spec::{Pattern, check_pattern_count};
use crate::runtime::{Result, invalid};

/// Refuses a pattern that cannot be run, or that comes after too many. It is the query's `count`th.
pub(crate) fn check_pattern(pattern: &Pattern, count: usize) -> Result<()> {
    check_pattern_count(count)?;
    pattern.validate()?;
    if let Pattern::Regex(regex) = pattern {
        Regex::new(regex)?;
    }
    Ok(())
}

pub(crate) struct Prefix<'a>(pub &'a [u8]);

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
        let seen = (*seen)?;
        match self.0.get(seen) {
            Some(&wanted) => (wanted == byte).then_some(seen + 1),
            None => Some(seen),
        }
    }
}

pub(crate) struct Similar(DFA);

impl Similar {
    pub fn new(label: &str, edits: u8) -> Self {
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
pub(crate) struct Regex {
    dfa: hybrid::dfa::DFA,
    cache: RefCell<hybrid::dfa::Cache>,
    pub gave_up: Cell<bool>,
}

impl Regex {
    pub fn new(regex: &str) -> Result<Self> {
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
            let cause = root_cause(&error);
            invalid(format!("this regular expression cannot be used: {cause}"))
        })?;
        Ok(Self {
            cache: dfa.create_cache().into(),
            dfa,
            gave_up: Cell::new(false),
        })
    }

    fn living<E>(&self, state: Result<LazyStateID, E>) -> Option<LazyStateID> {
        if state.is_err() {
            self.gave_up.set(true);
        }
        state.ok().filter(|state| !state.is_dead())
    }
}

/// The last line of the innermost error, without the drawing of the expression above it.
fn root_cause(mut error: &dyn std::error::Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    let message = error.to_string();
    let line = message.lines().last().unwrap_or_default();
    line.trim_start_matches("error: ").to_owned()
}

impl Automaton for Regex {
    type State = Option<LazyStateID>;

    fn start(&self) -> Self::State {
        let config = start::Config::new().anchored(Anchored::Yes);
        self.living(self.dfa.start_state(&mut self.cache.borrow_mut(), &config))
    }

    fn is_match(&self, state: &Self::State) -> bool {
        let Some(state) = *state else {
            return false;
        };
        let at_end = self.dfa.next_eoi_state(&mut self.cache.borrow_mut(), state);
        self.living(at_end).is_some_and(|state| state.is_match())
    }

    fn can_match(&self, state: &Self::State) -> bool {
        state.is_some() && !self.gave_up.get()
    }

    fn accept(&self, state: &Self::State, byte: u8) -> Self::State {
        let cache = &mut self.cache.borrow_mut();
        self.living(self.dfa.next_state(cache, (*state)?, byte))
    }
}
