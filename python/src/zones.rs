//! Zones, as Python gives them.

use std::path::PathBuf;

use irwi::Zone;
use pyo3::prelude::*;

use crate::query::Query;

#[derive(FromPyObject)]
pub enum Zones {
    /// With the property that names them.
    File(PathBuf, Option<String>),
    /// Each name with a query whose one step has the region.
    Listed(Vec<(String, Py<Query>)>),
}

impl Zones {
    pub fn read(&self) -> irwi::Result<Vec<Zone>> {
        let zone = |(name, query): &(String, Py<Query>)| {
            Some(Zone::new(name, query.get().0.steps()[0].region()?.clone()))
        };
        match self {
            Self::File(path, name) => Zone::all_in_file(path, name.as_deref()),
            Self::Listed(zones) => Ok(zones.iter().filter_map(zone).collect()),
        }
    }
}
