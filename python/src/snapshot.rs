//! One version of a database of either layout.

use std::path::PathBuf;
use std::sync::Arc;

use irwi::formats::Table;
use irwi::{ExportOptions, PlaceOptions, Timestamp, parse_distance};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::fixes::Fixes;
use crate::interrupt::{abandonable, inline};
use crate::options::zone;
use crate::query::Query;
use crate::reports::{self, Fields};
use crate::rows::{Rows, Run};
use crate::selection::{Export, Selection};
use crate::stops::Stops;
use crate::zones::Zones;

#[pyclass(frozen, module = "irwi._native")]
pub struct Snapshot(pub irwi::Snapshot);

#[pymethods]
impl Snapshot {
    fn query(&self, py: Python<'_>, query: &Query, run: Run) -> PyResult<Rows> {
        Rows::of_episodes(py, query, run, || Ok(self.0.clone()))
    }

    fn matches(&self, py: Python<'_>, query: &Query, run: Run) -> PyResult<Rows> {
        let rows = Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::matches(snapshot, Arc::clone(&query.0), options))
        })?;
        Ok(rows.showing(query))
    }

    fn funnel(&self, py: Python<'_>, query: &Query, run: Run) -> PyResult<Rows> {
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::funnel(snapshot, Arc::clone(&query.0), options))
        })
    }

    fn explain(&self, py: Python<'_>, query: &Query, run: Run) -> PyResult<Rows> {
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::plan(snapshot, Arc::clone(&query.0), options))
        })
    }

    fn nearest(
        &self,
        py: Python<'_>,
        point: [f64; 2],
        k: usize,
        filter: &Query,
        run: Run,
    ) -> PyResult<Rows> {
        let filter = filter.only_step()?;
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::nearest(snapshot, point, k, filter, options))
        })
    }

    fn meet(
        &self,
        py: Python<'_>,
        other: Option<&Self>,
        distance: &str,
        filter: &Query,
        other_filter: Option<&Query>,
        run: Run,
    ) -> PyResult<Rows> {
        let other = other.map(|other| other.0.clone());
        let filter = filter.only_step()?;
        let other_filter = other_filter.map(Query::only_step).transpose()?;
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::meet(
                snapshot,
                other,
                parse_distance(distance)?,
                filter,
                other_filter,
                options,
            ))
        })
    }

    fn visits(&self, py: Python<'_>, zones: Zones, filter: &Query, run: Run) -> PyResult<Rows> {
        let filter = filter.only_step()?;
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::visits(snapshot, zones.read()?, filter, options))
        })
    }

    fn stops(&self, py: Python<'_>, stops: Stops, zones: Zones, run: Run) -> PyResult<Rows> {
        let stops = stops.options()?;
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::stops(snapshot, stops.zones(zones.read()?), options))
        })
    }

    fn trips(&self, py: Python<'_>, stops: Stops, zones: Zones, run: Run) -> PyResult<Rows> {
        let stops = stops.options()?;
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::trips(snapshot, stops.zones(zones.read()?), options))
        })
    }

    fn places(
        &self,
        py: Python<'_>,
        stops: Stops,
        distance: &str,
        across: bool,
        timezone: Option<&str>,
        run: Run,
    ) -> PyResult<Rows> {
        let places = PlaceOptions::new()
            .stops(stops.options()?)
            .distance(parse_distance(distance).or_raise()?)
            .across(across)
            .timezone(timezone.map(str::parse).transpose().or_raise()?);
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::places(snapshot, places, options))
        })
    }

    fn at(
        &self,
        py: Python<'_>,
        time: &str,
        timezone: Option<&str>,
        filter: &Query,
        run: Run,
    ) -> PyResult<Rows> {
        let time = Timestamp::parse_in(time, &zone(timezone)?).or_raise()?;
        let filter = filter.only_step()?;
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::at(snapshot, time, filter, options))
        })
    }

    fn chains(&self, py: Python<'_>, pattern: &str, length: usize, run: Run) -> PyResult<Rows> {
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::chains(snapshot, pattern.parse()?, length, options))
        })
    }

    fn labels(&self, py: Python<'_>, pattern: &str, run: Run) -> PyResult<Rows> {
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::labels(snapshot, pattern.parse()?, options))
        })
    }

    fn transitions(&self, py: Python<'_>, pattern: &str, run: Run) -> PyResult<Rows> {
        Rows::ask(py, &self.0, run, |snapshot, options| {
            Ok(Table::transitions(snapshot, pattern.parse()?, options))
        })
    }

    #[getter]
    fn version(&self) -> u64 {
        self.0.version()
    }

    fn settings<'py>(&self, py: Python<'py>) -> Fields<'py> {
        reports::settings(py, self.0.settings())
    }

    fn stats<'py>(&self, py: Python<'py>) -> Fields<'py> {
        let stats = py.detach(|| self.0.stats()).or_raise()?;
        let breaks = py.detach(|| self.0.breaks()).or_raise()?;
        let columns = py.detach(|| self.0.column_stats()).or_raise()?;
        reports::stats(py, &self.0, &stats, breaks, &columns)
    }

    fn contains(&self, id: &str) -> PyResult<bool> {
        self.0.contains(id).or_raise()
    }

    fn ids(&self, py: Python<'_>) -> PyResult<Vec<&str>> {
        inline(py, |cancellation| {
            self.0
                .trajectories()
                .take_while(|_| !cancellation.is_cancelled())
                .collect()
        })
    }

    fn selects(&self, id: &str) -> PyResult<bool> {
        self.0.selects(id).or_raise()
    }

    fn export(&self, py: Python<'_>, selection: Selection) -> PyResult<Fixes> {
        let options = ExportOptions::new().select(selection.parsed()?);
        let snapshot = self.0.clone();
        let fixes = Fixes::new(
            self.0.settings().clone(),
            self.0.columns().to_vec(),
            move || Export::of(snapshot.clone(), &options),
        );
        if self.states_joins()? {
            return py.detach(|| fixes.with_joins()).or_raise();
        }
        Ok(fixes)
    }

    fn states_joins(&self) -> PyResult<bool> {
        self.0.states_joins().or_raise()
    }

    fn backup(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let snapshot = self.0.clone();
        abandonable(py, move || snapshot.backup(path))
    }
}
