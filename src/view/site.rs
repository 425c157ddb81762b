//! What the server shows, and what it remembers between requests.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::alerts::Alerts;
use super::leases::Leases;
use super::tiles::TileUrl;
use super::token::Token;
use super::version::Version;
use crate::db::{Database, Snapshot};
use crate::model::TimeZone;
use crate::query::syntax::options::GivenFile;
use crate::runtime::Result;
use crate::runtime::parallel::lock;

const MOST_HELD_VERSIONS: usize = 16;
const MOST_ZONE_FILES: usize = 8;
const MOST_WATCHES: usize = 8;

pub(crate) enum Data {
    /// It may gain versions.
    Live(Database),
    Fixed(Snapshot),
}

pub(crate) struct Site {
    pub name: String,
    pub token: Token,
    /// The zone in which times are shown, and that of a query's times that have no offset.
    pub zone: TimeZone,
    pub tiles: Option<TileUrl>,
    pub attribution: Option<String>,
    data: Data,
    newest: Mutex<Option<Arc<Version>>>,
    /// Those that pages show. Each keeps its segments on the disk, even if they have been merged away.
    pub(super) versions: Leases<Version>,
    pub(super) zone_files: Leases<GivenFile>,
    pub(super) watches: Leases<Mutex<Alerts>>,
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
            newest: Mutex::default(),
            versions: Leases::new(MOST_HELD_VERSIONS),
            zone_files: Leases::new(MOST_ZONE_FILES),
            watches: Leases::new(MOST_WATCHES),
        }
    }

    pub(super) fn database(&self) -> Option<&Database> {
        match &self.data {
            Data::Live(database) => Some(database),
            Data::Fixed(_) => None,
        }
    }

    pub(super) fn newest(&self) -> Result<Arc<Version>> {
        // Under the lock, so that two requests do not each open the same commit and take it for two.
        let mut newest = lock(&self.newest);
        let snapshot = match &self.data {
            Data::Live(database) => database.snapshot()?,
            Data::Fixed(snapshot) => snapshot.clone(),
        };
        let known = newest.take().filter(|known| known.is_of(&snapshot));
        let version = known.unwrap_or_else(|| Arc::new(Version::new(snapshot)));
        Ok(Arc::clone(newest.insert(version)))
    }

    /// Lets go of what no page has asked for in a while.
    pub(super) fn tidy(&self) {
        self.versions.drop_ended(Instant::now());
        self.zone_files.drop_ended(Instant::now());
        self.watches.drop_ended(Instant::now());
    }
}
