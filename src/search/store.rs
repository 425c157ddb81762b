//! What a query can see of a database.

use std::sync::Arc;

use crate::model::{Bounds, Settings};
use crate::segment::LiveSegment;

/// One version of a database, or of one of its shards.
#[derive(Clone, Copy)]
pub(crate) struct Store<'a> {
    pub segments: &'a Arc<[LiveSegment]>,
    pub settings: &'a Settings,
}

impl Store<'_> {
    /// Holds all data.
    pub(super) fn bounds(&self) -> Bounds {
        self.segments
            .iter()
            .fold(Bounds::EMPTY, |all, segment| all.union(segment.bounds()))
    }
}
