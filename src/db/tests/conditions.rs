//! Random values and conditions, and what a condition means if each value is looked at as it is spelt.

use std::cmp::Ordering;

use fastrand::Rng;

use super::model::PlainFix;
use crate::geometry::Metric;
use crate::{Condition, Datum, Literal, Settings, Term, Timestamp};

/// `count` widens from integers to floats and to text, and `big` has integers that floats do not hold.
pub const COLUMNS: [&str; 5] = ["count", "name", "flag", "seen", "big"];
const NAMES: [&str; 5] = ["Ever Given", "Ever Ace", "007", "", "北京"];
const BIG: i64 = 1 << 60;

/// `age` grows with the rounds of a history.
pub fn value(random: &mut Rng, column: &str, age: i64) -> Datum<'static> {
    match column {
        _ if random.u8(..5) == 0 => Datum::Null,
        "count" => match random.i64(0..2000) {
            stray if stray < age / 40 => "unknown".into(),
            rare if rare < age / 2 => (random.f64() * 4.0).into(),
            some if some < 4 * age => (f64::from(random.i32(-8..24)) / 4.0).into(),
            _ => random.i64(-2..6).into(),
        },
        "name" => NAMES[random.usize(..NAMES.len())].into(),
        "flag" => random.bool().into(),
        "seen" => Timestamp::from_secs(random.i64(0..4)).into(),
        _ => (BIG + random.i64(0..3)).into(),
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum PlainCondition {
    /// It holds if the value's order to the literal is one of these.
    Compare(Term, &'static [Ordering], Literal),
    Between(Term, Literal, Literal),
    In(Term, Vec<Literal>),
    IsNull(Term),
    StartsWith(&'static str),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
}

impl PlainCondition {
    /// `speed` is a usual one, in metres a second.
    pub fn random(random: &mut Rng, speed: f64) -> Self {
        use Ordering::{Equal, Greater, Less};
        let term = match random.usize(..COLUMNS.len() + 3) {
            0 => Term::Speed,
            1 => Term::Heading,
            column => Term::column(COLUMNS[column.saturating_sub(3)]),
        };
        let literal = |random: &mut Rng| match &term {
            Term::Speed => Literal::Float(speed * f64::from(random.u8(..5)) / 2.0),
            Term::Heading => Literal::Float(f64::from(45 * random.u16(..8))),
            Term::Column(name) => match name.as_str() {
                "count" if random.bool() => random.i64(-2..6).into(),
                "count" => (f64::from(random.i32(-8..24)) / 4.0).into(),
                "name" if random.u8(..6) == 0 => 7.into(),
                "name" => NAMES[random.usize(..NAMES.len())].into(),
                "flag" => random.bool().into(),
                "seen" => Timestamp::from_secs(random.i64(0..4)).into(),
                _ if random.bool() => (BIG as f64).into(),
                _ => (BIG + random.i64(0..3)).into(),
            },
        };
        let [a, b] = [(); 2].map(|()| literal(random));
        let orders: [&[_]; 6] = [
            &[Less],
            &[Less, Equal],
            &[Equal],
            &[Less, Greater],
            &[Equal, Greater],
            &[Greater],
        ];
        match random.u8(..14) {
            0..5 => Self::Compare(term, orders[random.usize(..orders.len())], a),
            5 => Self::Between(term, a, b),
            6 => Self::In(term, vec![a, b]),
            7 => Self::IsNull(term),
            8 => Self::StartsWith(["Ever", "0", "北"][random.usize(..3)]),
            9 | 10 => Self::Not(Self::random(random, speed).into()),
            11 => Self::And([(); 2].map(|()| Self::random(random, speed)).into()),
            _ => Self::Or([(); 2].map(|()| Self::random(random, speed)).into()),
        }
    }

    pub fn built(&self) -> Condition {
        use Ordering::{Equal, Greater, Less};
        match self.clone() {
            Self::Compare(term, [Less], value) => term.less_than(value),
            Self::Compare(term, [Less, Equal], value) => term.at_most(value),
            Self::Compare(term, [Equal], value) => term.equals(value),
            Self::Compare(term, [Equal, Greater], value) => term.at_least(value),
            Self::Compare(term, [Greater], value) => term.greater_than(value),
            Self::Compare(term, _, value) => term.differs_from(value),
            Self::Between(term, low, high) => term.between(low, high),
            Self::In(term, values) => term.is_in(values),
            Self::IsNull(term) => term.is_null(),
            Self::StartsWith(prefix) => Term::column("name").starts_with(prefix),
            Self::Not(inner) => !inner.built(),
            Self::And(both) => both[0].built().and(both[1].built()),
            Self::Or(both) => both[0].built().or(both[1].built()),
        }
    }

    /// In SQL's logic of three values.
    pub fn holds(&self, settings: &Settings, from: &PlainFix, to: &PlainFix) -> Option<bool> {
        let metric = Metric::of(settings);
        let way = [[from.x, from.y], [to.x, to.y]];
        let seconds = (to.time - from.time) as f64 / 1e6;
        let spelt = |term: &Term| match term {
            Term::Column(name) => from.values.get(name).cloned(),
            Term::Speed => {
                (seconds > 0.0).then(|| format!("{:?}", metric.move_length(way) / seconds))
            }
            Term::Heading => metric.heading(way).map(|degrees| format!("{degrees:?}")),
        };
        let is =
            |term, literal, test: fn(Ordering) -> bool| order(&spelt(term)?, literal).map(test);
        let holds = |part: &Self| part.holds(settings, from, to);
        match self {
            Self::Compare(term, orders, literal) => {
                Some(orders.contains(&order(&spelt(term)?, literal)?))
            }
            Self::Between(term, low, high) => {
                let ends = [
                    is(term, low, Ordering::is_ge),
                    is(term, high, Ordering::is_le),
                ];
                let wraps = matches!((term, low, high), (Term::Heading, Literal::Float(a), Literal::Float(b)) if a > b);
                decided(wraps, ends)
            }
            Self::In(term, values) => decided(
                true,
                [0, 1].map(|at| is(term, &values[at], Ordering::is_eq)),
            ),
            Self::IsNull(term) => Some(spelt(term).is_none()),
            Self::StartsWith(prefix) => Some(from.values.get("name")?.starts_with(prefix)),
            Self::Not(inner) => holds(inner).map(|holds| !holds),
            Self::And(both) => decided(false, both.each_ref().map(holds)),
            Self::Or(both) => decided(true, both.each_ref().map(holds)),
        }
    }
}

/// `or` if either being true decides, and `and` if either being false does.
fn decided(decisive: bool, both: [Option<bool>; 2]) -> Option<bool> {
    if both.contains(&Some(decisive)) {
        return Some(decisive);
    }
    both[0].and(both[1])
}

fn order(spelt: &str, literal: &Literal) -> Option<Ordering> {
    match (literal, spelt.parse::<i64>()) {
        (Literal::Integer(number), Ok(own)) => Some(own.cmp(number)),
        (Literal::Float(number), Ok(own)) if own >= BIG => Some(own.cmp(&(*number as i64))),
        (Literal::Integer(number), _) => spelt.parse::<f64>().ok()?.partial_cmp(&(*number as f64)),
        (Literal::Float(number), _) => spelt.parse::<f64>().ok()?.partial_cmp(number),
        (Literal::Boolean(truth), _) => Some((spelt == "true").cmp(truth)),
        (Literal::Time(time), _) => Some(spelt.parse::<Timestamp>().ok()?.cmp(time)),
        (Literal::Text(text), _) => Some(spelt.cmp(text)),
    }
}
