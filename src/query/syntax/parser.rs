//! The ways in from text and JSON.

use std::path::Path;
use std::str::FromStr;

use super::text::Parser;
use crate::model::TimeZone;
use crate::query::spec::invalid;
use crate::query::{Labels, Query, Region, Step};
use crate::runtime::{Error, Result};

/// Parses queries in a time zone, or with leave to read files.
///
/// `str::parse` and [`Query::from_json`] use the default, which is in UTC and never touches the disk. That makes them
/// safe for queries from strangers.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct QueryParser {
    pub(super) zone: TimeZone,
    reads_files: bool,
    file_watcher: Option<fn(&Path)>,
}

impl QueryParser {
    /// In UTC, with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// The zone of times without an offset, and of recurring windows that name none.
    pub fn timezone(self, zone: TimeZone) -> Self {
        Self { zone, ..self }
    }

    /// Whether a region may be `file("district.geojson")`. The file is read while parsing.
    pub fn read_files(self, reads_files: bool) -> Self {
        Self {
            reads_files,
            ..self
        }
    }

    /// Calls `watcher` with each file that a query names, before it is read.
    pub fn watch_files(self, watcher: fn(&Path)) -> Self {
        Self {
            file_watcher: Some(watcher),
            ..self
        }
    }

    /// Parses query text.
    pub fn parse(&self, text: &str) -> Result<Query> {
        let query = Parser::new(text, self).query()?;
        query.validate().map(|()| query)
    }

    /// Parses the text of one step.
    pub fn parse_step(&self, text: &str) -> Result<Step> {
        let mut query = Query::new(Parser::new(text, self).all(Parser::step)?);
        query.validate().map(|()| query.steps.remove(0))
    }

    pub(super) fn region_in_file(&self, path: &str) -> Result<Region> {
        if !self.reads_files {
            return invalid("a query may not read files here; give the region itself, as WKT");
        }
        if let Some(watcher) = self.file_watcher {
            watcher(Path::new(path));
        }
        Region::from_file(Path::new(path))
    }
}

impl Query {
    /// Parses query text whose times, where they have no offset, are in `zone`.
    pub fn parse_in(text: &str, zone: &TimeZone) -> Result<Self> {
        QueryParser::new().timezone(zone.clone()).parse(text)
    }

    /// Parses a query's JSON form. A time without an offset is UTC.
    pub fn from_json(json: &str) -> Result<Self> {
        QueryParser::new().parse_json(json)
    }

    /// Parses a query's JSON form. A time without an offset is in `zone`.
    pub fn from_json_in(json: &str, zone: &TimeZone) -> Result<Self> {
        QueryParser::new().timezone(zone.clone()).parse_json(json)
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse(text)
    }
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse_step(text)
    }
}

impl FromStr for Labels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let labels = Parser::new(text, &QueryParser::new()).all(Parser::labels)?;
        labels.validate().map(|()| labels)
    }
}

impl FromStr for Region {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let region = Parser::new(text, &QueryParser::new()).all(Parser::region)?;
        region.validate().map(|()| region)
    }
}
