//! Queries as text. `docs/queries.md` has the grammar.

use std::time::Duration;

use super::options::QueryParser;
use super::scanner::{Mark, Scanner};
use super::{clock, regions};
use crate::model::{Civil, TimeZone, Timestamp, parse_duration};
use crate::query::automata::check_pattern;
use crate::query::spec::{MOST_VERTICES, Relation, cause_of};
use crate::query::{Labels, Query, Region, Schedule, Step, Weekday};
use crate::runtime::Result;

const RESERVED: [&str; 20] = [
    "any", "then", "in", "during", "after", "within", "not", "outside", "crossing", "entering",
    "leaving", "for", "daily", "on", "directly", "without", "starts", "ends", "and", "or",
];

pub(super) fn is_reserved(word: &str) -> bool {
    RESERVED
        .iter()
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}

pub(super) struct Parser<'a> {
    scanner: Scanner<'a>,
    options: &'a QueryParser,
    /// The vertices and the label patterns read so far, so that too many are refused at once.
    vertices: usize,
    patterns: usize,
}

/// The clauses of a schedule, which may stand anywhere in a step.
#[derive(Default)]
struct Recurrence {
    hours: Option<[i64; 2]>,
    days: Option<u8>,
    zone: Option<(Mark, TimeZone)>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, options: &'a QueryParser) -> Self {
        Self {
            scanner: Scanner::new(text),
            options,
            vertices: 0,
            patterns: 0,
        }
    }

    /// Reads something that must be the whole text.
    pub fn all<T>(mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let read = read(&mut self)?;
        if self.scanner.rest().is_empty() {
            Ok(read)
        } else {
            Err(self.scanner.expected("the end"))
        }
    }

    pub fn query(&mut self) -> Result<Query> {
        let mut query = Query::new(self.step()?);
        while self.scanner.keyword("then") {
            let gap = self.gap()?;
            query = query.then(Step {
                after: gap.after,
                within: gap.within,
                without: gap.without,
                ..self.step()?
            });
        }
        if self.scanner.keyword("of") {
            query = self.scope(query)?;
        }
        if self.scanner.keyword("as") {
            query = query.named(self.scanner.text("a name")?);
        }
        if self.scanner.rest().is_empty() {
            Ok(query)
        } else {
            Err(self.scanner.expected("`then` or the end"))
        }
    }

    fn scope(&mut self, query: Query) -> Result<Query> {
        let mut query = query.of_ids([""; 0]);
        if self.scanner.keyword("not") {
            return if self.scanner.keyword("any") {
                Ok(query)
            } else {
                Err(self.scanner.expected("`any`"))
            };
        }
        loop {
            let id = self.scanner.text("a trajectory's id")?;
            query = if self.scanner.symbol("*") {
                query.of_id_prefix(id)
            } else {
                query.of_ids([id])
            };
            if !self.scanner.symbol("|") {
                return Ok(query);
            }
        }
    }

    /// A step that has only the limits on its gap.
    fn gap(&mut self) -> Result<Step> {
        let mut step = Step::any();
        loop {
            let mark = self.scanner.mark();
            let mut is_repeated = false;
            if self.scanner.keyword("after") {
                is_repeated = step.after.is_some();
                step = step.after(self.duration()?);
            } else if self.scanner.keyword("within") {
                is_repeated = step.within.is_some();
                step = step.within(self.duration()?);
            } else if self.scanner.keyword("directly") {
                is_repeated = step.within.is_some();
                step = step.directly();
            } else if self.scanner.keyword("without") {
                self.scanner.require("(")?;
                step = step.without(self.step()?);
                self.scanner.require(")")?;
            } else {
                return Ok(step);
            }
            if is_repeated {
                return Err(self
                    .scanner
                    .error_at(mark, "the gap has this limit already"));
            }
        }
    }

    fn duration(&mut self) -> Result<Duration> {
        self.scanner.quantity(parse_duration)
    }

    pub fn step(&mut self) -> Result<Step> {
        let mut step = Step::any();
        step.starts = self.scanner.keyword("starts");
        step.ends = self.scanner.keyword("ends");
        step.labels = self.labels()?;
        let mut recurrence = Recurrence::default();
        let mut clauses = Vec::new();
        loop {
            let mark = self.scanner.mark();
            let clause = if let Some(relation) = self.relation() {
                step = step.placed(relation, self.region()?);
                "a region"
            } else if self.scanner.keyword("during") {
                step = self.window(step)?;
                "a window"
            } else if self.scanner.keyword("for") {
                step = step.lasting(self.duration()?);
                "a least length"
            } else if self.scanner.keyword("daily") {
                recurrence.hours = Some(self.hours()?);
                "daily hours"
            } else if self.scanner.keyword("on") {
                recurrence.days = Some(self.days()?);
                "days"
            } else if self.scanner.keyword("zone") {
                recurrence.zone = Some((mark, self.scanner.range_end(str::parse)?));
                "a time zone"
            } else {
                step.schedule = self.schedule(recurrence)?;
                return Ok(step);
            };
            if clauses.contains(&clause) {
                return Err(self
                    .scanner
                    .error_at(mark, format!("the step has {clause} already")));
            }
            clauses.push(clause);
        }
    }

    fn relation(&mut self) -> Option<Relation> {
        let mut all = Relation::ALL.into_iter();
        all.find(|relation| self.scanner.keyword(relation.keyword()))
    }

    pub fn region(&mut self) -> Result<Region> {
        let mark = self.scanner.mark();
        let region = regions::region(&mut self.scanner, self.options)?;
        self.vertices += region.vertices();
        if self.vertices > MOST_VERTICES {
            return Err(self.scanner.error_at(mark, regions::too_many_vertices()));
        }
        Ok(region)
    }

    fn schedule(&self, Recurrence { hours, days, zone }: Recurrence) -> Result<Option<Schedule>> {
        if hours.is_none() && days.is_none() {
            return match zone {
                Some((mark, _)) => Err(self
                    .scanner
                    .error_at(mark, "`zone` belongs to `daily` or `on`")),
                None => Ok(None),
            };
        }
        Ok(Some(Schedule {
            hours: hours.unwrap_or(Schedule::WHOLE_DAY),
            days: days.unwrap_or(Schedule::WHOLE_WEEK),
            zone: zone.map_or_else(|| self.options.zone.clone(), |(_, zone)| zone),
        }))
    }

    fn hours(&mut self) -> Result<[i64; 2]> {
        let from = self.scanner.range_end(clock::parse_time)?;
        self.scanner.require("..")?;
        Ok([from, self.scanner.range_end(clock::parse_time)?])
    }

    fn days(&mut self) -> Result<u8> {
        let mut days = 0;
        loop {
            let mut day = self.scanner.range_end(clock::parse_day)?;
            days |= 1 << day;
            if self.scanner.symbol("..") {
                let last = self.scanner.range_end(clock::parse_day)?;
                while day != last {
                    day = (day + 1) % Weekday::ALL.len();
                    days |= 1 << day;
                }
            }
            if !self.scanner.symbol("|") && !self.scanner.symbol(",") {
                return Ok(days);
            }
        }
    }

    /// Either end may be left open.
    fn window(&mut self, mut step: Step) -> Result<Step> {
        let zone = &self.options.zone;
        let is_at_time =
            |scanner: &Scanner<'_>| scanner.rest().starts_with(|c: char| c.is_ascii_digit());
        if is_at_time(&self.scanner) {
            step = step.since(
                self.scanner
                    .range_end(|text| Timestamp::parse_in(text, zone))?,
            );
        }
        self.scanner.require("..")?;
        if is_at_time(&self.scanner) {
            step = step.until(self.scanner.range_end(|text| end_of_window(text, zone))?);
        }
        Ok(step)
    }

    pub fn labels(&mut self) -> Result<Labels> {
        let negated = self.scanner.keyword("not");
        let mut labels = Labels::any();
        if !self.scanner.keyword("any") {
            labels = self.or_label(Labels::none())?;
            while self.scanner.symbol("|") {
                labels = self.or_label(labels)?;
            }
        }
        Ok(if negated { !labels } else { labels })
    }

    fn or_label(&mut self, mut labels: Labels) -> Result<Labels> {
        let mark = self.scanner.mark();
        if let Some(regex) = self.scanner.between_slashes()? {
            labels = labels.or_regex(regex);
        } else {
            let label = self.label()?;
            if self.scanner.symbol("*") {
                labels = labels.or_prefix(label);
            } else if self.scanner.symbol("~") {
                let edits = self
                    .scanner
                    .peek_word()
                    .parse()
                    .map_err(|_| self.scanner.expected("a number of edits"))?;
                self.scanner.word();
                labels = labels.or_similar(label, edits);
            } else {
                labels.literals.push(label);
                return Ok(labels);
            }
        }
        self.patterns += 1;
        let pattern = labels.patterns.last().expect("one was just added");
        match check_pattern(pattern, self.patterns) {
            Ok(()) => Ok(labels),
            Err(error) => Err(self.scanner.error_at(mark, cause_of(error))),
        }
    }

    fn label(&mut self) -> Result<String> {
        let word = self.scanner.peek_word();
        // `in*` can only be a prefix.
        if is_reserved(word) && !self.scanner.rest()[word.len()..].starts_with(['*', '~']) {
            let cause = format!(
                "expected a label, but `{word}` is reserved; as a label, write it \"{word}\""
            );
            return Err(self.scanner.error_at(self.scanner.mark(), cause));
        }
        self.scanner.text("a label or `any`")
    }
}

/// A bare date includes that whole day.
fn end_of_window(text: &str, zone: &TimeZone) -> Result<Timestamp> {
    let Some(day) = Civil::parse_date(text) else {
        return Timestamp::parse_in(text, zone);
    };
    let midnight = zone.instant(Civil(day.0 + Civil::DAY));
    Ok(Timestamp::from_micros(midnight.as_micros() - 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    fn time(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn every_part_of_a_step_is_read() {
        let text = r#"bike IN box(116.30, 39.97,116.34, 4e1) during 2008-05-01..2008-06-01T12:00:00.5Z
            Then after 1 h within 1.5h bus|"Unter \"den\" Linden" | "" then any during ..2008-06-02"#;
        let first = Step::label("bike").inside(Region::rect(116.30, 39.97, 116.34, 40.0));
        let second = Step::labels(["bus", "Unter \"den\" Linden", ""]);
        let expected = Query::new(
            first
                .since(time("2008-05-01"))
                .until(time("2008-06-01T12:00:00.5Z")),
        )
        .then(
            second
                .after(Duration::from_secs(3600))
                .within(Duration::from_secs(5400)),
        )
        .then(Step::any().until(time("2008-06-02T23:59:59.999999Z")));
        assert_eq!(text.parse::<Query>().unwrap(), expected);
    }

    #[test]
    fn days_begin_and_end_in_the_given_zone() {
        let query = Query::parse_in(
            "any during 2024-03-31 .. 2024-03-31",
            &"Europe/Berlin".parse().unwrap(),
        );
        let day = Step::any()
            .since(time("2024-03-30T23:00:00Z"))
            .until(time("2024-03-31T21:59:59.999999Z"));
        assert_eq!(query.unwrap(), Query::new(day));
    }

    #[test]
    fn errors_point_at_their_column() {
        for (text, expected) in [
            ("", 1),
            ("walk bus", 6),
            ("straße then", 12),
            ("walk then THEN", 11),
            ("walk|any", 6),
            ("walk then within soon bus", 18),
            ("walk then within 5 bus", 18),
            ("walk in box(1, 2, 3)", 20),
            ("walk in box(1, 2, nan, 4)", 19),
            ("walk during 2008-13-01..", 13),
            ("walk during 2008-12-01", 23),
            ("walk then \"bus", 11),
            ("walk in circle(1, 2, 3 parsecs)", 24),
            ("walk in POLYGON((0 0, 1 0, 1))", 9),
            ("walk in POINT(1 2) outside POINT(1 2)", 20),
            ("walk|/(bus/", 6),
            ("walk|/bus", 6),
            ("wlak~9", 1),
            ("walk daily 07:00..25:00", 19),
            ("walk on mon..fry", 14),
            ("walk on mon zone Mars", 18),
            ("walk zone UTC", 6),
            ("walk then directly within 1s bus", 20),
            ("walk then without(taxi bus", 24),
            ("walk of", 8),
        ] {
            match text.parse::<Query>() {
                Err(Error::Syntax { column, .. }) => assert_eq!(column, expected, "{text}"),
                other => panic!("{text}: {other:?}"),
            }
        }
    }
}
