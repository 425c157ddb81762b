//! The stages of `meet` and `near` across shards. Spark carries the bytes from each to the next.

use std::num::{NonZeroU32, NonZeroU64};
use std::sync::Mutex;

use irwi::parse_distance;
use irwi::shards::{Mail, Slices, pack};
use pyo3::prelude::*;

use crate::errors::{OrRaise, wrong_call};
use crate::query::Query;
use crate::shards::ShardPlan;
use crate::snapshot::Snapshot;

#[pyclass(frozen, module = "irwi._native")]
pub struct PartnerSearch(irwi::shards::PartnerSearch);

#[pymethods]
impl PartnerSearch {
    /// For every `near` in these queries.
    #[staticmethod]
    fn near(queries: Vec<PyRef<'_, Query>>, measured: &ShardPlan) -> Self {
        let queries = queries.iter().map(|query| &*query.0);
        Self(irwi::shards::PartnerSearch::new(
            queries,
            &measured.0.settings(),
        ))
    }

    #[staticmethod]
    fn meet(
        distance: &str,
        filter: &Query,
        other_filter: &Query,
        measured: &ShardPlan,
    ) -> PyResult<Self> {
        let distance = parse_distance(distance).or_raise()?;
        let step = filter
            .only_step()?
            .near(other_filter.only_step()?, distance);
        let query = irwi::Query::new(step);
        Ok(Self(irwi::shards::PartnerSearch::new(
            [&query],
            &measured.0.settings(),
        )))
    }

    fn shards_in(&self, plan: &ShardPlan) -> PyResult<Vec<u32>> {
        self.0.shards_in(&plan.0).or_raise()
    }

    fn halos(
        &self,
        py: Python<'_>,
        shards: &Snapshot,
        group: u32,
        slices: (NonZeroU32, NonZeroU64),
    ) -> PyResult<Mail> {
        let (count, length) = slices;
        py.detach(|| self.0.halos(&shards.0, group, Slices { count, length }))
            .or_raise()
    }

    fn offers(
        &self,
        py: Python<'_>,
        shards: &Snapshot,
        group: u32,
        slices: (NonZeroU32, NonZeroU64),
    ) -> PyResult<Mail> {
        let (count, length) = slices;
        py.detach(|| self.0.offers(&shards.0, group, Slices { count, length }))
            .or_raise()
    }

    #[staticmethod]
    fn requests(py: Python<'_>, boxes: &[u8]) -> PyResult<Mail> {
        py.detach(|| irwi::shards::requests(boxes)).or_raise()
    }

    fn excerpts(&self, py: Python<'_>, shards: &Snapshot, requests: &[u8]) -> PyResult<Excerpts> {
        let batches = py.detach(|| self.0.excerpts(shards.0.clone(), requests));
        Ok(Excerpts(Mutex::new(batches.or_raise()?)))
    }
}

#[pyclass(frozen, module = "irwi._native")]
pub struct Excerpts(Mutex<irwi::shards::Excerpts>);

#[pymethods]
impl Excerpts {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<(u32, Vec<u8>)>> {
        let mut guard =
            (self.0.try_lock()).map_err(|_| wrong_call("these excerpts are already being read"))?;
        let batches = &mut *guard;
        let next = py.detach(|| batches.next().transpose()).or_raise()?;
        Ok(next.map(|(seeker, fixes)| (seeker, pack(&fixes))))
    }
}
