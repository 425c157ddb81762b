//! Queries and their parts as text that parses back to them.

use std::fmt::{Display, Formatter, Result, Write};
use std::time::Duration;

use super::clock::{day_name, days_in, format_time};
use super::text::is_reserved;
use crate::geometry::Point;
use crate::model::{Rect, format_duration};
use crate::query::spec::{Geometry, Pattern, Shape};
use crate::query::{Labels, Query, Region, Schedule, Step};

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        joined(f, &self.steps, " then ", |f, step| step.fmt(f))?;
        if let Some(scope) = &self.scope {
            f.write_str(if scope.ids.is_empty() && scope.prefixes.is_empty() {
                " of not any"
            } else {
                " of "
            })?;
            let ids = scope
                .ids
                .iter()
                .map(|id| (id, ""))
                .chain(scope.prefixes.iter().map(|prefix| (prefix, "*")));
            joined(f, ids, "|", |f, (id, mark)| write!(f, "{}{mark}", Word(id)))?;
        }
        self.name
            .iter()
            .try_for_each(|name| write!(f, " as {}", Word(name)))
    }
}

/// The limits on its gap come first, as they do after `then`.
impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.after
            .iter()
            .try_for_each(|&gap| write!(f, "after {} ", format_duration(gap)))?;
        match self.within {
            Some(Duration::ZERO) => f.write_str("directly ")?,
            Some(gap) => write!(f, "within {} ", format_duration(gap))?,
            None => {}
        }
        self.without
            .iter()
            .try_for_each(|step| write!(f, "without({step}) "))?;
        let [starts, ends] = [(self.starts, "starts "), (self.ends, "ends ")]
            .map(|(is, word)| if is { word } else { "" });
        write!(f, "{starts}{ends}{}", self.labels)?;
        self.place
            .iter()
            .try_for_each(|(relation, region)| write!(f, " {} {region}", relation.keyword()))?;
        if self.since.or(self.until).is_some() {
            let [since, until] = [self.since, self.until]
                .map(|time| time.map_or_else(String::new, |t| t.to_string()));
            write!(f, " during {since}..{until}")?;
        }
        self.schedule
            .iter()
            .try_for_each(|schedule| write_schedule(f, schedule))?;
        self.lasting
            .iter()
            .try_for_each(|&least| write!(f, " for {}", format_duration(least)))
    }
}

fn write_schedule(f: &mut Formatter<'_>, schedule: &Schedule) -> Result {
    let every_day = schedule.days == Schedule::WHOLE_WEEK;
    if every_day || schedule.hours != Schedule::WHOLE_DAY {
        write!(
            f,
            " daily {}..{}",
            format_time(schedule.hours[0]),
            format_time(schedule.hours[1])
        )?;
    }
    if !every_day {
        f.write_str(" on ")?;
        let days: Vec<_> = days_in(schedule.days).collect();
        joined(
            f,
            days.chunk_by(|day, next| day + 1 == *next),
            "|",
            |f, days| match *days {
                [first, .., last] => write!(f, "{}..{}", day_name(first), day_name(last)),
                _ => f.write_str(day_name(days[0])),
            },
        )?;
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
        joined(
            f,
            literals.chain(self.patterns.iter().map(Pattern::to_string)),
            "|",
            |f, text| f.write_str(&text),
        )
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
            Shape::Box(Rect {
                x_min,
                y_min,
                x_max,
                y_max,
            }) => ("box", vec![x_min, y_min, x_max, y_max]),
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

fn write_wkt(
    f: &mut Formatter<'_>,
    Geometry {
        points,
        lines,
        polygons,
        srid,
    }: &Geometry,
) -> Result {
    fn part<T>(
        f: &mut Formatter<'_>,
        name: &str,
        items: &[T],
        write: fn(&mut Formatter<'_>, &T) -> Result,
    ) -> Result {
        match items {
            [only] => f.write_str(name).and_then(|()| write(f, only)),
            _ => write!(f, "MULTI{name}").and_then(|()| listed(f, items, write)),
        }
    }
    let write_part = |f: &mut Formatter<'_>, dimension: &usize| match dimension {
        0 => part(f, "POINT", points, |f, &point| write_chain(f, &[point])),
        1 => part(f, "LINESTRING", lines, |f, line| write_chain(f, line)),
        _ => part(f, "POLYGON", polygons, |f, rings| {
            listed(f, rings, |f, ring| write_chain(f, ring))
        }),
    };
    srid.iter().try_for_each(|code| write!(f, "SRID={code};"))?;
    let counts = [points.len(), lines.len(), polygons.len()];
    match &(0..counts.len())
        .filter(|&dimension| counts[dimension] > 0)
        .collect::<Vec<_>>()[..]
    {
        [only] => write_part(f, only),
        dimensions => f
            .write_str("GEOMETRYCOLLECTION")
            .and_then(|()| listed(f, dimensions, write_part)),
    }
}

fn write_chain(f: &mut Formatter<'_>, chain: &[Point]) -> Result {
    listed(f, chain, |f, &vertex| joined(f, vertex, " ", write_number))
}

/// The shortest digits that give the same bits.
fn write_number(f: &mut Formatter<'_>, number: f64) -> Result {
    if number == 0.0 || (1e-7..1e16).contains(&number.abs()) {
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
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index > 0 { between } else { "" })?;
        write(f, item)
    })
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
