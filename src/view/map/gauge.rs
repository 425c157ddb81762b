//! Reading the speed of a run's units, or their values in a column.

use std::ops::Range;

use crate::model::{Column, Datum, RowValues, TrajectoryId};
use crate::runtime::Result;
use crate::segment::{LiveSegment, PageBudget, Stored, ValueReader};
use crate::tree::Track;
use crate::view::speed::Speedometer;

#[derive(Clone)]
pub enum Quantity {
    Speed(Speedometer),
    Column(Column),
}

/// Some consecutive units of a decoded run.
pub struct Units<'a, 't> {
    pub shard: &'a [LiveSegment],
    pub trajectory: TrajectoryId,
    /// The number of the first in its trajectory.
    pub first: u32,
    pub track: &'t Track,
    /// Their places in the track.
    pub places: Range<usize>,
}

pub enum Gauge<'a> {
    Speed(Speedometer),
    Column(ValueReader<'a>),
}

impl<'a> Gauge<'a> {
    pub fn new(quantity: &Quantity) -> Self {
        match quantity {
            Quantity::Speed(speedometer) => Self::Speed(*speedometer),
            Quantity::Column(column) => {
                let pages = PageBudget::new(&[], usize::MAX);
                Self::Column(ValueReader::new(&vec![column.clone()].into(), pages))
            }
        }
    }

    /// Gives `take` the value of each unit.
    pub fn read(&self, units: Units<'a, '_>, mut take: impl FnMut(Datum<'_>)) -> Result<()> {
        let Units { track, places, .. } = units;
        match self {
            Self::Speed(speedometer) => {
                for unit in places {
                    let way = [unit, unit + 1].map(|fix| [track.xs[fix], track.ys[fix]]);
                    let times = [track.times[unit], track.times[unit + 1]];
                    take(speedometer.speed(way, times).into());
                }
            }
            Self::Column(reader) => {
                let fixes = units.first..units.first.saturating_add(places.len() as u32);
                let stored = Stored::with_id(units.shard, units.trajectory)?;
                let rows = stored.map(|stored| reader.values(&stored, fixes));
                let rows = rows.transpose()?.unwrap_or_default();
                for row in 0..places.len() {
                    let value = RowValues(rows.get(row)).next_or_absent();
                    take(value.read_as(reader.columns[0].column_type()));
                }
            }
        }
        Ok(())
    }
}
