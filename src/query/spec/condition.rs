//! Conditions on a unit's columns and on its movement: what stands in `where(…)`.

use super::labels::Pattern;
use crate::model::Timestamp;
use crate::runtime::{Result, invalid};

pub(crate) const DEEPEST_CONDITION: usize = 32;
/// The most tests and listed values in one condition.
pub(crate) const MOST_CONDITION_PARTS: usize = 100_000;

/// What a unit must fulfil. As in SQL, a comparison with null does not hold, and neither does its opposite.
///
/// It parses from, and prints as, the text in `where(…)`.
///
/// ```
/// use irwi::Term;
///
/// let built = Term::column("VesselType").between(70, 79).and(!Term::speed().at_most(6.5));
/// assert_eq!(built, "VesselType between 70 and 79 and not speed() <= 6.5m/s".parse()?);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Condition(pub(crate) Logic);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Logic {
    Test(Term, Test),
    Not(Box<Condition>),
    /// Of two or more, none of which is itself of this kind.
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// What a [`Condition`] tests: a stored column, or a unit's speed or heading.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Term {
    /// The value of the unit's first fix.
    Column(String),
    /// Its length over its duration, in metres a second. Null if it has no duration.
    Speed,
    /// Degrees clockwise from north, or from +y. Null if the unit does not move.
    Heading,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Test {
    Compare(Comparison, Literal),
    Between(Literal, Literal),
    In(Vec<Literal>),
    IsNull,
    Like(Pattern),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    NotEqual,
    AtMost,
    AtLeast,
    Equal,
    Less,
    Greater,
}

impl Comparison {
    /// No symbol begins with one that stands before it.
    pub const ALL: [Self; 6] = [
        Self::NotEqual,
        Self::AtMost,
        Self::AtLeast,
        Self::Equal,
        Self::Less,
        Self::Greater,
    ];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }
}

/// A value that a [`Term`] is compared with.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Literal {
    /// A whole number.
    Integer(i64),
    /// A finite number.
    Float(f64),
    /// True or false.
    Boolean(bool),
    /// An instant.
    Time(Timestamp),
    /// Text.
    Text(String),
}

impl From<i64> for Literal {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

impl From<i32> for Literal {
    fn from(value: i32) -> Self {
        Self::Integer(value.into())
    }
}

impl From<f64> for Literal {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl From<bool> for Literal {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

impl From<Timestamp> for Literal {
    fn from(value: Timestamp) -> Self {
        Self::Time(value.clamp(Timestamp::MIN, Timestamp::MAX))
    }
}

impl From<&str> for Literal {
    fn from(value: &str) -> Self {
        Self::Text(value.to_owned())
    }
}

impl From<String> for Literal {
    fn from(value: String) -> Self {
        Self::Text(value)
    }
}

impl Term {
    /// The stored column with this name.
    pub fn column(name: impl Into<String>) -> Self {
        Self::Column(name.into())
    }

    /// `speed()`, which is compared with metres a second.
    pub fn speed() -> Self {
        Self::Speed
    }

    /// `heading()`.
    pub fn heading() -> Self {
        Self::Heading
    }

    /// `=`
    pub fn equals(self, value: impl Into<Literal>) -> Condition {
        self.compared(Comparison::Equal, value)
    }

    /// `!=`
    pub fn differs_from(self, value: impl Into<Literal>) -> Condition {
        self.compared(Comparison::NotEqual, value)
    }

    /// `<`
    pub fn less_than(self, value: impl Into<Literal>) -> Condition {
        self.compared(Comparison::Less, value)
    }

    /// `<=`
    pub fn at_most(self, value: impl Into<Literal>) -> Condition {
        self.compared(Comparison::AtMost, value)
    }

    /// `>`
    pub fn greater_than(self, value: impl Into<Literal>) -> Condition {
        self.compared(Comparison::Greater, value)
    }

    /// `>=`
    pub fn at_least(self, value: impl Into<Literal>) -> Condition {
        self.compared(Comparison::AtLeast, value)
    }

    /// From `low` to `high`, both included. A heading wraps if `low` is the greater.
    pub fn between(self, low: impl Into<Literal>, high: impl Into<Literal>) -> Condition {
        self.tested(Test::Between(low.into(), high.into()))
    }

    /// `in (…)`, with at least one value.
    pub fn is_in(self, values: impl IntoIterator<Item = impl Into<Literal>>) -> Condition {
        self.tested(Test::In(values.into_iter().map(Into::into).collect()))
    }

    /// `is null`
    pub fn is_null(self) -> Condition {
        self.tested(Test::IsNull)
    }

    /// `like prefix*`
    pub fn starts_with(self, prefix: impl Into<String>) -> Condition {
        self.tested(Test::Like(Pattern::Prefix(prefix.into())))
    }

    /// `like /regex/`, which must match the whole text.
    pub fn matches(self, regex: &str) -> Condition {
        self.tested(Test::Like(Pattern::regex(regex)))
    }

    /// `like text~edits`
    pub fn is_similar_to(self, text: impl Into<String>, edits: u8) -> Condition {
        self.tested(Test::Like(Pattern::Similar(text.into(), edits)))
    }

    fn compared(self, comparison: Comparison, value: impl Into<Literal>) -> Condition {
        self.tested(Test::Compare(comparison, value.into()))
    }

    pub(crate) fn tested(self, mut test: Test) -> Condition {
        if !matches!(self, Self::Column(_)) {
            // One speed or heading has one form, however it was written.
            for value in test.values_mut() {
                if let Literal::Integer(whole) = *value {
                    *value = Literal::Float(whole as f64);
                }
            }
        }
        Condition(Logic::Test(self, test))
    }
}

impl Test {
    pub fn values(&self) -> Vec<&Literal> {
        match self {
            Self::Compare(_, value) => vec![value],
            Self::Between(low, high) => vec![low, high],
            Self::In(values) => values.iter().collect(),
            Self::IsNull | Self::Like(_) => Vec::new(),
        }
    }

    fn values_mut(&mut self) -> Vec<&mut Literal> {
        match self {
            Self::Compare(_, value) => vec![value],
            Self::Between(low, high) => vec![low, high],
            Self::In(values) => values.iter_mut().collect(),
            Self::IsNull | Self::Like(_) => Vec::new(),
        }
    }

    fn validate(&self, term: &Term) -> Result<()> {
        let values = self.values();
        if values
            .iter()
            .any(|value| matches!(value, Literal::Float(number) if !number.is_finite()))
        {
            return invalid(
                "its condition has a number that is not finite; to find NaN, ask for `is null`",
            );
        }
        let is_of_movement = !matches!(term, Term::Column(_));
        let has_only_numbers = values
            .iter()
            .all(|value| matches!(value, Literal::Float(_)));
        match self {
            Self::In(values) if values.is_empty() => invalid("`in` needs at least one value"),
            Self::Like(pattern) if !is_of_movement => pattern.validate(),
            Self::Like(_) => invalid("`like` is for columns of text"),
            _ if is_of_movement && !has_only_numbers => {
                invalid("speed() and heading() are compared with numbers")
            }
            _ => Ok(()),
        }
    }
}

impl Condition {
    /// Both must hold.
    pub fn and(self, other: Self) -> Self {
        let parts = |condition: Self| match condition.0 {
            Logic::All(parts) => parts,
            other => vec![Self(other)],
        };
        let mut all = parts(self);
        all.extend(parts(other));
        Self(Logic::All(all))
    }

    /// Either must hold.
    pub fn or(self, other: Self) -> Self {
        let parts = |condition: Self| match condition.0 {
            Logic::Any(parts) => parts,
            other => vec![Self(other)],
        };
        let mut any = parts(self);
        any.extend(parts(other));
        Self(Logic::Any(any))
    }

    /// Each of its tests.
    pub(crate) fn tests(&self) -> Vec<(&Term, &Test)> {
        let mut tests = Vec::new();
        let mut waiting = vec![self];
        while let Some(Self(logic)) = waiting.pop() {
            match logic {
                Logic::Test(term, test) => tests.push((term, test)),
                Logic::Not(inner) => waiting.push(inner),
                Logic::All(parts) | Logic::Any(parts) => waiting.extend(parts.iter().rev()),
            }
        }
        tests
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.is_deeper_than(DEEPEST_CONDITION) {
            return invalid(format!(
                "its condition is nested over {DEEPEST_CONDITION} deep"
            ));
        }
        let tests = self.tests();
        let parts: usize = tests
            .iter()
            .map(|(_, test)| test.values().len().max(1))
            .sum();
        if parts > MOST_CONDITION_PARTS {
            return invalid(format!(
                "its condition has over {MOST_CONDITION_PARTS} tests and values"
            ));
        }
        for (term, test) in tests {
            test.validate(term)?;
        }
        Ok(())
    }

    fn is_deeper_than(&self, depth: usize) -> bool {
        let parts = match &self.0 {
            Logic::Test(..) => return false,
            Logic::Not(inner) => std::slice::from_ref(&**inner),
            Logic::All(parts) | Logic::Any(parts) => parts,
        };
        depth == 0 || parts.iter().any(|part| part.is_deeper_than(depth - 1))
    }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self(Logic::Not(self.into()))
    }
}
