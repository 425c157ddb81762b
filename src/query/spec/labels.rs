//! The labels that a step accepts.

use std::collections::BTreeSet;

use crate::runtime::{Result, invalid};

const MOST_PATTERNS: usize = 256;
const MOST_REGEX_BYTES: usize = 1024;
const MOST_SIMILAR_CHARACTERS: usize = 100;
const MOST_EDITS: u8 = 2;

/// A set of labels: literal ones, prefixes, regular expressions and near spellings, or all but those.
///
/// It parses from, and prints as, the text of a step's labels. The default is any label.
///
/// ```
/// use irwi::Labels;
///
/// let built = !Labels::of(["bus"]).or_prefix("Friedrich").or_regex(".*straße").or_similar("Kudamm", 1);
/// assert_eq!(built, "not bus|Friedrich*|/.*straße/|Kudamm~1".parse()?);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Labels {
    pub(crate) literals: Vec<String>,
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) negated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    Prefix(String),
    Regex(String),
    Similar(String, u8),
}

impl Default for Labels {
    fn default() -> Self {
        Self::any()
    }
}

impl Labels {
    /// Every label, the empty one too.
    pub fn any() -> Self {
        !Self::none()
    }

    /// No label: a start for the `or_` methods.
    pub fn none() -> Self {
        Self {
            literals: Vec::new(),
            patterns: Vec::new(),
            negated: false,
        }
    }

    /// These labels, taken literally.
    pub fn of(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            literals: labels.into_iter().map(Into::into).collect(),
            ..Self::none()
        }
    }

    /// Also lists the labels that begin with this text.
    pub fn or_prefix(self, prefix: impl Into<String>) -> Self {
        self.or(Pattern::Prefix(prefix.into()))
    }

    /// Also lists the labels that this regular expression matches as a whole.
    pub fn or_regex(self, regex: &str) -> Self {
        self.or(Pattern::regex(regex))
    }

    /// Also lists the labels that are at most `edits` insertions, deletions or replacements of a character away.
    pub fn or_similar(self, label: impl Into<String>, edits: u8) -> Self {
        self.or(Pattern::Similar(label.into(), edits))
    }

    fn or(mut self, pattern: Pattern) -> Self {
        self.patterns.push(pattern);
        self
    }

    /// Whether both list the same, in any order.
    pub(crate) fn is_the_same_set(&self, other: &Self) -> bool {
        fn literals(labels: &Labels) -> BTreeSet<&String> {
            labels.literals.iter().collect()
        }
        let covers = |outer: &Self, inner: &Self| {
            inner
                .patterns
                .iter()
                .all(|own| outer.patterns.contains(own))
        };
        // The first two tests tell most sets apart, and allocate nothing.
        self.negated == other.negated
            && self.literals.iter().min() == other.literals.iter().min()
            && literals(self) == literals(other)
            && covers(self, other)
            && covers(other, self)
    }

    /// The label, if it names just one.
    pub(crate) fn only_label(&self) -> Option<&str> {
        let (first, others) = self.literals.split_first()?;
        let is_alone = self.patterns.is_empty() && others.iter().all(|other| other == first);
        (is_alone && !self.negated).then_some(first)
    }

    pub(crate) fn lists_nothing(&self) -> bool {
        self.literals.is_empty() && self.patterns.is_empty()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        check_pattern_count(self.patterns.len())?;
        for pattern in &self.patterns {
            pattern.validate()?;
        }
        Ok(())
    }
}

/// All labels but the listed ones.
impl std::ops::Not for Labels {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            negated: !self.negated,
            ..self
        }
    }
}

impl Pattern {
    pub fn regex(regex: &str) -> Self {
        // Query text needs `\/` for a slash, and both spellings must be one pattern.
        let mut plain = String::new();
        let mut is_escaped = false;
        for character in regex.chars() {
            if is_escaped && character == '/' {
                plain.pop();
            }
            plain.push(character);
            is_escaped = character == '\\' && !is_escaped;
        }
        Self::Regex(plain)
    }

    pub fn validate(&self) -> Result<()> {
        match self {
            Self::Regex(regex) if regex.len() > MOST_REGEX_BYTES => invalid(format!(
                "a regular expression may have at most {MOST_REGEX_BYTES} bytes"
            )),
            Self::Similar(label, _) if label.chars().count() > MOST_SIMILAR_CHARACTERS => invalid(
                format!("a label before `~` may have at most {MOST_SIMILAR_CHARACTERS} characters"),
            ),
            Self::Similar(_, edits) if *edits > MOST_EDITS => {
                invalid(format!("`~` allows at most {MOST_EDITS} edits"))
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn check_pattern_count(count: usize) -> Result<()> {
    if count > MOST_PATTERNS {
        return invalid(format!(
            "it has {count} label patterns, but may have at most {MOST_PATTERNS}"
        ));
    }
    Ok(())
}
