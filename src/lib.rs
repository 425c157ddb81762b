//! An embedded trajectory database: load GPS traces with activity labels, and ask "walk here, then bus within ten
//! minutes, then anything there".
//!
//! ```
//! use irwi::{Database, Fix, Settings, Timestamp};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("trips.irwi");
//! let db = Database::create(path, Settings::default())?;
//! let mut write = db.begin()?;
//! for (second, lon, label) in [(0, 13.40, "walk"), (300, 13.41, "bus"), (900, 13.46, "bus")] {
//!     write.add(Fix::new("anna", Timestamp::from_secs(second), lon, 52.52, label))?;
//! }
//! write.commit()?;
//!
//! let answer = db.query(&"walk then within 10min bus".parse()?)?;
//! for episode in answer.episodes() {
//!     println!("{} {} from {} to {}", episode.trajectory, episode.label, episode.start, episode.end);
//! }
//! assert_eq!(answer.units(), [1, 1]);
//! # Ok::<(), irwi::Error>(())
//! ```
//!
//! A [`Database`] is a directory. A [`Transaction`] changes it, and a [`Snapshot`] reads one version of it. [`formats`]
//! reads and writes other tools' files, and [`generate`] makes data to try things on.

// The engine has parts that only the readers, the command or the map call.
#![cfg_attr(not(feature = "view"), allow(dead_code, unused_imports))]

mod build;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod db;
#[cfg(feature = "formats")]
pub mod formats;
pub mod generate;
mod geometry;
mod model;
mod query;
mod runtime;
mod search;
mod segment;
mod storage;
mod tree;
#[cfg(feature = "view")]
mod view;

pub use build::{BetaSchedule, Loader, Split, TreeOptions};
pub use db::shards;
pub use db::{
    ColumnStats, CommitReport, Database, Event, EventKind, ExportOptions, Selection, Snapshot,
    Stats, Transaction, TransactionOptions, Watch, WatchOptions,
};
#[cfg(feature = "formats")]
pub use formats::CommitEvery;
pub use model::{
    Attributes, Breaks, Column, ColumnType, Datum, Fix, FixBatch, Kind, LabelInterval, MaxGap,
    MaxSpeed, Rect, Rules, Settings, TimeZone, Timestamp, Values, parse_duration,
};
pub use query::{
    Condition, Group, Item, Labels, Literal, Query, QueryParser, Region, Schedule, Side, Site,
    Step, Term, Weekday, Zone, ZoneVariable, parse_distance,
};
pub use runtime::{Cancellation, Progress, Stage};
pub use runtime::{Error, OptionName, Result};
pub use search::{
    Answer, Chain, Cursor, Detail, Episode, Explanation, Fate, Findings, LabelUse, Match, Meeting,
    Neighbour, NodeFate, Optimization, Phase, Place, PlaceOptions, PlanRow, Position, QueryOptions,
    Role, Stop, StopOptions, Transition, Trip, Visit, Warning,
};
pub use segment::LevelQuality;
pub use tree::ids::IdSummary;
