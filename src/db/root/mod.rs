//! The root of a sharded database: a manifest that pins one version of each shard. `schema/shards.md` has the layout.

mod attempt;
mod directory;
mod manifest;
mod version;

pub(super) use attempt::Attempt;
pub(super) use directory::{claim_for_backup, clear_attempts, make_root};
pub(super) use manifest::{MOST_SHARDS, RootManifest};
pub use manifest::{ShardPin, shard_of};
pub(super) use version::{LatestRoot, Root};
