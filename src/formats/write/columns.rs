//! The names under which fixes and their metadata are written.

use super::options::WriteOptions;
use super::value::Value;
use crate::model::{Column, Fix, Kind};

/// The name of a column with a point or a path.
pub(crate) const GEOMETRY: &str = "geometry";
/// The column in which a fix states whether it is joined to the one before.
const JOINED: &str = "joined";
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

/// The columns of a table of fixes.
pub struct FixColumns {
    names: Vec<&'static str>,
    further: Vec<Column>,
    has_coordinates: bool,
}

impl FixColumns {
    /// Those of the CSV.
    pub fn new(kind: Kind, options: &WriteOptions) -> Self {
        Self::named(&header(kind), true, options)
    }

    /// Those of a format that has the position as a geometry.
    pub fn beside_geometry(options: &WriteOptions) -> Self {
        let [trajectory, time, _, _, label] = header(Kind::Planar);
        Self::named(&[trajectory, time, label], false, options)
    }

    fn named(names: &[&'static str], has_coordinates: bool, options: &WriteOptions) -> Self {
        let mut names = names.to_vec();
        if options.joined {
            names.push(JOINED);
        }
        Self {
            names,
            further: options.columns.clone(),
            has_coordinates,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names
            .iter()
            .copied()
            .chain(self.further.iter().map(Column::name))
    }

    /// Gives `take` a value for each column.
    #[inline]
    pub fn with_values<T>(&self, fix: Fix<'_>, take: impl FnOnce(&[Value<'_>]) -> T) -> T {
        if self.further.is_empty() {
            return self.with_parts(fix, take);
        }
        let further: Vec<_> = fix.values.in_columns(&self.further).collect();
        let mut all = Vec::with_capacity(self.names.len() + further.len());
        self.with_parts(fix, |parts| all.extend_from_slice(parts));
        all.extend(further.iter().map(Value::from));
        take(&all)
    }

    #[inline]
    fn with_parts<'a, T>(&self, fix: Fix<'a>, take: impl FnOnce(&[Value<'a>]) -> T) -> T {
        let [trajectory, time, x, y, label] = values(fix);
        let joined = fix.joined.map_or(Value::Missing, Value::Boolean);
        let count = self.names.len();
        if self.has_coordinates {
            take(&[trajectory, time, x, y, label, joined][..count])
        } else {
            take(&[trajectory, time, label, joined][..count])
        }
    }

    /// Each column's name, with some value of its type.
    #[cfg(feature = "arrow")]
    pub fn examples(&self) -> impl Iterator<Item = (&str, Value<'static>)> {
        let mut example = Fix::new("", crate::model::Timestamp::MIN, 0.0, 0.0, "");
        example.joined = Some(true);
        let parts = self.with_parts(example, <[Value]>::to_vec);
        let further = self
            .further
            .iter()
            .map(|column| Value::example(column.column_type()));
        self.names().zip(parts.into_iter().chain(further))
    }
}
