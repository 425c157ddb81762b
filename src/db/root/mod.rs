//! The root of a sharded database: a manifest that pins one version of each shard. `schema/shards.md` has the layout.

mod attempt;
mod directory;
mod history;
mod manifest;
mod pin;
mod publish;
mod sweep;
mod version;

pub(super) use attempt::{Attempt, random};
pub(super) use directory::{accept_as_new, claim_for_backup, clear, clear_attempts, make_root};
pub(super) use history::Edition;
pub use manifest::shard_of;
pub(super) use manifest::{MOST_SHARDS, RootManifest};
pub(super) use pin::PinnedSegment;
pub use pin::{ShardFile, ShardPin};
pub(super) use publish::publish;
pub use sweep::Sweep;
pub(super) use version::{LatestRoot, Root};
