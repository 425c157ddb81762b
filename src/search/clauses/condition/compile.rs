//! From a condition as written to tests of one type each, with every `not` moved down to them.
//!
//! Then only `and` and `or` combine tests, and it does not matter whether a test fails or is undecided by a null.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::predicate::{FloatPredicate, Predicate, TextPattern};
use crate::model::{Column, ColumnType, Columns, Datum, RawValue};
use crate::query::spec::{Comparison, Logic, Test};
use crate::query::{Condition, Literal, Term};
use crate::runtime::{Result, invalid};
use crate::segment::TextFilter;

/// Tests that are combined.
pub(super) enum Formula<T> {
    Test(T),
    All(Vec<Self>),
    Any(Vec<Self>),
}

pub(super) struct ValueTest {
    pub term: Term,
    /// What a column's values are read as.
    pub read_as: ColumnType,
    pub predicate: Predicate,
    /// The predicate again, if it compares numbers.
    pub for_floats: Option<FloatPredicate>,
    /// It holds only in blocks whose filter has one of these, if it asks for certain texts.
    pub text_filters: Option<Vec<TextFilter>>,
    pub negated: bool,
}

impl Formula<ValueTest> {
    pub fn new(condition: &Condition, columns: &Columns, negated: bool) -> Result<Self> {
        let parts = |parts: &[Condition]| {
            let parts = parts.iter().map(|part| Self::new(part, columns, negated));
            parts.collect::<Result<Vec<_>>>()
        };
        match &condition.0 {
            Logic::Not(inner) => Self::new(inner, columns, !negated),
            Logic::All(all) => Ok(Self::all(parts(all)?, negated)),
            Logic::Any(any) => Ok(Self::all(parts(any)?, !negated)),
            Logic::Test(term, test) => {
                let movement = Column::new("", ColumnType::Float);
                let column = match term {
                    Term::Column(name) => columns.named(name).or_else(invalid)?,
                    Term::Speed | Term::Heading => &movement,
                };
                TestedColumn { term, column }.formula(test, negated)
            }
        }
    }

    /// All of the parts, or by De Morgan's laws any of them if they have been negated.
    fn all(parts: Vec<Self>, negated: bool) -> Self {
        if negated {
            Self::Any(parts)
        } else {
            Self::All(parts)
        }
    }

    /// The sum of `figure` over its tests.
    pub fn total(&self, figure: &impl Fn(&ValueTest) -> u64) -> u64 {
        match self {
            Self::Test(test) => figure(test),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().map(|part| part.total(figure)).sum()
            }
        }
    }

    pub fn has_movement(&self) -> bool {
        self.total(&|test| (!matches!(test.term, Term::Column(_))).into()) > 0
    }

    /// Puts the parts that cost least first, since they may spare the others.
    pub fn sort(&mut self, cost: &impl Fn(&ValueTest) -> u64) {
        if let Self::All(parts) | Self::Any(parts) = self {
            for part in parts.iter_mut() {
                part.sort(cost);
            }
            parts.sort_by_cached_key(|part| part.total(cost));
        }
    }
}

/// What is tested.
struct TestedColumn<'a> {
    term: &'a Term,
    column: &'a Column,
}

impl TestedColumn<'_> {
    fn formula(&self, test: &Test, negated: bool) -> Result<Formula<ValueTest>> {
        let own_type = self.column.column_type();
        Ok(match test {
            Test::IsNull => self.test(own_type, Predicate::IsNull, negated),
            Test::Like(pattern) => self.test(
                own_type,
                Predicate::Like(TextPattern::new(pattern)?),
                negated,
            ),
            Test::Compare(comparison, literal) => self.comparison(*comparison, literal, negated)?,
            Test::Between(low, high) => self.between(low, high, negated)?,
            Test::In(literals) => {
                let mut lists: Vec<(ColumnType, Vec<Datum<'static>>)> = Vec::new();
                for literal in literals {
                    let (read_as, value) = self.operand(literal)?;
                    match lists.iter_mut().find(|(own, _)| *own == read_as) {
                        Some((_, values)) => values.push(value),
                        None => lists.push((read_as, vec![value])),
                    }
                }
                let tests = lists
                    .into_iter()
                    .map(|(read_as, values)| self.test(read_as, Predicate::among(values), negated));
                Formula::all(tests.collect(), !negated)
            }
        })
    }

    fn between(&self, low: &Literal, high: &Literal, negated: bool) -> Result<Formula<ValueTest>> {
        let (read_as, least) = self.operand(low)?;
        let (high_type, greatest) = self.operand(high)?;
        let wraps = *self.term == Term::Heading && least.as_f64() > greatest.as_f64();
        if read_as == high_type && !wraps {
            let within = Predicate::Within(Included(least), Included(greatest));
            return Ok(self.test(read_as, within, negated));
        }
        let ends = vec![
            self.comparison(Comparison::AtLeast, low, negated)?,
            self.comparison(Comparison::AtMost, high, negated)?,
        ];
        Ok(Formula::all(ends, negated != wraps))
    }

    fn comparison(
        &self,
        comparison: Comparison,
        literal: &Literal,
        negated: bool,
    ) -> Result<Formula<ValueTest>> {
        let (read_as, value) = self.operand(literal)?;
        let (low, high) = match comparison {
            Comparison::Equal | Comparison::NotEqual => (Included(value.clone()), Included(value)),
            Comparison::Less => (Unbounded, Excluded(value)),
            Comparison::AtMost => (Unbounded, Included(value)),
            Comparison::Greater => (Excluded(value), Unbounded),
            Comparison::AtLeast => (Included(value), Unbounded),
        };
        let negated = negated != (comparison == Comparison::NotEqual);
        Ok(self.test(read_as, Predicate::Within(low, high), negated))
    }

    /// What the column is read as to be compared with the literal, and the literal as that.
    fn operand(&self, literal: &Literal) -> Result<(ColumnType, Datum<'static>)> {
        let value = match literal {
            Literal::Integer(number) => Datum::from(*number),
            Literal::Float(number) => Datum::from(*number),
            Literal::Boolean(truth) => Datum::from(*truth),
            Literal::Time(time) => Datum::from(*time),
            Literal::Text(text) => Datum::from(text.clone()),
        };
        let (raw, literal_type) = RawValue::of(&value);
        let own_type = self.column.column_type();
        let read_as = match (own_type, literal_type) {
            (ColumnType::Empty, _) => return Ok((own_type, value)),
            // Read as integers, numbers of both types stay exact.
            (ColumnType::Float, _) | (ColumnType::Text, ColumnType::Float) => ColumnType::Integer,
            (ColumnType::Text, _) => literal_type,
            _ => own_type,
        };
        match raw.read_as(read_as) {
            Datum::Null => invalid(format!(
                "the column {:?} is of type {own_type}, and cannot be compared with the {literal_type} {value}",
                self.column.name()
            )),
            operand => Ok((read_as, operand.into_owned())),
        }
    }

    fn test(&self, read_as: ColumnType, predicate: Predicate, negated: bool) -> Formula<ValueTest> {
        Formula::Test(ValueTest {
            term: self.term.clone(),
            read_as,
            for_floats: predicate
                .for_floats()
                .filter(|_| read_as == ColumnType::Integer),
            text_filters: (predicate.text_filters())
                .filter(|_| read_as == ColumnType::Text && !negated),
            predicate,
            negated,
        })
    }
}

impl ValueTest {
    pub fn holds(&self, value: &Datum<'_>) -> Result<bool> {
        Ok(self.predicate.holds(value)? == Some(!self.negated))
    }

    pub fn holds_for_null(&self) -> bool {
        matches!(self.predicate, Predicate::IsNull) && !self.negated
    }
}
