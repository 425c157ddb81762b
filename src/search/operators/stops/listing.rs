//! Every stop, with its centre and its zone.

use std::time::Duration;

use super::options::StopOptions;
use super::question::{FromStops, StopRow, ask};
use crate::model::{Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::context::Context;
use crate::search::cursor::Cursor;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::search::time::elapsed;

/// A time that a trajectory spends within a radius of one of its fixes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// The trajectory's id.
    pub trajectory: String,
    /// The time of its first fix.
    pub start: Timestamp,
    /// That of its last.
    pub end: Timestamp,
    /// The time in between.
    pub duration: Duration,
    /// The mean of its fixes that are within the radius.
    pub centre: [f64; 2],
    /// The first zone that holds the centre, counted from 0.
    pub zone: Option<usize>,
}

pub(crate) fn stops(
    shards: Shards,
    stops: &StopOptions,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Stop>>> {
    ask(shards, stops, Listing, options)
}

struct Listing;

impl FromStops for Listing {
    type Row = StopRow;
    type Public = Stop;

    fn push_rows(
        &self,
        _: Context<'_>,
        _: TrajectoryId,
        stops: &[StopRow],
        rows: &mut Vec<StopRow>,
    ) -> Result<()> {
        rows.extend_from_slice(stops);
        Ok(())
    }

    fn take_result(trajectory: &str, row: &mut StopRow) -> Stop {
        Stop {
            trajectory: trajectory.to_owned(),
            start: row.start,
            end: row.end,
            duration: elapsed(row.start, row.end),
            centre: row.centre,
            zone: row.zone,
        }
    }
}
