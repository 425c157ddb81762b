//! One version of the database, with what has been worked out from it.

use std::sync::Arc;
use std::time::Duration;

use super::cache::Latest;
use super::census::Census;
use super::flows::Flows;
use super::map::Colouring;
use super::marks::Marks;
use crate::db::Snapshot;
use crate::query::Query;
use crate::search::{Answer, Explanation};

/// A query's text, and the name of the zones that it may use.
pub type Asked = (String, Option<String>);
/// The radius and the least length of a stop.
pub type StopRule = (f64, Duration);

pub struct Version {
    pub snapshot: Snapshot,
    pub census: Latest<(), Census>,
    pub answer: Latest<Asked, Timed>,
    /// By shard.
    pub explanation: Latest<(usize, Asked), Explanation>,
    /// By the parameter `colour`.
    pub colouring: Latest<String, Colouring>,
    pub stops: Latest<StopRule, Marks>,
    /// By the name of the zones.
    pub flows: Latest<(StopRule, Option<String>), Flows>,
}

pub struct Timed {
    pub query: Query,
    pub answer: Answer,
    pub seconds: f64,
    pub marks: Latest<(), Marks>,
}

impl Version {
    pub fn new(snapshot: Snapshot) -> Self {
        Self {
            snapshot,
            census: Latest::default(),
            answer: Latest::default(),
            explanation: Latest::default(),
            colouring: Latest::default(),
            stops: Latest::default(),
            flows: Latest::default(),
        }
    }

    /// Goes by identity, since a database that is removed and loaded anew repeats the numbers of its versions.
    pub fn is_of(&self, snapshot: &Snapshot) -> bool {
        let (own, others) = (self.snapshot.shards(), snapshot.shards());
        let mut pairs = own.iter().zip(others);
        self.snapshot.version() == snapshot.version()
            && own.len() == others.len()
            && pairs.all(|(own, other)| Arc::ptr_eq(&own.segments, &other.segments))
    }
}
