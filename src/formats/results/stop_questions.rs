//! The columns of stops, trips and places.

use std::time::Duration;

use super::description::Description;
use super::questions::names_of;
use super::row::{Measure, Site, Subject, TEXT, TableColumn, seconds};
use super::table::Table;
use crate::db::Snapshot;
use crate::formats::Value;
use crate::search::{Place, PlaceOptions, QueryOptions, Role, Stop, StopOptions, Trip};

/// Stands between the labels of a trip.
const THEN: &str = " > ";

fn hours(duration: Duration) -> f64 {
    const SECONDS_AN_HOUR: f64 = 3600.0;
    duration.as_secs_f64() / SECONDS_AN_HOUR
}

impl Table {
    /// The rows of [`Snapshot::stops`], each with its centre.
    pub fn stops(snapshot: &Snapshot, stops: StopOptions, options: &QueryOptions) -> Self {
        let columns = Description::<Vec<Stop>>::of_times(snapshot, |row| {
            (&row.trajectory, row.start, row.end)
        })
        .text("trajectory", |row| &row.trajectory)
        .times()
        .point(|row| row.centre)
        .listed("zone", &names_of(&stops.zones), |row| row.zone);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.stops_cursor(&stops, options)
        })
    }

    /// The rows of [`Snapshot::trips`], each with its path.
    pub fn trips(snapshot: &Snapshot, stops: StopOptions, options: &QueryOptions) -> Self {
        let zones = names_of(&stops.zones);
        let length = TableColumn::measuring("length", Measure::Length);
        let unobserved = TableColumn::measuring("unobserved", Measure::Unobserved);
        let columns = Description::<Vec<Trip>>::of_times(snapshot, |row| {
            (&row.trajectory, row.start, row.end)
        })
        .text("trajectory", |row| &row.trajectory)
        .times()
        .column(length, |row| Value::Number(row.length))
        .column(unobserved, |row| seconds(row.unobserved))
        .composed("labels", |row| row.labels.join(THEN))
        .listed("origin", &zones, |row| row.origin)
        .listed("destination", &zones, |row| row.destination)
        .coordinates("origin_", |row| row.origin_centre)
        .coordinates("destination_", |row| row.destination_centre);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.trips_cursor(&stops, options)
        })
    }

    /// The rows of [`Snapshot::places`], each with its outline.
    pub fn places(snapshot: &Snapshot, places: PlaceOptions, options: &QueryOptions) -> Self {
        fn trajectory(row: &Place) -> &str {
            row.trajectory.as_deref().unwrap_or_default()
        }
        let columns = Description::<Vec<Place>>::of_times(snapshot, |row| {
            (trajectory(row), row.first, row.last)
        })
        .sited(Subject::Area, |row| Site {
            centre: row.centre,
            outline: &row.outline,
        });
        let columns = if places.across {
            columns
                .text("name", |row| &row.name)
                .integer("trajectories", |row| row.trajectories)
        } else {
            columns
                .text("trajectory", |row| trajectory(row))
                .text("name", |row| &row.name)
        };
        let columns = columns
            .column(TableColumn::new("role", TEXT), |row| match row.role {
                Some(Role::Home) => Value::Text("home"),
                Some(Role::Work) => Value::Text("work"),
                None => Value::Missing,
            })
            .integer("stops", |row| row.stops)
            .number("hours", |row| hours(row.duration))
            .number("night_hours", |row| hours(row.by_night))
            .number("working_hours", |row| hours(row.in_working_hours))
            .coordinates("", |row| row.centre)
            .time("first", |row| row.first)
            .time("last", |row| row.last);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.places_cursor(&places, options)
        })
    }
}
