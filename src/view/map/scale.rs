//! Sorting the values of a column, or speeds, into the few classes that colours can tell apart.

use std::cmp::{Ordering, Reverse};

use super::legend::Class;
use crate::model::Datum;

const MOST_CATEGORIES: usize = 10;
const MOST_RANGES: usize = 7;
const NULL: Class = 0;

/// Class 0 is for nulls.
#[derive(Debug, PartialEq)]
pub enum Scale {
    /// The commonest values have the classes from 1 on, and all others share the next.
    Categories(Vec<Datum<'static>>),
    /// Each of these ascending numbers begins a class. Times are milliseconds.
    Ranges(Vec<f64>),
}

impl Scale {
    /// The sample has no nulls, and each value with its number of units.
    pub fn fitted_to(mut sample: Vec<(Datum<'static>, usize)>) -> Self {
        sample.sort_by(|(a, _), (b, _)| a.compare(b).unwrap_or(Ordering::Equal));
        sample.dedup_by(|(later, more), (value, units)| {
            let is_same = later == value;
            *units += if is_same { *more } else { 0 };
            is_same
        });
        let are_codes = match sample.first() {
            Some((Datum::Integer(_), _)) => sample.len() <= MOST_CATEGORIES,
            Some((value, _)) => number_of(value).is_none(),
            None => true,
        };
        if are_codes {
            sample.sort_by_key(|&(_, units)| Reverse(units));
            let commonest = sample.into_iter().take(MOST_CATEGORIES);
            return Self::Categories(commonest.map(|(value, _)| value).collect());
        }
        let mut numbers = Vec::new();
        for (value, units) in sample {
            let number = number_of(&value).filter(|number| number.is_finite());
            numbers.extend(number.into_iter().cycle().take(units));
        }
        Self::Ranges(breaks_of(&numbers))
    }

    pub fn class(&self, value: &Datum<'_>) -> Class {
        let place = match (self, number_of(value)) {
            _ if value.is_null() => return NULL,
            (Self::Categories(values), _) => {
                let place = values.iter().position(|known| known == value);
                place.unwrap_or(values.len())
            }
            (Self::Ranges(breaks), Some(number)) => breaks.partition_point(|&low| low <= number),
            (Self::Ranges(_), None) => return NULL,
        };
        1 + place as Class
    }
}

fn number_of(value: &Datum<'_>) -> Option<f64> {
    match value {
        Datum::Time(time) => Some(time.as_micros() as f64 / 1000.0),
        _ => value.as_f64(),
    }
}

/// Round numbers that cut sorted ones into about equal shares. A very common number, such as a speed of 0, takes only
/// one share.
fn breaks_of(mut rest: &[f64]) -> Vec<f64> {
    let mut breaks = Vec::new();
    for shares in (2..=MOST_RANGES).rev() {
        let share = rest.len() / shares;
        let Some(&wanted) = rest.get(share * 3 / 4) else {
            break;
        };
        let mut cut = rest.partition_point(|&number| number <= wanted);
        if cut == rest.len() {
            cut = rest.partition_point(|&number| number < wanted);
        }
        if cut == 0 {
            break;
        }
        let latest = rest[cut + (rest.len() - cut) / (2 * shares)];
        let low = roundest(rest[cut - 1], latest);
        breaks.push(low);
        rest = &rest[rest.partition_point(|&number| number < low)..];
    }
    breaks
}

/// The number with the fewest digits that is above `low` and at most `high`.
fn roundest(low: f64, high: f64) -> f64 {
    let largest = low.abs().max(high.abs()).log10().ceil() as i32;
    let powers = (largest - f64::DIGITS as i32..=largest).rev();
    let mut candidates = powers.filter_map(|power| {
        let digits = (high / 10f64.powi(power)).floor();
        // Multiplying would give 0.30000000000000004.
        format!("{digits}e{power}").parse().ok()
    });
    let found = candidates.find(|&round: &f64| low < round && round <= high);
    found.unwrap_or(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_number_leaves_the_other_classes_to_the_rest() {
        let moving = (1..=600).map(|tenths| (Datum::Float(f64::from(tenths) / 10.0), 1));
        let scale = Scale::fitted_to(moving.chain([(Datum::Float(0.0), 9000)]).collect());
        let Scale::Ranges(breaks) = &scale else {
            panic!("{scale:?}");
        };
        assert_eq!(breaks.len(), MOST_RANGES - 1);
        assert!(breaks.iter().all(|low| low.fract() == 0.0), "{breaks:?}");
        let classes = [Datum::Null, 0.0.into(), breaks[0].into(), 99.0.into()];
        assert_eq!(classes.map(|value| scale.class(&value)), [0, 1, 2, 7]);
    }

    #[test]
    fn texts_and_a_few_integers_are_categories() {
        let scale = Scale::fitted_to(vec![("a".into(), 2), ("b".into(), 3), ("a".into(), 2)]);
        let classes = ["a", "b", "c"].map(|text| scale.class(&text.into()));
        assert_eq!(classes, [1, 2, 3]);
        let codes = Scale::fitted_to(vec![(70.into(), 1), (30.into(), 2)]);
        assert_eq!(codes, Scale::Categories(vec![30.into(), 70.into()]));
        let constant = Scale::fitted_to(vec![(1.5.into(), 9)]);
        assert_eq!(constant, Scale::Ranges(Vec::new()));
    }
}
