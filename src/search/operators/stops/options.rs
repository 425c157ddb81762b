//! What counts as a stop, and as a place.

use std::time::Duration;

use crate::model::TimeZone;
use crate::query::spec::{Head, Scope};
use crate::query::{Labels, Step, Zone};
use crate::runtime::{Result, invalid};

/// Which stops are looked for, and the zones that name where they are.
///
/// ```
/// use std::time::Duration;
///
/// let port_calls = irwi::StopOptions::new().radius(500.0).lasting(Duration::from_secs(3600));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct StopOptions {
    radius: f64,
    least: Duration,
    pub(super) filter: Step,
    pub(super) scope: Option<Scope>,
    pub(crate) zones: Vec<Zone>,
}

impl Default for StopOptions {
    fn default() -> Self {
        Self {
            radius: Step::STOP_RADIUS,
            least: Step::STOP_LENGTH,
            filter: Step::any(),
            scope: None,
            zones: Vec::new(),
        }
    }
}

impl StopOptions {
    /// Every stop of 100 m and 5 minutes, with no zones.
    pub fn new() -> Self {
        Self::default()
    }

    /// A stop ends at this distance from its first fix: in metres, or in plain units where the unit is not known.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// The least length of a stop.
    pub fn lasting(self, least: Duration) -> Self {
        Self { least, ..self }
    }

    /// Clauses for the stops, as `stop(…)` takes them in a query. The step must be one of [`Step::any`].
    pub fn filter(self, filter: Step) -> Self {
        Self { filter, ..self }
    }

    /// Looks only at these trajectories, and at those that earlier calls have named.
    pub fn of_ids(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let scope = self.scope.get_or_insert_default();
        scope.ids.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Looks only at the trajectories whose ids begin so, and at those that earlier calls have named.
    pub fn of_id_prefix(mut self, prefix: impl Into<String>) -> Self {
        let scope = self.scope.get_or_insert_default();
        scope.prefixes.push(prefix.into());
        self
    }

    /// A stop is in the first of these that holds its centre.
    pub fn zones(self, zones: Vec<Zone>) -> Self {
        Self { zones, ..self }
    }

    pub(super) fn step(&self) -> Result<Step> {
        if self.filter.head != Head::Units || self.filter.labels != Labels::default() {
            return invalid(
                "a filter of stops has only clauses, as in `any in circle(13.4, 52.5, 1km)`",
            );
        }
        Ok(Step {
            head: Step::stop(self.radius, self.least).head,
            ..self.filter.clone()
        })
    }
}

/// How stops are clustered into places.
#[derive(Clone, Debug)]
#[must_use]
pub struct PlaceOptions {
    pub(super) stops: StopOptions,
    pub(super) distance: f64,
    pub(crate) across: bool,
    pub(super) timezone: Option<TimeZone>,
}

impl Default for PlaceOptions {
    fn default() -> Self {
        Self {
            stops: StopOptions::default(),
            distance: Self::DISTANCE,
            across: false,
            timezone: None,
        }
    }
}

impl PlaceOptions {
    /// The default [`distance`](Self::distance), in metres.
    pub const DISTANCE: f64 = 100.0;

    /// Each trajectory's own places, from its stops of 100 m and 5 minutes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The stops to cluster. Their zones play no part.
    pub fn stops(self, stops: StopOptions) -> Self {
        Self { stops, ..self }
    }

    /// Two stops whose centres are at most this far apart are at one place.
    pub fn distance(self, distance: f64) -> Self {
        Self { distance, ..self }
    }

    /// Whether the stops of all trajectories are clustered together. They are then all held in memory.
    pub fn across(self, across: bool) -> Self {
        Self { across, ..self }
    }

    /// The zone of nights and working hours. The default goes by each place's longitude, and is UTC in planar data.
    pub fn timezone(self, timezone: impl Into<Option<TimeZone>>) -> Self {
        Self {
            timezone: timezone.into(),
            ..self
        }
    }
}
