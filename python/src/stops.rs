//! What counts as a stop, as Python gives it.

use std::time::Duration;

use irwi::{StopOptions, parse_distance};
use pyo3::prelude::*;

use crate::errors::{OrRaise, wrong_call};
use crate::query::Query;

/// A radius, a least length in seconds, and a query whose one step has the clauses.
#[derive(FromPyObject)]
pub struct Stops(String, f64, Py<Query>);

impl Stops {
    pub fn options(&self) -> PyResult<StopOptions> {
        let Self(radius, seconds, filter) = self;
        let least = Duration::try_from_secs_f64(*seconds)
            .map_err(|_| wrong_call("a stop's least length is out of range"))?;
        Ok(StopOptions::new()
            .radius(parse_distance(radius).or_raise()?)
            .lasting(least)
            .filter(filter.get().only_step()?))
    }
}
