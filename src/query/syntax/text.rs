//! Queries as text. `docs/queries.md` has the grammar.

use std::time::Duration;

use super::scanner::{Mark, Scanner};
use super::{QueryParser, clock};
use crate::model::{Civil, TimeZone, Timestamp, parse_duration};
use crate::query::automata::check_pattern;
use crate::query::spec::Relation;
use crate::query::{Labels, Query, Schedule, Step};
use crate::runtime::{Error, Result};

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
    pub scanner: Scanner<'a>,
    pub options: &'a QueryParser,
    /// The vertices and the label patterns read so far, so that too many are refused at once.
    pub vertices: usize,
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
            let Step {
                after,
                within,
                without,
                ..
            } = self.gap()?;
            query = query.then(Step {
                after,
                within,
                without,
                ..self.step()?
            });
        }
        if self.scanner.keyword("of") {
            query = self.scope(query)?;
        }
        if self.scanner.keyword("as") {
            query = query.named(self.text("a name")?);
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
            let id = self.text("a trajectory's id")?;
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
            let (mark, limited) = (self.scanner.mark(), step.within.is_some());
            let repeats;
            (repeats, step) = if self.scanner.keyword("after") {
                (step.after.is_some(), step.after(self.duration()?))
            } else if self.scanner.keyword("within") {
                (limited, step.within(self.duration()?))
            } else if self.scanner.keyword("directly") {
                (limited, step.directly())
            } else if self.scanner.keyword("without") {
                (false, step.without(self.in_brackets(Self::step)?))
            } else {
                return Ok(step);
            };
            if repeats {
                return Err(self
                    .scanner
                    .error_at(mark, "the gap has this limit already"));
            }
        }
    }

    pub fn in_brackets<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scanner.require("(")?;
        let read = read(self)?;
        self.scanner.require(")").map(|()| read)
    }

    fn duration(&mut self) -> Result<Duration> {
        self.quantity(parse_duration)
    }

    /// A number and its unit, in one word or in two.
    pub fn quantity<T>(&mut self, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        let mark = self.scanner.mark();
        let word = self.scanner.word();
        let unit = self.scanner.peek_word();
        if word.parse::<f64>().is_ok()
            && unit.starts_with(char::is_alphabetic)
            && let Ok(quantity) = parse(&format!("{word}{unit}"))
        {
            self.scanner.word();
            return Ok(quantity);
        }
        parse(word).map_err(|error| self.scanner.error_at(mark, error))
    }

    pub fn step(&mut self) -> Result<Step> {
        let (starts, ends) = (self.scanner.keyword("starts"), self.scanner.keyword("ends"));
        let mut step = Step {
            starts,
            ends,
            ..Step::matching(self.labels()?)
        };
        let (mut recurrence, mut has_window) = (Recurrence::default(), false);
        loop {
            let mark = self.scanner.mark();
            let relation = Relation::ALL
                .into_iter()
                .find(|relation| self.scanner.keyword(relation.keyword()));
            let (what, repeats) = if let Some(relation) = relation {
                (
                    "a region",
                    step.place.replace((relation, self.region()?)).is_some(),
                )
            } else if self.scanner.keyword("during") {
                step = self.time(false)?.into_iter().fold(step, Step::since);
                self.scanner.require("..")?;
                step = self.time(true)?.into_iter().fold(step, Step::until);
                ("a window", std::mem::replace(&mut has_window, true))
            } else if self.scanner.keyword("for") {
                let repeats = step.lasting.is_some();
                step = step.lasting(self.duration()?);
                ("a least length", repeats)
            } else if self.scanner.keyword("daily") {
                (
                    "daily hours",
                    recurrence.hours.replace(self.hours()?).is_some(),
                )
            } else if self.scanner.keyword("on") {
                ("days", recurrence.days.replace(self.days()?).is_some())
            } else if self.scanner.keyword("zone") {
                let zone =
                    self.range_end(|name| name.parse().map_err(|error: Error| error.to_string()))?;
                (
                    "a time zone",
                    recurrence.zone.replace((mark, zone)).is_some(),
                )
            } else {
                return Ok(Step {
                    schedule: self.schedule(recurrence)?,
                    ..step
                });
            };
            if repeats {
                return Err(self
                    .scanner
                    .error_at(mark, format!("the step has {what} already")));
            }
        }
    }

    fn schedule(&self, Recurrence { hours, days, zone }: Recurrence) -> Result<Option<Schedule>> {
        if hours.is_none() && days.is_none() {
            let misplaced = |(mark, _)| {
                Err(self
                    .scanner
                    .error_at(mark, "`zone` belongs to `daily` or `on`"))
            };
            return zone.map_or(Ok(None), misplaced);
        }
        Ok(Some(Schedule {
            hours: hours.unwrap_or(Schedule::WHOLE_DAY),
            days: days.unwrap_or(Schedule::WHOLE_WEEK),
            zone: zone.map_or_else(|| self.options.zone.clone(), |(_, zone)| zone),
        }))
    }

    fn hours(&mut self) -> Result<[i64; 2]> {
        let from = self.range_end(clock::parse_time)?;
        self.scanner.require("..")?;
        Ok([from, self.range_end(clock::parse_time)?])
    }

    fn days(&mut self) -> Result<u8> {
        let mut days = 0;
        loop {
            let first = self.range_end(clock::parse_day)?;
            let last = if self.scanner.symbol("..") {
                self.range_end(clock::parse_day)?
            } else {
                first
            };
            days = (first..=first + (last + 7 - first) % 7)
                .fold(days, |days, day| days | 1 << (day % 7));
            if !self.scanner.symbol("|") && !self.scanner.symbol(",") {
                return Ok(days);
            }
        }
    }

    /// Reads a word as far as any `..` in it.
    fn range_end<T>(&mut self, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T> {
        let (mark, word) = (self.scanner.mark(), self.scanner.peek_word());
        let text = self.scanner.take(word.find("..").unwrap_or(word.len()));
        parse(text).map_err(|cause| self.scanner.error_at(mark, cause))
    }

    /// One end of a window, unless it is left open.
    fn time(&mut self, is_end: bool) -> Result<Option<Timestamp>> {
        if !self
            .scanner
            .rest()
            .starts_with(|c: char| c.is_ascii_digit())
        {
            return Ok(None);
        }
        let zone = &self.options.zone;
        self.range_end(|text| match Civil::parse_date(text).filter(|_| is_end) {
            Some(day) => Ok(Some(Timestamp::from_micros(
                zone.instant(Civil(day.0 + Civil::DAY)).as_micros() - 1,
            ))),
            None => Timestamp::parse_in(text, zone)
                .map(Some)
                .map_err(|error| error.to_string()),
        })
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
        match labels
            .patterns
            .last()
            .map_or(Ok(()), |pattern| check_pattern(pattern, self.patterns))
        {
            Err(Error::InvalidQuery(cause)) => Err(self.scanner.error_at(mark, cause)),
            checked => checked.map(|()| labels),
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
        self.text("a label or `any`")
    }

    /// A word, or text in quotes.
    pub fn text(&mut self, wanted: &str) -> Result<String> {
        match self.scanner.quoted()? {
            Some(text) => Ok(text),
            None if self.scanner.peek_word().is_empty() => Err(self.scanner.expected(wanted)),
            None => Ok(self.scanner.word().to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Region;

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
            ("walk in POLYGON((0 0, 1 0, 1))", 29),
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
