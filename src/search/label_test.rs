//! A step's labels as a test of names, for where there is no dictionary to search.

use tantivy_fst::Automaton;

use crate::query::Labels;
use crate::query::automata::{Prefix, Regex, Similar};
use crate::query::spec::Pattern;
use crate::runtime::{Result, invalid};

pub(super) struct LabelTest<'a> {
    labels: &'a Labels,
    patterns: Vec<PatternTest<'a>>,
}

impl<'a> LabelTest<'a> {
    pub fn new(labels: &'a Labels) -> Result<Self> {
        let patterns = labels.patterns.iter().map(PatternTest::new);
        Ok(Self {
            labels,
            patterns: patterns.collect::<Result<_>>()?,
        })
    }

    pub fn takes(&self, label: &str) -> Result<bool> {
        let mut is_listed = self.labels.literals.iter().any(|own| own == label);
        for pattern in &self.patterns {
            is_listed |= pattern.matches(label)?;
        }
        Ok(is_listed != self.labels.negated)
    }
}

pub(super) enum PatternTest<'a> {
    Prefix(Prefix<'a>),
    Similar(Similar),
    Regex(&'a str, Box<Regex>),
}

impl<'a> PatternTest<'a> {
    pub fn new(pattern: &'a Pattern) -> Result<Self> {
        Ok(match pattern {
            Pattern::Prefix(prefix) => Self::Prefix(Prefix(prefix.as_bytes())),
            Pattern::Similar(label, edits) => Self::Similar(Similar::new(label, *edits)),
            Pattern::Regex(text) => Self::Regex(text, Regex::new(text)?.into()),
        })
    }

    pub fn matches(&self, label: &str) -> Result<bool> {
        match self {
            Self::Prefix(automaton) => Ok(accepts(automaton, label)),
            Self::Similar(automaton) => Ok(accepts(automaton, label)),
            Self::Regex(text, automaton) => {
                let is_match = accepts(&**automaton, label);
                if automaton.gave_up.get() {
                    return invalid(format!("/{text}/ is too complex for these labels"));
                }
                Ok(is_match)
            }
        }
    }
}

fn accepts(automaton: &impl Automaton, label: &str) -> bool {
    let mut state = automaton.start();
    for byte in label.bytes() {
        if !automaton.can_match(&state) {
            return false;
        }
        state = automaton.accept(&state, byte);
    }
    automaton.is_match(&state)
}
