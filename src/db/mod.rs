//! The database: a directory of segments with a manifest that says which of them count, or a root of many such.

mod backup;
mod check;
mod claims;
mod column_stats;
mod database;
mod export;
mod folder;
mod latest;
mod lock;
mod manifest;
mod questions;
mod root;
mod selection;
mod shard;
pub mod shards;
mod shared_tails;
mod snapshot;
mod spikes;
mod staging;
mod stats;
#[cfg(feature = "cli")]
mod temporary;
#[cfg(test)]
mod tests;
mod watch;
mod write;

pub use column_stats::ColumnStats;
pub use database::Database;
pub use export::ExportOptions;
pub use selection::Selection;
#[cfg(feature = "view")]
pub(crate) use shard::Shard;
pub use snapshot::Snapshot;
pub use stats::Stats;
pub use watch::{Event, EventKind, Watch, WatchOptions};
#[cfg(feature = "formats")]
pub(crate) use write::Intent;
pub use write::{CommitReport, Transaction, TransactionOptions};

/// The memory that a write or an export may use, unless it is told otherwise.
const DEFAULT_MEMORY: usize = 512 << 20;
