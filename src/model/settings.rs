//! What is fixed when a database is created.

use std::time::Duration;

use super::{Kind, format_duration};

/// What a database's fixes mean. The default is geographic, with no CRS and no maximum gap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Geographic or planar.
    pub kind: Kind,
    /// The coordinate reference system, such as `EPSG:32650`. It is kept for other tools; irwi does not project.
    pub crs: Option<String>,
    /// Fixes further apart in time than this are not joined into a unit. It counts in whole microseconds.
    pub max_gap: Option<Duration>,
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
    pub fn with_crs(self, crs: impl Into<String>) -> Self {
        Self {
            crs: Some(crs.into()),
            ..self
        }
    }

    /// Sets the maximum gap.
    pub fn with_max_gap(self, max_gap: Duration) -> Self {
        Self {
            max_gap: Some(max_gap),
            ..self
        }
    }

    /// The longest unit, in microseconds.
    pub(crate) fn longest_unit(&self) -> i64 {
        self.max_gap
            .and_then(|gap| i64::try_from(gap.as_micros()).ok())
            .unwrap_or(i64::MAX)
    }

    /// How these stored settings conflict with `wanted`, whose CRS and gap may be left open.
    pub(crate) fn conflict(&self, wanted: &Self) -> Option<String> {
        if self.kind != wanted.kind {
            return Some(format!("is {}, not {}", self.kind, wanted.kind));
        }
        if let Some(gap) = wanted
            .max_gap
            .filter(|_| wanted.longest_unit() != self.longest_unit())
        {
            let stored = self
                .max_gap
                .map(|gap| format!("a maximum gap of {}", format_duration(gap)));
            let stored = stored.as_deref().unwrap_or("no maximum gap");
            return Some(format!(
                "was created with {stored}, not with one of {}",
                format_duration(gap)
            ));
        }
        let (stored, wanted) = (self.crs.as_ref()?, wanted.crs.as_ref()?);
        (stored != wanted).then(|| format!("has the CRS {stored}, not {wanted}"))
    }
}
