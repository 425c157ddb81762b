//! Decides how a file spells its times, from a look at them.

use super::cell::Cell;
use super::clock::TimeRule;
use super::{calendar, counts};
use crate::formats::read::advice::{DATE_ORDER, TIME_UNIT};
use crate::formats::read::fault::quoted;
use crate::formats::read::options::{DateOrder, TimeUnit};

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
    /// The first date that needs an order, and the orders that all such dates fit.
    unordered: Option<(String, Vec<DateOrder>)>,
    latest_day: Vec<u8>,
}

impl Survey {
    pub fn add(&mut self, cell: &Cell) {
        let text = cell.text();
        let text = text.trim_ascii();
        if let Some((digits, exponent)) = counts::decimal(text) {
            self.numbers.push(digits as f64 * 10f64.powi(exponent));
            self.has_long_fraction |= exponent <= -4;
            let has_likely_year = text.starts_with(b"19") || text.starts_with(b"20");
            self.compact_dates +=
                usize::from(has_likely_year && calendar::parse(text, None).is_some());
        } else {
            self.add_date(text);
        }
    }

    /// Looks at a time for the order of its date.
    pub fn add_date(&mut self, text: &[u8]) {
        let day = text
            .split(|&byte| byte == b' ' || byte == b'T')
            .next()
            .unwrap_or_default();
        if day.len() >= "1/1/01".len() && day == self.latest_day {
            return;
        }
        self.latest_day = day.to_vec();
        let mut moment = calendar::parse(text, None);
        if moment.is_none() {
            let mut fitting = DateOrder::ALL.to_vec();
            // With marks between the numbers, a short year comes first too rarely to make every other date unclear.
            fitting.retain(|&order| {
                order != DateOrder::YearFirst || day.iter().all(u8::is_ascii_digit)
            });
            fitting.retain(|&order| calendar::parse(text, Some(order)).is_some());
            moment = calendar::parse(text, fitting.first().copied());
            if !fitting.is_empty() {
                let (_, orders) = self
                    .unordered
                    .get_or_insert_with(|| (quoted(text), fitting.clone()));
                if orders.iter().any(|order| fitting.contains(order)) {
                    orders.retain(|order| fitting.contains(order));
                }
            }
        }
        self.has_local_time |= moment.is_some_and(|moment| moment.offset.is_none());
    }

    /// Whether the dates so far fit several orders.
    pub fn needs_more_dates(&self) -> bool {
        self.unordered
            .as_ref()
            .is_some_and(|(_, orders)| orders.len() > 1)
    }

    /// Completes the rule, and describes it. `usual_order` decides dates that do not show theirs, and `counts_only`
    /// rules out that numbers spell dates.
    pub fn decide(
        mut self,
        rule: &mut TimeRule,
        usual_order: Option<DateOrder>,
        counts_only: bool,
    ) -> Result<Vec<String>, String> {
        let mut choices = Vec::new();
        if let Some((date, orders)) = &self.unordered {
            // Nobody who writes dates with dots puts the month first.
            let is_dotted = date[1..]
                .trim_start_matches(|c: char| c.is_ascii_digit())
                .starts_with('.');
            let shown = (orders.len() == 1).then(|| orders[0]);
            rule.order = rule
                .order
                .or(shown)
                .or(usual_order)
                .or(is_dotted.then_some(DateOrder::DayFirst));
            let first = match rule.order {
                Some(DateOrder::DayFirst) => "day",
                Some(DateOrder::MonthFirst) => "month",
                Some(DateOrder::YearFirst) => "year",
                None => {
                    let orders =
                        Vec::from_iter(orders.iter().map(DateOrder::to_string)).join(" or ");
                    return Err(format!(
                        "{date} does not show which number is the day; set {DATE_ORDER} to {orders}"
                    ));
                }
            };
            choices.push(format!("dates have the {first} first ({DATE_ORDER})"));
        }
        if rule.unit.is_none() && !self.numbers.is_empty() {
            if !counts_only && self.compact_dates == self.numbers.len() {
                self.has_local_time = true;
                choices.push(format!(
                    "times are digits in the order YYYYMMDDhhmmss ({TIME_UNIT})"
                ));
            } else {
                rule.unit = Some(self.unit(counts_only)?);
            }
        }
        if let Some(unit) = rule.unit.filter(|_| !self.numbers.is_empty()) {
            self.has_local_time |= unit == TimeUnit::SpreadsheetDays;
            choices.push(format!(
                "times are {} ({TIME_UNIT})",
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
                "times such as {typical:.5} may be a spreadsheet's days or seconds; set {TIME_UNIT} to days or s"
            ));
        }
        let by_size = UNIT_SIZES.iter().find(|(least, _)| typical >= *least);
        Ok(by_size.map_or(TimeUnit::Seconds, |(_, unit)| *unit))
    }
}
