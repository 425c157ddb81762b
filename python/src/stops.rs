//! What counts as a stop, as Python gives it.

use std::time::Duration;

use irwi::{StopOptions, parse_distance};
use pyo3::prelude::*;

use crate::errors::{OrRaise, wrong_call};
use crate::query::Query;

/// A radius, a least length in seconds, a query whose one step has the clauses, and a choice of ids and of a prefix.
#[derive(FromPyObject)]
pub struct Stops(String, f64, Py<Query>, Option<Vec<String>>, Option<String>);

impl Stops {
    pub fn options(&self) -> PyResult<StopOptions> {
        let Self(radius, seconds, filter, ids, prefix) = self;
        let least = Duration::try_from_secs_f64(*seconds)
            .map_err(|_| wrong_call("a stop's least length is out of range"))?;
        let mut stops = StopOptions::new()
            .radius(parse_distance(radius).or_raise()?)
            .lasting(least)
            .filter(filter.get().only_step()?);
        if let Some(ids) = ids {
            stops = stops.of_ids(ids);
        }
        Ok(prefix.iter().fold(stops, StopOptions::of_id_prefix))
    }
}
