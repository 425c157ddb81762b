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

mod build;
mod choice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod control;
mod crew;
mod db;
mod error;
pub mod formats;
pub mod generate;
mod ingest;
mod model;
mod parallel;
mod query;
mod radix;
mod segment;
mod sets;
pub mod shards;
mod storage;
mod tree;
#[cfg(feature = "view")]
mod view;

pub use build::{BetaSchedule, Loader, Split, TreeOptions};
pub use control::{Cancellation, Progress, Stage};
pub use db::{
    CommitReport, Database, ExportOptions, Snapshot, Stats, Transaction, TransactionOptions,
};
pub use error::{Error, Result};
pub use ingest::CommitEvery;
pub use model::{Fix, FixBatch, Kind, Rect, Settings, TimeZone, Timestamp, parse_duration};
pub use query::{
    Answer, Detail, Episode, Explanation, Fate, Findings, LabelUse, Labels, Match, Meeting,
    Neighbour, NodeFate, Optimization, Phase, PlanRow, Query, QueryOptions, QueryParser, Region,
    Schedule, Step, Transition, Visit, Warning, Weekday, Zone, parse_distance,
};
pub use segment::LevelQuality;
pub use sets::IdSummary;
