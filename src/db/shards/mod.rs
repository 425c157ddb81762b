//! Databases too large for one machine to write: a root directory of ordinary databases that hold whole trajectories.
//!
//! The Python package's `irwi.spark` writes them, and [`ShardedDatabase`] reads them. `schema/shards.md` has the layout.

mod database;
mod manifest;
mod snapshot;
#[cfg(test)]
mod tests;
mod write;

use std::num::NonZeroU32;

pub use database::ShardedDatabase;
pub use snapshot::ShardedSnapshot;
#[doc(hidden)]
pub use write::{ShardPin, ShardPlan, ShardedWrite};

/// The shard that holds a trajectory: the CRC-32 of its id, modulo the number of shards. This will never change.
pub fn shard_of(trajectory: &str, shards: NonZeroU32) -> u32 {
    crc32fast::hash(trajectory.as_bytes()) % shards
}
