//! Tests of one value.

use std::cmp::Ordering;
use std::ops::Bound;
use std::sync::Mutex;

use tantivy_fst::Automaton;

use crate::geometry::Cover;
use crate::model::Datum;
use crate::query::automata::{Prefix, Regex, Similar};
use crate::query::spec::Pattern;
use crate::runtime::parallel::lock;
use crate::runtime::{Result, invalid};
use crate::segment::TextFilter;

/// To look for more texts than this in a filter takes longer than to decode its block.
const MOST_FILTERED_TEXTS: usize = 256;

/// Its values can all be compared with one another, and with those that it is asked about.
pub(super) enum Predicate {
    Within(Bound<Datum<'static>>, Bound<Datum<'static>>),
    /// In ascending order.
    Among(Vec<Datum<'static>>),
    Like(TextPattern),
    IsNull,
}

impl Predicate {
    pub fn among(mut values: Vec<Datum<'static>>) -> Self {
        values.sort_by(order);
        Self::Among(values)
    }

    /// `None` for a comparison with null, of which neither it nor its opposite holds.
    pub fn holds(&self, value: &Datum<'_>) -> Result<Option<bool>> {
        let is_on_side = |bound: &Bound<Datum<'_>>, side: Ordering| match bound {
            Bound::Unbounded => true,
            Bound::Included(limit) => order(value, limit) != side.reverse(),
            Bound::Excluded(limit) => order(value, limit) == side,
        };
        Ok(Some(match (self, value) {
            (Self::IsNull, _) => value.is_null(),
            (_, Datum::Null) => return Ok(None),
            (Self::Within(low, high), _) => {
                is_on_side(low, Ordering::Greater) && is_on_side(high, Ordering::Less)
            }
            (Self::Among(values), _) => values.binary_search_by(|own| order(own, value)).is_ok(),
            (Self::Like(pattern), Datum::Text(text)) => pattern.matches(text)?,
            (Self::Like(pattern), _) => pattern.matches(&value.to_string())?,
        }))
    }

    /// If it holds only for some texts: one of these is in the filter of any block that has one.
    pub fn text_filters(&self) -> Option<Vec<TextFilter>> {
        let filter = |value: &Datum<'_>| match value {
            Datum::Text(text) => Some(TextFilter::of_text(text.as_bytes())),
            _ => None,
        };
        match self {
            Self::Within(Bound::Included(low), Bound::Included(high)) if low == high => {
                Some(vec![filter(low)?])
            }
            Self::Among(values) if values.len() <= MOST_FILTERED_TEXTS => {
                values.iter().map(filter).collect()
            }
            Self::Like(TextPattern::Prefix(prefix)) => {
                Some(vec![TextFilter::of_prefix(prefix.as_bytes())])
            }
            _ => None,
        }
    }

    /// The same test for numbers that floats hold exactly, if it is one of numbers.
    pub fn for_floats(&self) -> Option<FloatPredicate> {
        let closed = |bound: &Bound<Datum<'_>>, open: f64, inward: fn(f64) -> f64| match bound {
            Bound::Unbounded => Some(open),
            Bound::Included(limit) => limit.as_f64(),
            Bound::Excluded(limit) => limit.as_f64().map(inward),
        };
        match self {
            Self::Within(low, high) => Some(FloatPredicate::Within(
                closed(low, f64::NEG_INFINITY, f64::next_up)?,
                closed(high, f64::INFINITY, f64::next_down)?,
            )),
            Self::Among(values) => {
                let floats = values.iter().map(Datum::as_f64);
                floats.collect::<Option<_>>().map(FloatPredicate::Among)
            }
            Self::Like(_) | Self::IsNull => None,
        }
    }
}

fn order(a: &Datum<'_>, b: &Datum<'_>) -> Ordering {
    a.compare(b).unwrap_or(Ordering::Less)
}

pub(super) enum FloatPredicate {
    /// Both ends included.
    Within(f64, f64),
    /// In ascending order.
    Among(Vec<f64>),
}

impl FloatPredicate {
    /// How many of the numbers in a closed range it holds for, or its opposite does if it is `negated`.
    #[inline]
    pub fn cover(&self, least: f64, greatest: f64, negated: bool) -> Cover {
        let (never, always) = match self {
            &Self::Within(low, high) => (
                greatest < low || high < least,
                low <= least && greatest <= high,
            ),
            Self::Among(values) => {
                let next = values.get(values.partition_point(|&value| value < least));
                let never = next.is_none_or(|&next| next > greatest);
                (never, !never && least == greatest)
            }
        };
        if negated {
            Cover::of(always, never)
        } else {
            Cover::of(never, always)
        }
    }

    /// One bit for each of up to 64 numbers, among which NaN is null.
    #[inline]
    pub fn mask(&self, numbers: &[f64], negated: bool) -> u64 {
        match *self {
            Self::Within(low, high) if negated => {
                bits(numbers, |number| (number < low) | (high < number))
            }
            Self::Within(low, high) => bits(numbers, |number| (low <= number) & (number <= high)),
            Self::Among(_) => bits(numbers, |number| {
                !number.is_nan() && self.cover(number, number, negated) == Cover::Whole
            }),
        }
    }
}

#[inline(always)]
fn bits(numbers: &[f64], test: impl Fn(f64) -> bool) -> u64 {
    let last_first = numbers.iter().rev();
    last_first.fold(0, |mask, &number| mask << 1 | u64::from(test(number)))
}

pub(super) enum TextPattern {
    Prefix(String),
    Similar(Similar),
    /// It learns as it reads, so threads take turns.
    Regex(Box<Mutex<Regex>>),
}

impl TextPattern {
    pub fn new(pattern: &Pattern) -> Result<Self> {
        Ok(match pattern {
            Pattern::Prefix(prefix) => Self::Prefix(prefix.clone()),
            Pattern::Similar(text, edits) => Self::Similar(Similar::new(text, *edits)),
            Pattern::Regex(regex) => Self::Regex(Mutex::new(Regex::new(regex)?).into()),
        })
    }

    fn matches(&self, text: &str) -> Result<bool> {
        match self {
            Self::Prefix(prefix) => Ok(accepts(&Prefix(prefix.as_bytes()), text)),
            Self::Similar(similar) => Ok(accepts(similar, text)),
            Self::Regex(regex) => {
                let regex = lock(&**regex);
                let is_match = accepts(&*regex, text);
                if regex.gave_up.get() {
                    return invalid("its regular expression is too complex for this column");
                }
                Ok(is_match)
            }
        }
    }
}

fn accepts(automaton: &impl Automaton, text: &str) -> bool {
    let mut state = automaton.start();
    for byte in text.bytes() {
        if !automaton.can_match(&state) {
            return false;
        }
        state = automaton.accept(&state, byte);
    }
    automaton.is_match(&state)
}
