//! What a query's text or JSON is read with.

use std::path::Path;
use std::sync::Arc;

use crate::model::TimeZone;
use crate::query::spec::{Region, Zone};
use crate::runtime::{Result, invalid};

/// Parses queries in a time zone, or with leave to read files.
///
/// `str::parse` and [`Query::from_json`](crate::Query::from_json) use the default, which is in UTC and never touches the
/// disk. That makes them safe for queries from strangers.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct QueryParser {
    pub(super) zone: TimeZone,
    /// The readers of files lie above this layer, and hand themselves in.
    pub(crate) file_reader: Option<FileReader>,
    file_watcher: Option<fn(&Path)>,
    /// Whether a file can be given, as on the map.
    pub(crate) takes_files: bool,
    /// What `file(…)` may name without leave to read the disk.
    pub(crate) given_file: Option<Arc<GivenFile>>,
}

/// A file of zones that has been read already, as one that is dropped on the map.
#[derive(Debug)]
#[cfg_attr(not(feature = "view"), allow(dead_code))]
pub(crate) struct GivenFile {
    pub name: String,
    pub zones: Vec<Zone>,
    /// The union of the zones.
    pub region: Region,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "formats"), allow(dead_code))]
pub(crate) struct FileReader {
    pub region: fn(&Path) -> Result<Region>,
    pub zones: fn(&Path) -> Result<Vec<Zone>>,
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

    /// Calls `watcher` with each file that a query names, before it is read.
    pub fn watch_files(self, watcher: fn(&Path)) -> Self {
        Self {
            file_watcher: Some(watcher),
            ..self
        }
    }

    pub(super) fn region_in_file(&self, path: &str) -> Result<Region> {
        if let Some(file) = self.given(path) {
            return Ok(file.region.clone());
        }
        (self.reader_for(path)?.region)(Path::new(path))
    }

    pub(super) fn zones_in_file(&self, path: &str) -> Result<Vec<Zone>> {
        if let Some(file) = self.given(path) {
            return Ok(file.zones.clone());
        }
        (self.reader_for(path)?.zones)(Path::new(path))
    }

    fn given(&self, path: &str) -> Option<&GivenFile> {
        self.given_file.as_deref().filter(|file| file.name == path)
    }

    fn reader_for(&self, path: &str) -> Result<FileReader> {
        if let Some(given) = &self.given_file {
            let name = &given.name;
            return invalid(format!("there is no file {path:?} here, only {name:?}"));
        }
        if self.takes_files {
            return invalid("a query may not read files here; drop the file on the page first");
        }
        let Some(reader) = self.file_reader else {
            return invalid("a query may not read files here; give the region itself, as WKT");
        };
        if let Some(watcher) = self.file_watcher {
            watcher(Path::new(path));
        }
        Ok(reader)
    }
}
