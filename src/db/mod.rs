//! The database: a directory of segments, and a manifest that says which of them count.

mod backup;
mod check;
mod database;
mod export;
mod folder;
mod lock;
mod manifest;
mod operators;
mod shard;
pub mod shards;
mod snapshot;
mod staging;
mod stats;
#[cfg(feature = "cli")]
mod temporary;
#[cfg(test)]
mod tests;
mod write;

pub use database::Database;
pub use export::ExportOptions;
pub(crate) use folder::HARMLESS_NAMES;
pub(crate) use operators::operators_for;
pub(crate) use shard::{ROOT_MANIFEST, RootLock};
pub use snapshot::Snapshot;
pub use stats::Stats;
pub use write::{CommitReport, Transaction, TransactionOptions};

/// The memory that a write or an export may use, unless it is told otherwise.
const DEFAULT_MEMORY: usize = 512 << 20;
