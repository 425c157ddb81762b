//! A whole query: a sequence of steps, and the trajectories that it is asked of.

use super::labels::check_pattern_count;
use super::region::{Region, check_vertices};
use super::step::Step;
use crate::runtime::{Error, Result, invalid};

/// The most steps in a query, counting those in `without`.
const MOST_STEPS: usize = 64;

/// Steps that a trajectory must meet at strictly increasing times.
///
/// Build one, or parse it from text or JSON. It prints as text that parses back to it.
///
/// ```
/// use std::time::Duration;
/// use irwi::{Query, Step};
///
/// let built = Query::new(Step::label("walk")).then(Step::label("bus").within(Duration::from_secs(600)));
/// assert_eq!(built, "walk then within 10min bus".parse()?);
/// assert_eq!(built, Query::from_json(r#"{"steps": [{"labels": ["walk"]}, {"labels": ["bus"], "within": 600}]}"#)?);
/// assert_eq!(built.to_string(), "walk then within 10min bus");
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub(crate) name: Option<String>,
    pub(crate) steps: Vec<Step>,
    /// `None` for every trajectory.
    pub(crate) scope: Option<Scope>,
}

/// The trajectories that a query is limited to.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scope {
    pub ids: Vec<String>,
    pub prefixes: Vec<String>,
}

impl Query {
    /// A query of one step.
    pub fn new(first: Step) -> Self {
        Self {
            name: None,
            steps: vec![first],
            scope: None,
        }
    }

    /// Adds a step after the others.
    #[must_use]
    pub fn then(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// Limits the query to these trajectories, and to those that other such calls name.
    #[must_use]
    pub fn of_ids(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let scope = self.scope.get_or_insert_default();
        scope.ids.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Limits the query to the trajectories whose id begins with this text, and to those that other such calls name.
    #[must_use]
    pub fn of_id_prefix(mut self, prefix: impl Into<String>) -> Self {
        let scope = self.scope.get_or_insert_default();
        scope.prefixes.push(prefix.into());
        self
    }

    /// Gives the query a name, which changes no answer.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    /// The query's name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The steps, in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Refuses what has no meaning in any database, or is past a limit. Parsing and running both do this.
    pub fn validate(&self) -> Result<()> {
        let all: Vec<_> = self.steps.iter().flat_map(Step::with_forbidden).collect();
        let count = all.len();
        if !(1..=MOST_STEPS).contains(&count) {
            return invalid(format!(
                "it has {count} steps, but must have from 1 to {MOST_STEPS}"
            ));
        }
        if self.steps[0].limits_gap() {
            return invalid(
                "the first step has no gap for `after`, `within` or `without` to limit",
            );
        }
        let regions = all.iter().filter_map(|step| step.region());
        check_vertices(regions.map(Region::vertices).sum())?;
        check_pattern_count(all.iter().map(|step| step.labels.patterns.len()).sum())?;
        for (index, step) in self.steps.iter().enumerate() {
            step.validate().map_err(in_step(index))?;
        }
        Ok(())
    }
}

/// Names the step in what is wrong with a query.
pub(crate) fn in_step(index: usize) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::InvalidQuery(cause) => Error::InvalidQuery(format!("step {}: {cause}", index + 1)),
        other => other,
    }
}
