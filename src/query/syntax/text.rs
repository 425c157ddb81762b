//! Steps as text. `docs/queries.md` has the grammar.

use std::time::Duration;

use super::distance::parse_distance;
use super::keywords::is_reserved;
use super::notes::{PartKind, Wanted};
use super::options::QueryParser;
use super::scanner::{Mark, Scanner};
use super::{clock, conditions, regions};
use crate::model::{Civil, TimeZone, Timestamp, parse_duration};
use crate::query::automata::check_pattern;
use crate::query::spec::{MOST_STEPS, MOST_VERTICES, Relation, cause_of};
use crate::query::{
    Condition, Labels, Region, Schedule, Side, Site, Step, Weekday, Zone, ZoneVariable,
};
use crate::runtime::Result;

pub(super) struct Parser<'a> {
    pub scanner: Scanner<'a>,
    options: &'a QueryParser,
    /// The steps, vertices and patterns read so far, so that too many are refused at once.
    steps: usize,
    vertices: usize,
    patterns: usize,
    /// The last step, if it was one bare word: it may be a keyword with a slip in it.
    pub bare_step: Option<(Mark, &'a str)>,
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
            steps: 0,
            bare_step: None,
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

    pub fn duration(&mut self) -> Result<Duration> {
        self.scanner.quantity(parse_duration)
    }

    pub fn step(&mut self) -> Result<Step> {
        let start = self.scanner.clone();
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(start.error_at(
                start.mark(),
                format!("a query may have at most {MOST_STEPS} steps"),
            ));
        }
        let starts = self.scanner.keyword_as("starts", PartKind::Anchor);
        let ends = self.scanner.keyword_as("ends", PartKind::Anchor);
        if (starts || ends) && self.scanner.rest().starts_with('(') {
            let cause = "`starts` and `ends` belong to a step; put them inside the brackets";
            return Err(self.scanner.error_at(start.mark(), cause));
        }
        let head = self.head()?;
        let step = self.clauses(Step {
            starts,
            ends,
            ..head
        })?;
        self.scanner.note(PartKind::Step, start.mark());
        let word = start.peek_word();
        let is_bare = start.rest()[word.len()..].trim_start().len() == self.scanner.rest().len();
        self.bare_step = is_bare.then_some((start.mark(), word));
        Ok(step)
    }

    fn head(&mut self) -> Result<Step> {
        let mark = self.scanner.mark();
        let step = if let Some(name) = self.variable() {
            self.label_variable(name)?
        } else if self.scanner.call("stop") {
            self.stop()?
        } else if self.scanner.call("silence") {
            let least = self.duration()?;
            self.scanner.require(")")?;
            Step::silence(least)
        } else if self.scanner.is_at_call("where") || self.scanner.is_at_call("near") {
            return Err(self
                .scanner
                .error_at(mark, "a step begins with its labels; put `any` before this"));
        } else if self.scanner.is_at_call("never") {
            return Err(self
                .scanner
                .error_at(mark, "`then never(…)` may only end the whole query"));
        } else {
            return Ok(Step::matching(self.labels()?));
        };
        self.scanner.note(PartKind::Head, mark);
        Ok(step)
    }

    fn variable(&mut self) -> Option<&'a str> {
        let mark = self.scanner.mark();
        self.scanner.want(Wanted::Variable);
        let name = self.scanner.variable()?;
        self.scanner.note(PartKind::Variable, mark);
        Some(name)
    }

    fn label_variable(&mut self, name: &str) -> Result<Step> {
        let mark = self.scanner.mark();
        if !self.scanner.keyword("from") {
            return Ok(Step::variable(name));
        }
        let labels = self.labels()?;
        self.scanner.note(PartKind::Range, mark);
        Ok(Step::variable_from(name, labels))
    }

    /// What follows `stop(`.
    fn stop(&mut self) -> Result<Step> {
        if self.scanner.symbol(")") {
            return Ok(Step::stop(Step::STOP_RADIUS, Step::STOP_LENGTH));
        }
        let radius = self.scanner.quantity(parse_distance)?;
        self.scanner.require(",")?;
        let least = self.duration()?;
        self.scanner.require(")")?;
        Ok(Step::stop(radius, least))
    }

    fn clauses(&mut self, mut step: Step) -> Result<Step> {
        let mut recurrence = Recurrence::default();
        let mut clauses = Vec::new();
        loop {
            let mark = self.scanner.mark();
            let (kind, clause) = if let Some(relation) = self.relation() {
                let site_mark = self.scanner.mark();
                step = step.placed(relation, self.site()?);
                self.scanner.note(PartKind::Site, site_mark);
                if relation == Relation::Crossing && self.scanner.keyword("from") {
                    step.side = Some(self.side()?);
                }
                (PartKind::Region, "a region")
            } else if self.scanner.keyword("during") {
                step = self.window(step)?;
                (PartKind::Window, "a window")
            } else if self.scanner.keyword("for") {
                step = self.lengths(step)?;
                (PartKind::Clause, "a length")
            } else if self.scanner.keyword("daily") {
                recurrence.hours = Some(self.hours()?);
                (PartKind::Schedule, "daily hours")
            } else if self.scanner.keyword("on") {
                recurrence.days = Some(self.days()?);
                (PartKind::Schedule, "days")
            } else if self.scanner.keyword("zone") {
                recurrence.zone = Some((mark, self.scanner.range_end(str::parse)?));
                (PartKind::Zone, "a time zone")
            } else if self.scanner.opening("where")? {
                step = step.filtered(self.condition()?);
                if !self.scanner.symbol(")") {
                    return Err(self.scanner.expected("`and`, `or` or `)`"));
                }
                (PartKind::Clause, "a condition")
            } else if self.scanner.opening("near")? {
                step = self.near(step)?;
                (PartKind::Clause, "a `near`")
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
            self.scanner.note(kind, mark);
        }
    }

    pub fn condition(&mut self) -> Result<Condition> {
        conditions::condition(&mut self.scanner, &self.options.zone, &mut self.patterns)
    }

    /// What follows `near(`.
    fn near(&mut self, step: Step) -> Result<Step> {
        let other = self.step()?;
        self.scanner.require(",")?;
        let distance = self.scanner.quantity(parse_distance)?;
        self.scanner.require(")")?;
        Ok(step.near(other, distance))
    }

    /// A least length, or a range of which either end may be left open.
    fn lengths(&mut self, mut step: Step) -> Result<Step> {
        let has_least = !self.scanner.rest().starts_with("..");
        if has_least {
            step = step.lasting(self.duration()?);
        }
        if self.scanner.symbol("..") && (!has_least || self.scanner.is_at_digit()) {
            step = step.lasting_at_most(self.duration()?);
        }
        Ok(step)
    }

    fn side(&mut self) -> Result<Side> {
        if self.scanner.keyword("left") {
            Ok(Side::Left)
        } else if self.scanner.keyword("right") {
            Ok(Side::Right)
        } else {
            Err(self.scanner.expected("`left` or `right`"))
        }
    }

    fn site(&mut self) -> Result<Site> {
        let Some(name) = self.variable() else {
            return Ok(self.region()?.into());
        };
        let variable = ZoneVariable::new(name);
        let mark = self.scanner.mark();
        // `from` may also begin the side of a crossing.
        let mut ahead = self.scanner.clone();
        if !ahead.keyword("from") {
            return Ok(variable.into());
        }
        let zones = if ahead.call("file") {
            self.scanner = ahead;
            let path = self.scanner.text("a file's path")?;
            self.options.zones_in_file(&path)?
        } else if ahead.call("zones") {
            self.scanner = ahead;
            self.zones()?
        } else {
            return Ok(variable.into());
        };
        self.scanner.require(")")?;
        self.scanner.note(PartKind::Range, mark);
        Ok(variable.from(zones).into())
    }

    /// Each is a name and a region.
    fn zones(&mut self) -> Result<Vec<Zone>> {
        let mut zones = Vec::new();
        while !self.scanner.rest().starts_with(')') {
            if !zones.is_empty() {
                self.scanner.require(",")?;
            }
            let name = self.scanner.text("a zone's name")?;
            zones.push(Zone::new(
                name,
                regions::region(&mut self.scanner, self.options)?,
            ));
        }
        Ok(zones)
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
            for day in 0..Weekday::ALL.len() {
                self.scanner.want(Wanted::Word(clock::day_name(day)));
            }
            let mut day = self.scanner.range_end(clock::parse_day)?;
            days |= 1 << day;
            if self.scanner.symbol("..") {
                let last = self.scanner.range_end(clock::parse_day)?;
                while day != last {
                    day = (day + 1) % Weekday::ALL.len();
                    days |= 1 << day;
                }
            }
            // In `near(…)`, a comma may also lead on to the distance.
            let mut ahead = self.scanner.clone();
            let has_more = ahead.symbol("|") || ahead.symbol(",") && !ahead.is_at_digit();
            if has_more {
                self.scanner = ahead;
            } else {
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
        let mark = self.scanner.mark();
        let negated = self.scanner.keyword_as("not", PartKind::Not);
        let mut labels = Labels::any();
        if !self.scanner.keyword("any") {
            labels = self.or_label(Labels::none())?;
            while self.scanner.symbol("|") {
                labels = self.or_label(labels)?;
            }
        }
        self.scanner.note(PartKind::Labels, mark);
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
                let edits = self.scanner.edits()?;
                labels = labels.or_similar(label, edits);
            } else {
                labels.literals.push(label);
                self.scanner.note(PartKind::Label, mark);
                return Ok(labels);
            }
        }
        self.scanner.note(PartKind::Label, mark);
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
        if self.scanner.clone().variable().is_some() {
            let cause = format!("a variable stands alone; as a label, write it \"{word}\"");
            return Err(self.scanner.error_at(self.scanner.mark(), cause));
        }
        self.scanner.want(Wanted::Label);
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
