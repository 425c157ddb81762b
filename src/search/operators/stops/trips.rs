//! The ways from one stop to the next.

use std::time::Duration;

use super::options::StopOptions;
use super::question::{FromStops, StopRow, ask};
use crate::geometry::Metric;
use crate::model::{Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::answer::{Extent, Origin};
use crate::search::context::Context;
use crate::search::cursor::Cursor;
use crate::search::found::FoundRow;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::segment::{Stored, label_name};

/// The way from one stop to the next. Two stops that touch have none between them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trip {
    /// The trajectory's id.
    pub trajectory: String,
    /// The end of the stop before.
    pub start: Timestamp,
    /// The start of the stop after.
    pub end: Timestamp,
    /// The time in between.
    pub duration: Duration,
    /// That of its units: in metres, or in plain units in a planar database with no known unit.
    pub length: f64,
    /// The part of the duration that no unit covers.
    pub unobserved: Duration,
    /// Its labels in order, without the empty one. None follows itself.
    pub labels: Vec<String>,
    /// The zone of the stop before, counted from 0.
    pub origin: Option<usize>,
    /// The zone of the stop after.
    pub destination: Option<usize>,
    /// The centre of the stop before.
    pub origin_centre: [f64; 2],
    /// The centre of the stop after.
    pub destination_centre: [f64; 2],
}

impl FoundRow for Trip {
    type Totals = ();

    fn bytes(&self) -> usize {
        let texts: usize = self.labels.iter().map(String::len).sum();
        size_of::<Self>() + size_of_val(&self.labels[..]) + texts
    }
}

pub(crate) fn trips(
    shards: Shards,
    stops: &StopOptions,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Trip>>> {
    let metric = Metric::of(&shards.settings);
    ask(shards, stops, TripMaker { metric }, options)
}

struct TripMaker {
    metric: Metric,
}

impl TripMaker {
    /// The trip lacks its trajectory's id.
    fn between(
        &self,
        context: Context<'_>,
        stored: &Stored<'_>,
        origin: &StopRow,
        destination: &StopRow,
    ) -> Result<Trip> {
        context.before_read()?;
        let home = Origin {
            segments: context.segments,
            id: Some(stored.id()),
            metric: self.metric,
        };
        let extent = Extent {
            pages: context.pages,
            ..Extent::new(home, stored.name, origin.end, destination.start)
        };
        let mut length = 0.0;
        let mut observed = 0;
        let mut label_ids = Vec::new();
        extent.each_unit_of(stored, |unit| {
            length += unit.length(self.metric);
            observed += unit.to.time.abs_diff(unit.from.time);
            // The stops' own units touch the trip at its ends.
            let is_own =
                unit.to.time > extent.start.as_micros() && unit.from.time < extent.end.as_micros();
            if is_own && label_ids.last() != Some(&unit.label) {
                label_ids.push(unit.label);
            }
            Ok(())
        })?;
        let mut labels: Vec<String> = Vec::new();
        for label in label_ids {
            let name = label_name(context.segments, label)?;
            if !name.is_empty() && labels.last().is_none_or(|last| last != name) {
                labels.push(name.to_owned());
            }
        }
        Ok(Trip {
            trajectory: String::new(),
            start: extent.start,
            end: extent.end,
            duration: extent.duration(),
            length,
            unobserved: (extent.duration()).saturating_sub(Duration::from_micros(observed)),
            labels,
            origin: origin.zone,
            destination: destination.zone,
            origin_centre: origin.centre,
            destination_centre: destination.centre,
        })
    }
}

impl FromStops for TripMaker {
    type Row = Trip;
    type Public = Trip;

    fn push_rows(
        &self,
        context: Context<'_>,
        trajectory: TrajectoryId,
        stops: &[StopRow],
        rows: &mut Vec<Trip>,
    ) -> Result<()> {
        let Some(stored) = Stored::with_id(context.segments, trajectory)? else {
            return Ok(());
        };
        for pair in stops.windows(2).filter(|pair| pair[0].end < pair[1].start) {
            rows.push(self.between(context, &stored, &pair[0], &pair[1])?);
        }
        Ok(())
    }

    fn take_result(trajectory: &str, row: &mut Trip) -> Trip {
        Trip {
            trajectory: trajectory.to_owned(),
            labels: std::mem::take(&mut row.labels),
            ..*row
        }
    }
}
