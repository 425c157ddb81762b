//! All that the page knows of a query, since it reads none itself.

use std::ops::Range;

use serde::Serialize;

use super::shapes::{DrawnShape, shapes_of};
use crate::model::Settings;
use crate::query::spec::Head;
use crate::query::syntax::notes::PartKind;
use crate::query::syntax::outline::QueryOutline;
use crate::query::{Query, QueryParser, Site, Step};
use crate::runtime::{Error, Result};

/// Places in the text count UTF-16 units, as a browser does.
#[derive(Serialize)]
pub(crate) struct ShownQuery {
    text: String,
    parts: Vec<ShownPart>,
    keywords: Vec<[usize; 2]>,
    /// There are none unless the whole text follows the grammar.
    steps: Vec<ShownStep>,
    regions: Vec<ShownRegion>,
    fault: Option<Fault>,
}

#[derive(Serialize)]
struct ShownPart {
    kind: PartKind,
    at: [usize; 2],
    /// The step that it is part of, or else the next.
    step: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
}

#[derive(Serialize)]
struct ShownStep {
    head: &'static str,
    from: Option<String>,
    to: Option<String>,
}

#[derive(Serialize)]
struct ShownRegion {
    /// None for the step in a `without`, `near` or `never`.
    step: Option<usize>,
    shapes: Vec<DrawnShape>,
}

#[derive(Serialize)]
struct Fault {
    error: String,
    column: Option<usize>,
}

impl ShownQuery {
    pub fn new(text: &str, parser: &QueryParser, settings: &Settings) -> Self {
        let outline = parser.outline(text);
        let places = Utf16Places::new(text);
        let keywords = outline.keywords.iter();
        let mut shown = Self {
            text: text.to_owned(),
            parts: parts_of(&outline, &places),
            keywords: keywords.map(|range| places.of(range)).collect(),
            steps: Vec::new(),
            regions: Vec::new(),
            fault: None,
        };
        let outcome = outline.query.and_then(|query| {
            shown.steps = query.steps().iter().map(ShownStep::new).collect();
            query.validate()?;
            shown.regions = regions_of(&query, settings)?;
            Ok(())
        });
        shown.fault = outcome.err().map(Fault::from);
        shown
    }
}

fn parts_of(outline: &QueryOutline<'_>, places: &Utf16Places) -> Vec<ShownPart> {
    let steps = outline.parts.iter();
    let steps = steps.filter(|part| part.kind == PartKind::Step);
    let step_ends: Vec<_> = steps.map(|step| step.range.end).collect();
    let parts = outline.parts.iter().map(|part| ShownPart {
        kind: part.kind,
        at: places.of(&part.range),
        step: 1 + step_ends.partition_point(|&end| end <= part.range.start),
        label: outline.literal(part),
    });
    parts.collect()
}

fn regions_of(query: &Query, settings: &Settings) -> Result<Vec<ShownRegion>> {
    let mut shown = Vec::new();
    for step in query.all_steps() {
        let regions = match &step.place {
            Some((_, Site::Region(region))) => vec![region],
            Some((_, Site::Variable(variable))) => {
                let zones = variable.zones.as_deref().unwrap_or_default();
                zones.iter().map(|zone| &zone.region).collect()
            }
            None => continue,
        };
        let mut shapes = Vec::new();
        for region in regions {
            shapes.extend(shapes_of(region, settings)?);
        }
        let place = query.steps().iter().position(|own| std::ptr::eq(own, step));
        shown.push(ShownRegion {
            step: place.map(|place| place + 1),
            shapes,
        });
    }
    Ok(shown)
}

impl ShownStep {
    fn new(step: &Step) -> Self {
        Self {
            head: match step.head {
                Head::Units => "units",
                Head::Stop { .. } => "stop",
                Head::Silence { .. } => "silence",
            },
            from: step.since.map(|time| time.to_string()),
            to: step.until.map(|time| time.to_string()),
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Syntax { column, cause } => Self {
                error: cause,
                column: Some(column),
            },
            other => Self {
                error: other.to_string(),
                column: None,
            },
        }
    }
}

/// For each character that is not ASCII, the byte after it and how many more bytes than units there are up to there.
struct Utf16Places(Vec<(usize, usize)>);

impl Utf16Places {
    fn new(text: &str) -> Self {
        let mut excess = 0;
        let wide = text.char_indices().filter(|(_, wide)| !wide.is_ascii());
        let ends = wide.map(|(start, wide)| {
            excess += wide.len_utf8() - wide.len_utf16();
            (start + wide.len_utf8(), excess)
        });
        Self(ends.collect())
    }

    fn of(&self, bytes: &Range<usize>) -> [usize; 2] {
        [bytes.start, bytes.end].map(|byte| {
            let before = &self.0[..self.0.partition_point(|&(end, _)| end <= byte)];
            byte - before.last().map_or(0, |&(_, excess)| excess)
        })
    }
}
