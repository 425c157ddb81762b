//! Decides how a file spells its times, from a look at them.

use super::{TimeRule, calendar, counts};
use crate::formats::read::piece::quoted;
use crate::formats::{DateOrder, TimeUnit};

/// The least size of a count in each unit. Each covers the years 1978 to 9999.
const UNIT_SIZES: [(f64, TimeUnit); 3] = [
    (2.534e17, TimeUnit::Nanoseconds),
    (2.534e14, TimeUnit::Microseconds),
    (2.534e11, TimeUnit::Milliseconds),
];
/// The years 1970 to 2100 in a spreadsheet's days.
const SPREADSHEET_DAYS: std::ops::Range<f64> = counts::SPREADSHEET_1970 as f64..73_051.0;

/// What the times seen so far have shown.
#[derive(Default)]
pub struct Survey {
    numbers: Vec<f64>,
    compact_dates: usize,
    has_long_fraction: bool,
    has_local_time: bool,
    /// The order that some date has proved.
    order: Option<DateOrder>,
    /// The first date that fits both orders, with different results.
    unclear: Option<Vec<u8>>,
}

impl Survey {
    /// Looks at one of the first times.
    pub fn add(&mut self, text: &[u8]) {
        let text = text.trim_ascii();
        let Some((digits, exponent)) = counts::decimal(text) else {
            return self.add_date(text);
        };
        self.numbers.push(digits as f64 * 10f64.powi(exponent));
        self.has_long_fraction |= exponent <= -4;
        let has_likely_year = text.starts_with(b"19") || text.starts_with(b"20");
        self.compact_dates += usize::from(has_likely_year && calendar::parse(text, None).is_some());
    }

    /// Looks at a time for the order of its date.
    pub fn add_date(&mut self, text: &[u8]) {
        let text = text.trim_ascii();
        let mut moment = calendar::parse(text, None);
        if moment.is_none() {
            let [day_first, month_first] = [DateOrder::DayFirst, DateOrder::MonthFirst]
                .map(|order| calendar::parse(text, Some(order)));
            match (&day_first, &month_first) {
                (Some(_), None) => _ = self.order.get_or_insert(DateOrder::DayFirst),
                (None, Some(_)) => _ = self.order.get_or_insert(DateOrder::MonthFirst),
                (Some(_), Some(_)) => _ = self.unclear.get_or_insert_with(|| text.to_vec()),
                (None, None) => {}
            }
            moment = day_first.or(month_first);
        }
        self.has_local_time |= moment.is_some_and(|moment| moment.offset.is_none());
    }

    /// Notes a time that a typed column gives without a zone.
    pub fn add_local_time(&mut self) {
        self.has_local_time = true;
    }

    /// Whether the dates so far fit both orders.
    pub fn needs_more_dates(&self) -> bool {
        self.order.is_none() && self.unclear.is_some()
    }

    /// Completes the rule, and describes it. `counts_only` rules out that numbers spell dates.
    pub fn decide(mut self, rule: &mut TimeRule, counts_only: bool) -> Result<Vec<String>, String> {
        let mut choices = Vec::new();
        if self.order.is_some() || self.unclear.is_some() {
            // Nobody who writes dates with dots puts the month first.
            let is_dotted =
                |date: &Vec<u8>| date.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b'.');
            let dotted = self
                .unclear
                .as_ref()
                .is_some_and(is_dotted)
                .then_some(DateOrder::DayFirst);
            rule.order = rule.order.or(self.order).or(dotted);
            let first = match rule.order {
                Some(DateOrder::DayFirst) => "day",
                Some(DateOrder::MonthFirst) => "month",
                Some(DateOrder::YearFirst) => "year",
                None => {
                    let date = quoted(&self.unclear.unwrap_or_default());
                    return Err(format!(
                        "{date} may have the day or the month first; pass --date-order dmy or mdy"
                    ));
                }
            };
            choices.push(format!("dates have the {first} first (--date-order)"));
        }
        if rule.unit.is_none() && !self.numbers.is_empty() {
            if !counts_only && self.compact_dates == self.numbers.len() {
                self.has_local_time = true;
                choices.push("times are digits in the order YYYYMMDDhhmmss (--time-unit)".into());
            } else {
                rule.unit = Some(self.unit(counts_only)?);
            }
        }
        if let Some(unit) = rule.unit.filter(|_| !self.numbers.is_empty()) {
            self.has_local_time |= unit == TimeUnit::SpreadsheetDays;
            choices.push(format!(
                "times are {} (--time-unit)",
                counts::describe(unit)
            ));
        }
        choices.extend(self.has_local_time.then(|| rule.describe_zone()));
        Ok(choices)
    }

    fn unit(&mut self, counts_only: bool) -> Result<TimeUnit, String> {
        self.numbers
            .sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
        let typical = self.numbers[self.numbers.len() / 2].abs();
        if !counts_only
            && self.has_long_fraction
            && self
                .numbers
                .iter()
                .all(|days| SPREADSHEET_DAYS.contains(days))
        {
            return Err(format!(
                "times such as {typical:.5} may be a spreadsheet's days or seconds; pass --time-unit days or s"
            ));
        }
        Ok(UNIT_SIZES
            .iter()
            .find(|(least, _)| typical >= *least)
            .map_or(TimeUnit::Seconds, |(_, unit)| *unit))
    }
}
