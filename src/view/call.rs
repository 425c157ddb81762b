//! One request, which reads one version of the database.

use std::sync::Arc;

use hyper::StatusCode;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::cache::Latest;
use super::census::Census;
use super::reply::{Refusal, Routed};
use super::site::Site;
use super::version::{Asked, Timed, Version};
use crate::db::{Shard, Snapshot};
use crate::query::syntax::options::GivenFile;
use crate::query::{Query, QueryParser};
use crate::runtime::{Control, Result};
use crate::search::{Detail, Explanation, QueryOptions};

/// The map keeps an answer in memory, at 32 bytes an episode.
pub const MOST_EPISODES: usize = 1_000_000;

/// The parameters that every route takes, which name things that the server keeps.
#[derive(Deserialize)]
pub struct Kept {
    pub snapshot: Option<String>,
    pub zones: Option<String>,
}

pub struct Call<'a> {
    pub site: &'a Site,
    pub kept: Kept,
    pub version: Arc<Version>,
    pub snapshot: Snapshot,
    pub control: Control,
    /// Those of the route.
    parameters: String,
}

impl<'a> Call<'a> {
    pub fn new(site: &'a Site, parameters: &str, control: Control) -> Routed<Self> {
        let (common, own): (Vec<_>, Vec<_>) = parameters
            .split('&')
            .partition(|pair| matches!(pair.split('=').next(), Some("snapshot" | "zones")));
        let kept: Kept = decode(&common.join("&"))?;
        let gone = || Refusal::new(StatusCode::GONE, "this version is no longer held");
        let version = match &kept.snapshot {
            Some(name) => site.versions.get(name).ok_or_else(gone)?,
            None => site.newest()?,
        };
        Ok(Self {
            site,
            kept,
            snapshot: version.snapshot.clone(),
            version,
            control,
            parameters: own.join("&"),
        })
    }

    pub fn parameters<T: DeserializeOwned>(&self) -> Routed<T> {
        decode(&self.parameters)
    }

    pub fn zone_file(&self) -> Option<Arc<GivenFile>> {
        self.site.zone_files.get(self.kept.zones.as_ref()?)
    }

    /// It never opens a file that a query names.
    pub fn parser(&self) -> QueryParser {
        let mut parser = QueryParser::new().timezone(self.site.zone.clone());
        parser.takes_files = true;
        parser.given_file = self.zone_file();
        parser
    }

    /// Reads text or JSON.
    pub fn parse(&self, text: &str) -> Result<Query> {
        if is_json(text) {
            self.parser().parse_json(text)
        } else {
            self.parser().parse(text)
        }
    }

    pub fn query_options(&self) -> QueryOptions {
        QueryOptions::new().cancellation(self.control.cancellation.clone().unwrap_or_default())
    }

    fn asked(&self, text: &str) -> Asked {
        (text.to_owned(), self.kept.zones.clone())
    }

    pub fn answer(&self, text: &str) -> Result<Arc<Timed>> {
        self.version.answer.get(self.asked(text), || {
            let query = self.parse(text)?;
            let start = std::time::Instant::now();
            let options = self.query_options().most_episodes(MOST_EPISODES);
            let answer = self.snapshot.query_with(&query, &options)?;
            Ok(Timed {
                query,
                answer,
                seconds: start.elapsed().as_secs_f64(),
                marks: Latest::default(),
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
        let key = (index, self.asked(text));
        Ok(self.version.explanation.get(key, explain)?)
    }

    pub fn census(&self) -> Result<Arc<Census>> {
        let take = || Census::take(&self.snapshot, &self.control);
        self.version.census.get((), take)
    }
}

pub fn is_json(query: &str) -> bool {
    query.trim_start().starts_with('{')
}

fn decode<T: DeserializeOwned>(parameters: &str) -> Routed<T> {
    serde_urlencoded::from_str(parameters)
        .map_err(|error| Refusal::bad_request(format!("the parameters are wrong: {error}")))
}
