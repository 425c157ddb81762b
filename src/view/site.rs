//! What the server shows, and what it remembers between requests.

use std::sync::{Arc, Mutex, Weak};

use serde::de::DeserializeOwned;

use super::census::Census;
use super::reply::{Refusal, Routed};
use super::tiles::TileUrl;
use super::token::Token;
use crate::db::Shard;
use crate::db::{Database, Snapshot};
use crate::model::TimeZone;
use crate::query::Query;
use crate::runtime::Control;
use crate::runtime::Result;
use crate::runtime::parallel::lock;
use crate::search::{Answer, Detail, Explanation, QueryOptions};
use crate::segment::LiveSegment;

/// The map keeps an answer in memory, at 32 bytes an episode.
const MOST_EPISODES: usize = 1_000_000;

pub(crate) enum Data {
    /// Each request reads the latest version.
    Live(Database),
    Fixed(Snapshot),
}

pub(crate) struct Site {
    pub name: String,
    pub token: Token,
    /// The zone of a query's times that have no offset.
    pub zone: TimeZone,
    pub tiles: Option<TileUrl>,
    pub attribution: Option<String>,
    data: Data,
    census: Latest<Version, Census>,
    /// Every move of the map draws the same answer again.
    answer: Latest<(Version, String), Timed>,
    explanation: Latest<(Version, usize, String), Explanation>,
}

pub(super) struct Timed {
    pub answer: Answer,
    pub seconds: f64,
}

impl Site {
    pub fn new(name: String, token: Token, data: Data) -> Self {
        Self {
            name,
            token,
            zone: TimeZone::UTC,
            tiles: None,
            attribution: None,
            data,
            census: Latest::new(),
            answer: Latest::new(),
            explanation: Latest::new(),
        }
    }

    pub(super) fn call<'a>(&'a self, parameters: &'a str, control: Control) -> Result<Call<'a>> {
        let snapshot = match &self.data {
            Data::Live(database) => database.snapshot()?,
            Data::Fixed(snapshot) => snapshot.clone(),
        };
        Ok(Call {
            site: self,
            snapshot,
            control,
            parameters,
        })
    }
}

/// One request, which reads one version of the database.
pub(super) struct Call<'a> {
    pub site: &'a Site,
    pub snapshot: Snapshot,
    pub control: Control,
    parameters: &'a str,
}

impl Call<'_> {
    pub fn parameters<T: DeserializeOwned>(&self) -> Routed<T> {
        serde_urlencoded::from_str(self.parameters)
            .map_err(|error| Refusal::bad_request(format!("the parameters are wrong: {error}")))
    }

    /// Reads text or JSON. These parsers never open a file that a query names.
    pub fn parse(&self, text: &str) -> Result<Query> {
        let zone = &self.site.zone;
        if text.trim_start().starts_with('{') {
            Query::from_json_in(text, zone)
        } else {
            Query::parse_in(text, zone)
        }
    }

    fn version(&self) -> Version {
        Version(
            self.snapshot
                .shards()
                .iter()
                .map(|shard| Arc::downgrade(&shard.segments))
                .collect(),
        )
    }

    fn query_options(&self) -> QueryOptions {
        QueryOptions::new().cancellation(self.control.cancellation.clone().unwrap_or_default())
    }

    pub fn answer(&self, text: &str) -> Result<Arc<Timed>> {
        self.site.answer.get((self.version(), text.to_owned()), || {
            let query = self.parse(text)?;
            let start = std::time::Instant::now();
            let options = self.query_options().most_episodes(MOST_EPISODES);
            let answer = self.snapshot.query_with(&query, &options)?;
            Ok(Timed {
                answer,
                seconds: start.elapsed().as_secs_f64(),
            })
        })
    }

    pub fn shard(&self, index: usize) -> Routed<&Shard> {
        self.snapshot
            .shards()
            .get(index)
            .ok_or_else(|| Refusal::not_found("there is no such shard"))
    }

    pub fn explain(&self, index: usize, text: &str) -> Routed<Arc<Explanation>> {
        let shard = Snapshot::of_shard(self.shard(index)?.clone());
        let explain = || shard.explain(&self.parse(text)?, &self.query_options(), Detail::Nodes);
        Ok(self
            .site
            .explanation
            .get((self.version(), index, text.to_owned()), explain)?)
    }

    pub fn census(&self) -> Result<Arc<Census>> {
        self.site.census.get(self.version(), || {
            Census::take(&self.snapshot, &self.control)
        })
    }
}

/// Tells versions apart by identity, since a database that is removed and loaded anew repeats their numbers.
struct Version(Vec<Weak<[LiveSegment]>>);

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self
                .0
                .iter()
                .zip(&other.0)
                .all(|(own, other)| own.ptr_eq(other))
    }
}

/// A cache of one entry.
struct Latest<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl<K: PartialEq, V> Latest<K, V> {
    fn new() -> Self {
        Self(Mutex::new(None))
    }

    /// `make` runs unlocked, so that a slow request holds up no other.
    fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        if let Some((_, value)) = lock(&self.0).as_ref().filter(|(known, _)| *known == key) {
            return Ok(Arc::clone(value));
        }
        let value = Arc::new(make()?);
        *lock(&self.0) = Some((key, Arc::clone(&value)));
        Ok(value)
    }
}
