//! Named regions.

use super::region::Region;

/// A region with a name, for [`Snapshot::visits`](crate::Snapshot::visits).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// What its visits are listed under.
    pub name: String,
    /// Where it is.
    pub region: Region,
}

impl Zone {
    /// A zone from its two parts.
    pub fn new(name: impl Into<String>, region: Region) -> Self {
        Self {
            name: name.into(),
            region,
        }
    }
}
