//! Conditions as text that parses back to them.

use std::fmt::{Display, Formatter, Result};

use serde_json::Value;

use super::conditions::is_plain_name;
use super::print::{joined, listed, write_number};
use crate::query::spec::{Logic, Test};
use crate::query::{Condition, Literal, Term};

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match &self.0 {
            Logic::Test(term, test) => write_test(f, term, test),
            Logic::Not(inner) => match &inner.0 {
                Logic::Test(term, Test::IsNull) => write!(f, "{term} is not null"),
                Logic::All(_) | Logic::Any(_) => write!(f, "not ({inner})"),
                Logic::Test(..) | Logic::Not(_) => write!(f, "not {inner}"),
            },
            Logic::All(parts) => joined(f, parts, " and ", |f, part| match part.0 {
                Logic::Any(_) => write!(f, "({part})"),
                _ => part.fmt(f),
            }),
            Logic::Any(parts) => joined(f, parts, " or ", |f, part| part.fmt(f)),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Column(name) if is_plain_name(name) => f.write_str(name),
            Self::Column(name) => Value::from(name.as_str()).fmt(f),
            Self::Speed => f.write_str("speed()"),
            Self::Heading => f.write_str("heading()"),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Integer(whole) => whole.fmt(f),
            // This form always has a point or an exponent, and so stays a float.
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Boolean(boolean) => boolean.fmt(f),
            Self::Time(time) => time.fmt(f),
            Self::Text(text) => Value::from(text.as_str()).fmt(f),
        }
    }
}

fn write_test(f: &mut Formatter<'_>, term: &Term, test: &Test) -> Result {
    let write_value = |f: &mut Formatter<'_>, value: &Literal| match (term, value) {
        (Term::Speed, &Literal::Float(speed)) => {
            write_number(f, speed).and_then(|()| f.write_str("m/s"))
        }
        (Term::Heading, &Literal::Float(degrees)) => write_number(f, degrees),
        _ => value.fmt(f),
    };
    match test {
        Test::Compare(comparison, value) => {
            write!(f, "{term} {} ", comparison.symbol())?;
            write_value(f, value)
        }
        Test::Between(low, high) => {
            write!(f, "{term} between ")?;
            joined(f, [low, high], " and ", write_value)
        }
        Test::In(values) => {
            write!(f, "{term} in ")?;
            listed(f, values, write_value)
        }
        Test::IsNull => write!(f, "{term} is null"),
        Test::Like(pattern) => write!(f, "{term} like {pattern}"),
    }
}
