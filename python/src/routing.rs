//! Reading the parts of a DataFrame as fixes, and packing those for their shards.

use std::collections::BTreeMap;

use irwi::shards::{pack, shard_of, unpack};
use irwi::{FixBatch, Kind, Transaction};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::database::Database;
use crate::errors::{OrRaise, wrong_call};
use crate::input::Input;
use crate::options::Keywords;
use crate::reports::{self, Fields, fields};
use crate::shards::ShardPlan;

/// Makes every choice on the first rows of a table, so that all its parts are read alike.
///
/// Returns the options that say so.
#[pyfunction]
pub fn choose_reading<'py>(
    sample: &Bound<'py, PyAny>,
    stored: Option<&ShardPlan>,
    options: &Bound<'py, PyDict>,
) -> Fields<'py> {
    let py = sample.py();
    let input = Input::new(sample)?;
    let (mut reading, wanted) = Keywords::read(options, |keywords| {
        Ok((keywords.reading()?, keywords.settings()?))
    })?;
    if let Some(plan) = stored {
        reading.max_speed = plan.0.settings().max_speed;
    }
    wanted.tell_reader(&mut reading);
    reading.stored_kind = stored.map(|plan| plan.0.settings().kind);
    let source = py.detach(|| input.open(reading)).or_raise()?;
    let crs = source.crs().map(str::to_owned);
    let chosen = py.detach(|| source.into_choices()).or_raise()?;
    let is_planar = chosen.kind == Some(Kind::Planar);
    fields!(py,
        crs: crs,
        planar: is_planar,
        geographic: !is_planar,
        id: chosen.id,
        time: chosen.time,
        date: chosen.date,
        x: chosen.x,
        y: chosen.y,
        geometry: chosen.geometry,
        label: chosen.label,
        decimal: chosen.decimal.map(|mark| mark.to_string()),
        date_order: chosen.date_order.map(|order| order.to_string()),
        time_unit: chosen.time_unit.map(|unit| unit.to_string()),
    )
}

type Routed<'py> = (BTreeMap<u32, Vec<u8>>, Bound<'py, PyDict>);

/// Reads a part of a table, and returns a parcel of fixes for each shard, with the reader's report.
#[pyfunction]
pub fn route<'py>(
    part: &Bound<'py, PyAny>,
    plan: &ShardPlan,
    options: &Bound<'py, PyDict>,
) -> PyResult<Routed<'py>> {
    let py = part.py();
    let mut reading = Keywords::read(options, Keywords::reading)?;
    let input = Input::new(part)?;
    let settings = plan.0.settings();
    let shards = plan.0.shard_count();
    reading.is_part = true;
    reading.max_speed = settings.max_speed;
    let routed = py.detach(|| {
        let source = input.open(reading)?;
        let mut shares: BTreeMap<u32, FixBatch> = BTreeMap::new();
        let report = source.read(|fixes| {
            let mut fixes = fixes.iter().peekable();
            while let Some(first) = fixes.next() {
                let shard = shard_of(settings.mover_of(first.trajectory), shards);
                let share = shares.entry(shard).or_default();
                share.push(first);
                while let Some(fix) = fixes.next_if(|fix| fix.trajectory == first.trajectory) {
                    share.push(fix);
                }
            }
            Ok(())
        })?;
        let parcels = shares
            .into_iter()
            .map(|(shard, share)| (shard, pack(&share)));
        Ok((parcels.collect(), report))
    });
    let (shares, report) = routed.or_raise()?;
    Ok((shares, reports::read(py, &report)?))
}

/// Adds the fixes of some parcels to a database, and commits.
#[pyfunction]
pub fn deliver<'py>(
    database: &Database,
    parcels: &Bound<'py, PyAny>,
    replace: bool,
    update: bool,
    options: &Bound<'py, PyDict>,
) -> Fields<'py> {
    let py = parcels.py();
    let stored = database.0.snapshot().or_raise()?;
    let options = Keywords::read(options, |keywords| keywords.writing(stored.tree_options()))?;
    let add = match (replace, update) {
        (false, false) => Transaction::add_batch,
        (true, false) => Transaction::replace,
        (false, true) => Transaction::update,
        (true, true) => return Err(wrong_call("a load cannot both replace and update")),
    };
    let mut transaction = database.0.begin_with(options).or_raise()?;
    for parcel in parcels.try_iter()? {
        let parcel: PyBackedBytes = parcel?.extract()?;
        py.detach(|| add(&mut transaction, unpack(&parcel)?))
            .or_raise()?;
    }
    reports::commit(py, &py.detach(|| transaction.commit()).or_raise()?)
}
