//! What a query says.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::model::{Rect, Timestamp};

/// The most steps in a query.
const MOST_STEPS: usize = 64;

/// Steps that a trajectory must meet at strictly increasing times.
///
/// Build one, or parse it from text or JSON:
///
/// ```
/// use std::time::Duration;
/// use irwi::{Query, Step};
///
/// let built = Query::new(Step::label("walk")).then(Step::label("bus").within(Duration::from_secs(600)));
/// assert_eq!(built, "walk then within 10min bus".parse()?);
/// assert_eq!(built, Query::from_json(r#"{"steps": [{"labels": ["walk"]}, {"labels": ["bus"], "within": 600}]}"#)?);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub(super) name: Option<String>,
    pub(super) steps: Vec<Step>,
}

impl Query {
    /// A query of one step.
    pub fn new(first: Step) -> Self {
        Self { name: None, steps: vec![first] }
    }

    /// Adds a step after the others.
    #[must_use]
    pub fn then(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// The name that the query's JSON gave it.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Refuses what has no meaning in any database.
    pub(super) fn validate(&self) -> Result<()> {
        if !(1..=MOST_STEPS).contains(&self.steps.len()) {
            let cause = format!("it has {} steps, but must have from 1 to {MOST_STEPS}", self.steps.len());
            return Err(Error::InvalidQuery(cause));
        }
        if self.steps[0].after.or(self.steps[0].within).is_some() {
            return Err(Error::InvalidQuery("the first step has no gap for `after` or `within` to limit".into()));
        }
        Ok(())
    }
}

/// Labels, a region and a time window, each of which may be left open, and limits on the gap before the step.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Step {
    /// `None` for any label.
    pub(super) labels: Option<Vec<String>>,
    pub(super) region: Option<Region>,
    pub(super) since: Option<Timestamp>,
    pub(super) until: Option<Timestamp>,
    pub(super) after: Option<Duration>,
    pub(super) within: Option<Duration>,
}

impl Step {
    /// A step for every label, the empty one too.
    pub fn any() -> Self {
        Self::default()
    }

    /// A step for one label, taken literally.
    pub fn label(label: impl Into<String>) -> Self {
        Self::labels([label])
    }

    /// A step for any of these labels, taken literally. With none, it matches nothing.
    pub fn labels(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: Some(labels.into_iter().map(Into::into).collect()), ..Self::default() }
    }

    /// Asks for a position in the region or on its edge.
    pub fn inside(self, region: Region) -> Self {
        Self { region: Some(region), ..self }
    }

    /// Asks for this time or a later one.
    pub fn since(self, time: Timestamp) -> Self {
        Self { since: Some(time), ..self }
    }

    /// Asks for this time or an earlier one.
    pub fn until(self, time: Timestamp) -> Self {
        Self { until: Some(time), ..self }
    }

    /// Asks for a gap of at least this long since the end of the stay in the step before.
    pub fn after(self, gap: Duration) -> Self {
        Self { after: Some(gap), ..self }
    }

    /// Asks for a gap of at most this long since the end of the stay in the step before.
    pub fn within(self, gap: Duration) -> Self {
        Self { within: Some(gap), ..self }
    }
}

/// A closed part of the plane or the globe.
#[derive(Clone, Debug, PartialEq)]
pub struct Region(pub(super) Shape);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    Box(Rect),
}

impl Region {
    /// A box. In a geographic database, it wraps around the antimeridian if `x_min` is greater than `x_max`.
    pub fn rect(x_min: f64, y_min: f64, x_max: f64, y_max: f64) -> Self {
        Self(Shape::Box(Rect::new(x_min, y_min, x_max, y_max)))
    }
}
