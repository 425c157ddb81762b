//! Geographic or planar.

use std::fmt;

/// What a database's coordinates mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// x is longitude and y is latitude, in degrees.
    #[default]
    Geographic,
    /// x and y are plain numbers.
    Planar,
}

impl Kind {
    /// Whether a database of this kind can hold the position.
    #[inline]
    pub fn holds(self, x: f64, y: f64) -> bool {
        // Squares of differences must stay finite.
        const PLANAR_LIMIT: f64 = 1e150;
        match self {
            Self::Geographic => x.abs() <= 180.0 && y.abs() <= 90.0,
            Self::Planar => x.abs() <= PLANAR_LIMIT && y.abs() <= PLANAR_LIMIT,
        }
    }

    /// Whether a unit between these two x goes the short way, across the antimeridian.
    #[inline]
    pub(crate) fn wraps(self, from_x: f64, to_x: f64) -> bool {
        self == Self::Geographic && (to_x - from_x).abs() > 180.0
    }

    /// How far the second x is beyond the first, the short way.
    #[inline]
    pub(crate) fn eastward(self, from_x: f64, to_x: f64) -> f64 {
        self.on_globe(to_x - from_x)
    }

    /// A longitude that has gone past the antimeridian, brought back.
    #[inline]
    pub(crate) fn on_globe(self, x: f64) -> f64 {
        if self.wraps(0.0, x) {
            x - 360f64.copysign(x)
        } else {
            x
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Geographic => "geographic",
            Self::Planar => "planar",
        })
    }
}
