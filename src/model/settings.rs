//! What a database's fixes mean.

use std::time::Duration;

use super::crs::Crs;
use super::kind::Kind;
use super::rules::{MaxGap, MaxSpeed, Rules};
use super::zone::TimeZone;

/// What a database's fixes mean. The default is geographic, joins neither silences nor jumps, and makes no trips.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Geographic or planar.
    pub kind: Kind,
    /// The coordinate reference system, such as `EPSG:32650`. It is kept for other tools; irwi does not project.
    pub crs: Option<String>,
    /// Fixes further apart in time than this are not joined into a unit.
    pub max_gap: MaxGap,
    /// Fixes over 5 km apart are not joined if it would take a higher speed than this.
    pub max_speed: MaxSpeed,
    /// A longer pause than this ends a trip. Each trip is a trajectory, named `MOVER/START`.
    pub split_gap: Option<Duration>,
    /// Midnight in this zone ends a trip. Without a split gap, trips are named `MOVER/DATE`.
    pub split_daily: Option<TimeZone>,
}

impl Settings {
    /// The default settings for a kind of coordinates.
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }

    /// Sets the coordinate reference system.
    pub fn with_crs(mut self, crs: impl Into<String>) -> Self {
        self.crs = Some(crs.into());
        self
    }

    /// Sets the maximum gap, to a [`MaxGap`] or a [`Duration`].
    pub fn with_max_gap(mut self, max_gap: impl Into<MaxGap>) -> Self {
        self.max_gap = max_gap.into();
        self
    }

    /// Sets the maximum speed.
    pub fn with_max_speed(mut self, max_speed: MaxSpeed) -> Self {
        self.max_speed = max_speed;
        self
    }

    /// Sets the rules that are chosen, and keeps the others.
    pub fn with_rules(self, rules: &Rules) -> Self {
        Self {
            max_gap: rules.max_gap.unwrap_or(self.max_gap),
            max_speed: rules.max_speed.unwrap_or(self.max_speed),
            split_gap: rules.split_gap.unwrap_or(self.split_gap),
            split_daily: rules.split_daily.clone().unwrap_or(self.split_daily),
            ..self
        }
    }

    /// A choice of all four rules, as they are here.
    pub fn rules(&self) -> Rules {
        Rules::new()
            .max_gap(self.max_gap)
            .max_speed(self.max_speed)
            .split_gap(self.split_gap)
            .split_daily(self.split_daily.clone())
    }

    /// The length in metres of one unit of planar x and y, if the CRS tells it. Degrees have none.
    pub fn metres_per_unit(&self) -> Option<f64> {
        Crs::new(self.crs.as_deref()?).metres_per_unit()
    }

    /// The longest unit that time alone allows, in microseconds.
    pub(crate) fn longest_unit(&self) -> i64 {
        match self.max_gap {
            MaxGap::Limit(gap) => i64::try_from(gap.as_micros()).unwrap_or(i64::MAX),
            MaxGap::Auto | MaxGap::None => i64::MAX,
        }
    }

    /// How these stored settings conflict with `wanted`, in which a missing CRS and the default rules are left open.
    pub(crate) fn conflict(&self, wanted: &Self) -> Option<String> {
        if self.kind != wanted.kind {
            return Some(format!("is {}, not {}", self.kind, wanted.kind));
        }
        if let (Some(stored), Some(wanted)) = (
            Crs::of(self.kind, self.crs.as_deref()),
            wanted.crs.as_deref().map(Crs::new),
        ) && stored != wanted
        {
            return Some(format!("has the CRS {stored}, not {wanted}"));
        }
        self.rule_conflict(&wanted.unusual_rules())
    }

    /// How these stored settings conflict with a choice of rules.
    pub(crate) fn rule_conflict(&self, wanted: &Rules) -> Option<String> {
        let stored = self.rules().described();
        for ((rule, stored), (_, wanted)) in stored.into_iter().zip(wanted.described()) {
            if let (Some(stored), Some(wanted)) = (stored, wanted)
                && stored != wanted
            {
                return Some(format!(
                    "has the {rule} {stored}, not {wanted}; `set` changes its rules"
                ));
            }
        }
        None
    }

    /// A choice of the rules that are not the default.
    pub(crate) fn unusual_rules(&self) -> Rules {
        Rules {
            max_gap: Some(self.max_gap).filter(|&gap| gap != MaxGap::default()),
            max_speed: Some(self.max_speed).filter(|&speed| speed != MaxSpeed::default()),
            split_gap: self.split_gap.map(Some),
            split_daily: self.split_daily.clone().map(Some),
        }
    }
}
