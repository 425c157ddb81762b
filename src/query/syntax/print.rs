//! Queries and their parts as text that parses back to them.

use std::fmt::{Display, Formatter, Result, Write};
use std::time::Duration;

use super::clock::{day_name, days_in, format_time};
use super::keywords::is_reserved;
use crate::geometry::{Geometry, Point};
use crate::model::format_duration;
use crate::query::spec::{Given, GroupNode, Head, Limits, Node, Pattern, Scope, Shape};
use crate::query::{Labels, Query, Region, Schedule, Side, Site, Step};

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write_sequence(f, &self.nodes, &mut self.steps.iter())?;
        if let Some(never) = &self.never {
            write!(f, " then never({})", never.step)?;
            if let Some(deadline) = never.within {
                write!(f, " within {}", format_duration(deadline))?;
            }
        }
        if let Some(most) = self.overall {
            write!(f, " overall {}", format_duration(most))?;
        }
        for (
            index,
            Given {
                names: [one, other],
                are_equal,
            },
        ) in self.given.iter().enumerate()
        {
            let keyword = if index == 0 { "given" } else { "and" };
            let relation = if *are_equal { "=" } else { "!=" };
            write!(f, " {keyword} ${one} {relation} ${other}")?;
        }
        if let Some(scope) = &self.scope {
            write_scope(f, scope)?;
        }
        if let Some(name) = &self.name {
            write!(f, " as {}", Word(name))?;
        }
        Ok(())
    }
}

/// The steps of the nodes are the next of `steps`.
fn write_sequence(
    f: &mut Formatter<'_>,
    nodes: &[Node],
    steps: &mut std::slice::Iter<'_, Step>,
) -> Result {
    for (index, node) in nodes.iter().enumerate() {
        if index > 0 {
            f.write_str(" then ")?;
        }
        match node {
            Node::Step => steps.next().expect("each place has its step").fmt(f)?,
            Node::Group(group) => write_group(f, group, steps)?,
        }
    }
    Ok(())
}

fn write_group(
    f: &mut Formatter<'_>,
    group: &GroupNode,
    steps: &mut std::slice::Iter<'_, Step>,
) -> Result {
    write_limits(f, &group.limits)?;
    for (index, sequence) in group.choices.iter().enumerate() {
        f.write_str(if index == 0 { "(" } else { " or " })?;
        write_sequence(f, sequence, steps)?;
    }
    match (group.least_rounds, group.most_rounds) {
        (1, Some(1)) => f.write_str(")"),
        (0, Some(1)) => f.write_str(")?"),
        (0, None) => f.write_str(")*"),
        (1, None) => f.write_str(")+"),
        (least, None) => write!(f, "){{{least},}}"),
        (least, Some(most)) if least == most => write!(f, "){{{least}}}"),
        (least, Some(most)) => write!(f, "){{{least},{most}}}"),
    }
}

fn write_limits(f: &mut Formatter<'_>, limits: &Limits) -> Result {
    if let Some(gap) = limits.after {
        write!(f, "after {} ", format_duration(gap))?;
    }
    match limits.within {
        Some(Duration::ZERO) => f.write_str("directly ")?,
        Some(gap) => write!(f, "within {} ", format_duration(gap))?,
        None => {}
    }
    for step in &limits.without {
        write!(f, "without({step}) ")?;
    }
    Ok(())
}

fn write_scope(f: &mut Formatter<'_>, Scope { ids, prefixes }: &Scope) -> Result {
    if ids.is_empty() && prefixes.is_empty() {
        return f.write_str(" of not any");
    }
    f.write_str(" of ")?;
    let ids = ids.iter().map(|id| (id, ""));
    let prefixes = prefixes.iter().map(|prefix| (prefix, "*"));
    joined(f, ids.chain(prefixes), "|", |f, (id, mark)| {
        write!(f, "{}{mark}", Word(id))
    })
}

/// The limits on its gap come first, as they do after `then`.
impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write_limits(f, &self.limits)?;
        if self.starts {
            f.write_str("starts ")?;
        }
        if self.ends {
            f.write_str("ends ")?;
        }
        write_head(f, self)?;
        if let Some((relation, site)) = &self.place {
            write!(f, " {} ", relation.keyword())?;
            write_site(f, site)?;
        }
        match self.side {
            Some(Side::Left) => f.write_str(" from left")?,
            Some(Side::Right) => f.write_str(" from right")?,
            None => {}
        }
        if self.since.is_some() || self.until.is_some() {
            let [since, until] = [self.since, self.until]
                .map(|time| time.map_or_else(String::new, |time| time.to_string()));
            write!(f, " during {since}..{until}")?;
        }
        if let Some(schedule) = &self.schedule {
            write_schedule(f, schedule)?;
        }
        if let Some(condition) = &self.condition {
            write!(f, " where({condition})")?;
        }
        if let Some(near) = &self.near {
            write!(f, " near({}, {})", near.step, Metres(near.distance))?;
        }
        if self.lasting.is_some() || self.lasting_at_most.is_some() {
            write!(
                f,
                " for {}",
                self.lasting.map(format_duration).unwrap_or_default()
            )?;
        }
        if let Some(most) = self.lasting_at_most {
            write!(f, "..{}", format_duration(most))?;
        }
        Ok(())
    }
}

fn write_head(f: &mut Formatter<'_>, step: &Step) -> Result {
    match (step.head, &step.label_variable) {
        (
            Head::Stop {
                radius: Step::STOP_RADIUS,
                least: Step::STOP_LENGTH,
            },
            _,
        ) => f.write_str("stop()"),
        (Head::Stop { radius, least }, _) => {
            write!(f, "stop({}, {})", Metres(radius), format_duration(least))
        }
        (Head::Silence { least }, _) => write!(f, "silence({})", format_duration(least)),
        (Head::Units, Some(variable)) if variable.has_range => {
            write!(f, "${} from {}", variable.name, step.labels)
        }
        (Head::Units, Some(variable)) => write!(f, "${}", variable.name),
        (Head::Units, None) => step.labels.fmt(f),
    }
}

/// Zones are written out, as a region is, so that the text needs no file.
fn write_site(f: &mut Formatter<'_>, site: &Site) -> Result {
    let variable = match site {
        Site::Region(region) => return region.fmt(f),
        Site::Variable(variable) => variable,
    };
    write!(f, "${}", variable.name)?;
    if let Some(zones) = &variable.zones {
        f.write_str(" from zones")?;
        listed(f, zones, |f, zone| {
            write!(f, "{} {}", Word(&zone.name), zone.region)
        })?;
    }
    Ok(())
}

struct Metres(f64);

impl Display for Metres {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write_number(f, self.0)?;
        f.write_char('m')
    }
}

fn write_schedule(f: &mut Formatter<'_>, schedule: &Schedule) -> Result {
    let every_day = schedule.days == Schedule::WHOLE_WEEK;
    if every_day || schedule.hours != Schedule::WHOLE_DAY {
        let [from, to] = schedule.hours.map(format_time);
        write!(f, " daily {from}..{to}")?;
    }
    if !every_day {
        f.write_str(" on ")?;
        let days: Vec<_> = days_in(schedule.days).collect();
        let ranges = days.chunk_by(|day, next| day + 1 == *next);
        joined(f, ranges, "|", |f, days| match *days {
            [first, .., last] => write!(f, "{}..{}", day_name(first), day_name(last)),
            _ => f.write_str(day_name(days[0])),
        })?;
    }
    write!(f, " zone {}", schedule.zone)
}

impl Display for Labels {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if self.lists_nothing() {
            return f.write_str(if self.negated { "any" } else { "not any" });
        }
        f.write_str(if self.negated { "not " } else { "" })?;
        let literals = self.literals.iter().map(|label| Word(label).to_string());
        let patterns = self.patterns.iter().map(Pattern::to_string);
        joined(f, literals.chain(patterns), "|", |f, text| {
            f.write_str(&text)
        })
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Prefix(prefix) => write!(f, "{}*", Word(prefix)),
            Self::Regex(regex) => write!(f, "/{}/", regex.replace('/', "\\/")),
            Self::Similar(label, edits) => write!(f, "{}~{edits}", Word(label)),
        }
    }
}

impl Display for Region {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (name, numbers) = match self.0 {
            Shape::Box(rect) => ("box", vec![rect.x_min, rect.y_min, rect.x_max, rect.y_max]),
            Shape::Circle {
                centre: [x, y],
                radius,
            } => ("circle", vec![x, y, radius]),
            Shape::HalfPlane(coefficients) => ("halfplane", coefficients.into()),
            Shape::Geometry(ref geometry) => return write_wkt(f, geometry),
        };
        f.write_str(name)?;
        listed(f, &numbers, |f, &number| write_number(f, number))
    }
}

fn write_wkt(f: &mut Formatter<'_>, geometry: &Geometry) -> Result {
    if let Some(crs) = &geometry.crs {
        match crs.epsg_code() {
            Some(code) => write!(f, "SRID={code};")?,
            None => write!(f, "SRID={};", serde_json::Value::from(crs.as_str()))?,
        }
    }
    let Geometry {
        points,
        lines,
        polygons,
        ..
    } = geometry;
    let write_dimension = |f: &mut Formatter<'_>, &dimension: &usize| match dimension {
        0 => write_parts(f, "POINT", points, |f, &point| write_chain(f, &[point])),
        1 => write_parts(f, "LINESTRING", lines, |f, line| write_chain(f, line)),
        _ => write_parts(f, "POLYGON", polygons, |f, rings| {
            listed(f, rings, |f, ring| write_chain(f, ring))
        }),
    };
    let counts = [points.len(), lines.len(), polygons.len()];
    let dimensions: Vec<_> = (0..counts.len())
        .filter(|&dimension| counts[dimension] > 0)
        .collect();
    if let [only] = &dimensions[..] {
        return write_dimension(f, only);
    }
    f.write_str("GEOMETRYCOLLECTION")?;
    listed(f, &dimensions, write_dimension)
}

/// One part as the type of this name, and several as its `MULTI` form.
fn write_parts<T>(
    f: &mut Formatter<'_>,
    name: &str,
    parts: &[T],
    write: fn(&mut Formatter<'_>, &T) -> Result,
) -> Result {
    if let [only] = parts {
        f.write_str(name)?;
        return write(f, only);
    }
    write!(f, "MULTI{name}")?;
    listed(f, parts, write)
}

fn write_chain(f: &mut Formatter<'_>, chain: &[Point]) -> Result {
    listed(f, chain, |f, &vertex| joined(f, vertex, " ", write_number))
}

/// The shortest digits that give the same bits.
pub(super) fn write_number(f: &mut Formatter<'_>, number: f64) -> Result {
    const WITHOUT_EXPONENT: std::ops::Range<f64> = 1e-7..1e16;
    if number == 0.0 || WITHOUT_EXPONENT.contains(&number.abs()) {
        write!(f, "{number}")
    } else {
        write!(f, "{number:e}")
    }
}

pub(super) fn listed<T>(
    f: &mut Formatter<'_>,
    items: &[T],
    write: impl Fn(&mut Formatter<'_>, &T) -> Result,
) -> Result {
    f.write_char('(')?;
    joined(f, items, ", ", write)?;
    f.write_char(')')
}

pub(super) fn joined<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    between: &str,
    write: impl Fn(&mut Formatter<'_>, T) -> Result,
) -> Result {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            f.write_str(between)?;
        }
        write(f, item)?;
    }
    Ok(())
}

/// Text that is in quotes unless it is a plain word.
pub(super) struct Word<'a>(pub &'a str);

impl Display for Word<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let is_plain = self.0.starts_with(char::is_alphanumeric)
            && self
                .0
                .chars()
                .all(|character| character.is_alphanumeric() || "_-./".contains(character))
            && !is_reserved(self.0);
        if is_plain {
            f.write_str(self.0)
        } else {
            write!(f, "{}", serde_json::Value::from(self.0))
        }
    }
}
