//! Clusters of stops.

use std::cmp::Reverse;
use std::time::Duration;

use super::listing::stops;
use super::options::PlaceOptions;
use super::question::{FromStops, StopRow, ask};
use super::routine::{Routine, nautical_zone};
use crate::geometry::{Metric, Point, clusters, mean_of, outline_around};
use crate::model::{TimeZone, Timestamp, TrajectoryId};
use crate::query::spec::GREATEST_DISTANCE;
use crate::runtime::{Result, invalid};
use crate::search::context::Context;
use crate::search::cursor::{Cursor, Findings};
use crate::search::found::FoundRow;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::search::time::elapsed;

/// Less time than this by night, or in working hours, gives a place no role.
const LEAST_FOR_A_ROLE: Duration = Duration::from_secs(4 * 3600);

/// What a place seems to be to the one who stops there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The place with the most time by night, if that is at least four hours.
    Home,
    /// Of the others, that with the most time in working hours, if that is at least four hours.
    Work,
}

/// Stops that are linked by short steps between their centres: a cluster of DBSCAN in which every stop is a core.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The trajectory's id, unless the stops of all were clustered together.
    pub trajectory: Option<String>,
    /// Its rank by duration, counted from 1, after the trajectory's id and a `/` if it has one.
    pub name: String,
    /// A place of the whole database has none. Chosen trajectories are taken to be one mover's.
    pub role: Option<Role>,
    /// The number of its stops.
    pub stops: u64,
    /// The trajectories that have one of them.
    pub trajectories: u64,
    /// The time of its stops together.
    pub duration: Duration,
    /// The part of that from 22:00 to 06:00.
    pub by_night: Duration,
    /// The part from 09:00 to 17:00, Monday to Friday.
    pub in_working_hours: Duration,
    /// The start of its first stop.
    pub first: Timestamp,
    /// The end of its last.
    pub last: Timestamp,
    /// The mean of its stops' centres.
    pub centre: [f64; 2],
    /// The convex hull of those centres, widened by half the distance that links them. It is one closed ring, or one on
    /// each side of the antimeridian.
    pub outline: Vec<Vec<[f64; 2]>>,
}

impl FoundRow for Place {
    type Totals = ();

    fn bytes(&self) -> usize {
        let vertices: usize = self.outline.iter().map(Vec::len).sum();
        size_of::<Self>() + vertices * size_of::<Point>()
    }
}

pub(crate) fn places(
    shards: Shards,
    places: &PlaceOptions,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Place>>> {
    if !(places.distance > 0.0 && places.distance <= GREATEST_DISTANCE) {
        return invalid("the distance that links the stops of a place must be above 0");
    }
    let clustering = Clustering {
        metric: Metric::of(&shards.settings),
        distance: places.distance,
        timezone: places.timezone.clone(),
    };
    if !places.across {
        return ask(shards, &places.stops, clustering, options);
    }
    let mut cursor = stops(shards, &places.stops, &options.clone().limit(usize::MAX))?;
    let mut all = Vec::new();
    let mut owners = Vec::new();
    let mut owner = (0, String::new());
    for batch in &mut cursor {
        for stop in batch? {
            if stop.trajectory != owner.1 {
                owner = (owner.0 + 1, stop.trajectory);
            }
            owners.push(owner.0);
            all.push(StopRow {
                start: stop.start,
                end: stop.end,
                centre: stop.centre,
                zone: None,
            });
        }
    }
    let mut rows = clustering.places_of(&all, &|stop| owners[stop], options)?;
    if places.stops.scope.is_some() {
        give_roles(&mut rows);
    }
    rows.truncate(options.limit);
    let warnings = cursor.warnings()?;
    Ok(Findings { rows, warnings }.into_cursor())
}

struct Clustering {
    metric: Metric,
    distance: f64,
    timezone: Option<TimeZone>,
}

impl Clustering {
    /// The longest first, each named by its rank. `owner_of` numbers the stops' trajectories, which come in order.
    fn places_of(
        &self,
        stops: &[StopRow],
        owner_of: &dyn Fn(usize) -> u32,
        options: &QueryOptions,
    ) -> Result<Vec<Place>> {
        let centres: Vec<_> = stops.iter().map(|stop| stop.centre).collect();
        let mut places = Vec::new();
        for members in clusters(self.metric, &centres, self.distance, &options.control)? {
            options.control.check()?;
            let own: Vec<_> = members.iter().map(|&member| stops[member]).collect();
            let trajectories = members
                .chunk_by(|&a, &b| owner_of(a) == owner_of(b))
                .count();
            places.push(self.place_of(&own, trajectories as u64)?);
        }
        places.sort_by_key(|place| Reverse(place.duration));
        for (place, rank) in places.iter_mut().zip(1u64..) {
            place.name = rank.to_string();
        }
        Ok(places)
    }

    fn place_of(&self, stops: &[StopRow], trajectories: u64) -> Result<Place> {
        let centres: Vec<_> = stops.iter().map(|stop| stop.centre).collect();
        let centre = mean_of(self.metric.kind(), &centres);
        let zone = match &self.timezone {
            Some(zone) => zone.clone(),
            None => nautical_zone(self.metric.kind(), centre)?,
        };
        let mut routine = Routine::default();
        let mut duration = Duration::ZERO;
        let mut first = Timestamp::MAX;
        let mut last = Timestamp::MIN;
        for stop in stops {
            routine.add(stop.start, stop.end, &zone);
            duration += elapsed(stop.start, stop.end);
            first = first.min(stop.start);
            last = last.max(stop.end);
        }
        Ok(Place {
            trajectory: None,
            name: String::new(),
            role: None,
            stops: stops.len() as u64,
            trajectories,
            duration,
            by_night: routine.by_night,
            in_working_hours: routine.in_working_hours,
            first,
            last,
            centre,
            outline: outline_around(self.metric, &centres, self.distance / 2.0),
        })
    }
}

fn give_roles(places: &mut [Place]) {
    give_role(places, Role::Home, |place| place.by_night);
    give_role(places, Role::Work, |place| place.in_working_hours);
}

/// Gives the role to the place that has the most of some time, among those that have none yet.
fn give_role(places: &mut [Place], role: Role, time: fn(&Place) -> Duration) {
    let free = places.iter_mut().filter(|place| place.role.is_none());
    let best = free.min_by_key(|place| Reverse(time(place)));
    if let Some(place) = best.filter(|place| time(place) >= LEAST_FOR_A_ROLE) {
        place.role = Some(role);
    }
}

impl FromStops for Clustering {
    type Row = Place;
    type Public = Place;

    fn push_rows(
        &self,
        context: Context<'_>,
        _: TrajectoryId,
        stops: &[StopRow],
        rows: &mut Vec<Place>,
    ) -> Result<()> {
        let mut places = self.places_of(stops, &|_| 0, context.options)?;
        give_roles(&mut places);
        rows.append(&mut places);
        Ok(())
    }

    fn take_result(trajectory: &str, row: &mut Place) -> Place {
        Place {
            trajectory: Some(trajectory.to_owned()),
            name: format!("{trajectory}/{}", row.name),
            outline: std::mem::take(&mut row.outline),
            ..*row
        }
    }
}
