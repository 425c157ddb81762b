//! Queries and their parts as text that parses back to them.

use std::fmt::{Display, Formatter, Result, Write};
use std::time::Duration;

use super::clock::{day_name, days_in, format_time};
use super::text::is_reserved;
use crate::geometry::{Geometry, Point};
use crate::model::format_duration;
use crate::query::spec::{Pattern, Scope, Shape};
use crate::query::{Labels, Query, Region, Schedule, Step};

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        joined(f, &self.steps, " then ", |f, step| step.fmt(f))?;
        if let Some(scope) = &self.scope {
            write_scope(f, scope)?;
        }
        if let Some(name) = &self.name {
            write!(f, " as {}", Word(name))?;
        }
        Ok(())
    }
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
        if let Some(gap) = self.after {
            write!(f, "after {} ", format_duration(gap))?;
        }
        match self.within {
            Some(Duration::ZERO) => f.write_str("directly ")?,
            Some(gap) => write!(f, "within {} ", format_duration(gap))?,
            None => {}
        }
        for step in &self.without {
            write!(f, "without({step}) ")?;
        }
        if self.starts {
            f.write_str("starts ")?;
        }
        if self.ends {
            f.write_str("ends ")?;
        }
        self.labels.fmt(f)?;
        if let Some((relation, region)) = &self.place {
            write!(f, " {} {region}", relation.keyword())?;
        }
        if self.since.is_some() || self.until.is_some() {
            let [since, until] = [self.since, self.until]
                .map(|time| time.map_or_else(String::new, |time| time.to_string()));
            write!(f, " during {since}..{until}")?;
        }
        if let Some(schedule) = &self.schedule {
            write_schedule(f, schedule)?;
        }
        if let Some(least) = self.lasting {
            write!(f, " for {}", format_duration(least))?;
        }
        Ok(())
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
fn write_number(f: &mut Formatter<'_>, number: f64) -> Result {
    const WITHOUT_EXPONENT: std::ops::Range<f64> = 1e-7..1e16;
    if number == 0.0 || WITHOUT_EXPONENT.contains(&number.abs()) {
        write!(f, "{number}")
    } else {
        write!(f, "{number:e}")
    }
}

fn listed<T>(
    f: &mut Formatter<'_>,
    items: &[T],
    write: impl Fn(&mut Formatter<'_>, &T) -> Result,
) -> Result {
    f.write_char('(')?;
    joined(f, items, ", ", write)?;
    f.write_char(')')
}

fn joined<T>(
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
struct Word<'a>(&'a str);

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
