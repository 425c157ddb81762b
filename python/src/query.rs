//! A parsed query.

use std::sync::Arc;

use irwi::{Error, QueryParser, Step};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::options::zone;

#[pyclass(frozen, module = "irwi._native")]
pub struct Query(pub Arc<irwi::Query>);

#[pymethods]
impl Query {
    /// From text or JSON.
    #[new]
    #[pyo3(signature = (text, timezone, read_files=false))]
    fn new(text: &str, timezone: Option<&str>, read_files: bool) -> PyResult<Self> {
        let parser = QueryParser::new()
            .timezone(zone(timezone)?)
            .read_files(read_files);
        if text.trim_start().starts_with('{') {
            parser.parse_json(text)
        } else {
            parser.parse(text)
        }
        .map(|query| Self(query.into()))
        .or_raise()
    }

    #[getter]
    fn text(&self) -> String {
        self.0.to_string()
    }

    #[getter]
    fn json(&self) -> String {
        self.0.to_json()
    }

    #[getter]
    fn depends_on_others(&self) -> bool {
        self.0.depends_on_others()
    }
}

impl Query {
    pub fn only_step(&self) -> PyResult<Step> {
        match self.0.steps() {
            [step] if *self.0 == irwi::Query::new(step.clone()) => Ok(step.clone()),
            _ => Err(Error::InvalidQuery(
                "`where` takes one step and nothing else".into(),
            ))
            .or_raise(),
        }
    }
}
