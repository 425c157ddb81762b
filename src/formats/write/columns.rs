//! The names under which fixes and their metadata are written.

use super::value::Value;
use crate::model::{Fix, Kind};

/// The name of a column with a point or a path.
pub(crate) const GEOMETRY: &str = "geometry";
/// The key under which a table's metadata has the CRS as the database names it.
#[cfg(feature = "arrow")]
pub(crate) const CRS_MEMBER: &str = "irwi:crs";

/// The names of a fix's parts, which tell the kind.
pub(crate) const fn header(kind: Kind) -> [&'static str; 5] {
    match kind {
        Kind::Geographic => ["trajectory", "time", "lon", "lat", "label"],
        Kind::Planar => ["trajectory", "time", "x", "y", "label"],
    }
}

/// A fix's parts, in the order of [`header`].
#[inline]
pub(crate) fn values(fix: Fix<'_>) -> [Value<'_>; 5] {
    [
        Value::Text(fix.trajectory),
        Value::Time(fix.time),
        Value::Number(fix.x),
        Value::Number(fix.y),
        Value::Text(fix.label),
    ]
}
