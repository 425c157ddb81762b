//! Queries as text. `docs/queries.md` has the grammar.

use std::str::FromStr;
use std::time::Duration;

use super::scanner::Scanner;
use crate::error::{Error, Result};
use crate::model::{Civil, TimeZone, Timestamp, parse_duration};
use crate::query::{Query, Region, Step};

const RESERVED: [&str; 20] = [
    "any", "then", "in", "during", "after", "within", "not", "outside", "crossing", "entering", "leaving", "for",
    "daily", "on", "directly", "without", "starts", "ends", "and", "or",
];

impl Query {
    /// Parses query text whose times, where they have no offset, are in `zone`.
    pub fn parse_in(text: &str, zone: &TimeZone) -> Result<Self> {
        let query = Parser { scanner: Scanner::new(text), zone }.query()?;
        query.validate().map(|()| query)
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_in(text, &TimeZone::UTC)
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    zone: &'a TimeZone,
}

impl Parser<'_> {
    fn query(&mut self) -> Result<Query> {
        let mut query = Query::new(self.step()?);
        while self.scanner.keyword("then") {
            let mut after = self.gap("after")?;
            let within = self.gap("within")?;
            if after.is_none() {
                after = self.gap("after")?;
            }
            query = query.then(Step { after, within, ..self.step()? });
        }
        if self.scanner.rest().is_empty() { Ok(query) } else { Err(self.scanner.expected("`then` or the end")) }
    }

    fn gap(&mut self, keyword: &str) -> Result<Option<Duration>> {
        if !self.scanner.keyword(keyword) {
            return Ok(None);
        }
        let mark = self.scanner.mark();
        let mut text = self.scanner.word().to_owned();
        // A bare number has its unit in the next word.
        let with_unit = format!("{text}{}", self.scanner.peek_word());
        if text.parse::<f64>().is_ok() && parse_duration(&with_unit).is_ok() {
            text = with_unit;
            self.scanner.word();
        }
        parse_duration(&text).map(Some).map_err(|error| self.scanner.error_at(mark, error))
    }

    fn step(&mut self) -> Result<Step> {
        let mut step = self.labels()?;
        if self.scanner.keyword("in") {
            step.region = Some(self.region()?);
        }
        if self.scanner.keyword("during") {
            step.since = self.time(false)?;
            self.scanner.require("..")?;
            step.until = self.time(true)?;
        }
        Ok(step)
    }

    fn labels(&mut self) -> Result<Step> {
        if self.scanner.keyword("any") {
            return Ok(Step::any());
        }
        let mut labels = vec![self.label()?];
        while self.scanner.symbol("|") {
            labels.push(self.label()?);
        }
        Ok(Step::labels(labels))
    }

    fn label(&mut self) -> Result<String> {
        if let Some(label) = self.scanner.quoted()? {
            return Ok(label);
        }
        let word = self.scanner.peek_word();
        if RESERVED.iter().any(|reserved| reserved.eq_ignore_ascii_case(word)) {
            let cause = format!("expected a label, but `{word}` is reserved; as a label, write it \"{word}\"");
            return Err(self.scanner.error_at(self.scanner.mark(), cause));
        }
        if word.is_empty() || word.starts_with('/') {
            return Err(self.scanner.expected("a label or `any`"));
        }
        Ok(self.scanner.word().to_owned())
    }

    fn region(&mut self) -> Result<Region> {
        if !self.scanner.keyword("box") {
            return Err(self.scanner.expected("a region such as `box(xmin, ymin, xmax, ymax)`"));
        }
        let mut edges = [0.0; 4];
        for (edge, before) in edges.iter_mut().zip(["(", ",", ",", ","]) {
            self.scanner.require(before)?;
            *edge = self.scanner.number()?;
        }
        self.scanner.require(")")?;
        Ok(Region::rect(edges[0], edges[1], edges[2], edges[3]))
    }

    /// One end of a window, unless it is left open.
    fn time(&mut self, is_end: bool) -> Result<Option<Timestamp>> {
        let word = self.scanner.peek_word();
        let text = word.split("..").next().unwrap_or(word);
        if !text.starts_with(|c: char| c.is_ascii_digit()) {
            return Ok(None);
        }
        let mark = self.scanner.mark();
        self.scanner.take(text.len());
        if let Some(day) = Civil::parse_date(text).filter(|_| is_end) {
            let next_day = self.zone.instant(Civil(day.0 + Civil::DAY));
            return Ok(Some(Timestamp::from_micros(next_day.as_micros() - 1)));
        }
        Timestamp::parse_in(text, self.zone).map(Some).map_err(|error| self.scanner.error_at(mark, error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn every_part_of_a_step_is_read() {
        let text = r#"bike IN box(116.30, 39.97,116.34, 4e1) during 2008-05-01..2008-06-01T12:00:00.5Z
            Then after 1 h within 1.5h bus|"Unter \"den\" Linden" | "" then any during ..2008-06-02"#;
        let first = Step::label("bike").inside(Region::rect(116.30, 39.97, 116.34, 40.0));
        let second = Step::labels(["bus", "Unter \"den\" Linden", ""]);
        let expected = Query::new(first.since(time("2008-05-01")).until(time("2008-06-01T12:00:00.5Z")))
            .then(second.after(Duration::from_secs(3600)).within(Duration::from_secs(5400)))
            .then(Step::any().until(time("2008-06-02T23:59:59.999999Z")));
        assert_eq!(text.parse::<Query>().unwrap(), expected);
    }

    #[test]
    fn days_begin_and_end_in_the_given_zone() {
        let query = Query::parse_in("any during 2024-03-31 .. 2024-03-31", &"Europe/Berlin".parse().unwrap());
        let day = Step::any().since(time("2024-03-30T23:00:00Z")).until(time("2024-03-31T21:59:59.999999Z"));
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
        ] {
            match text.parse::<Query>() {
                Err(Error::Syntax { column, .. }) => assert_eq!(column, expected, "{text}"),
                other => panic!("{text}: {other:?}"),
            }
        }
    }
}
