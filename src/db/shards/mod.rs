//! Databases too large for one machine to write: a root of ordinary databases that hold whole trajectories.
//!
//! The Python package's `irwi.spark` writes them, and [`Database::open`](crate::Database::open) reads them.
//! `schema/shards.md` has the layout.
//!
//! A coordinator begins a write and hands its plan to tasks. Each attempt at a task forks its shard into a directory of
//! its own, and commits there. Nobody reads that directory unless the coordinator names it in the next root manifest,
//! so an attempt may fail, or run twice, without harm.
//!
//! The engine reads only files. For a root in an object store it says which to fetch, to upload and to remove, and the
//! Python package does that.

mod excerpts;
mod fork;
mod parcel;
mod partners;
mod plan;
mod revision;
#[cfg(test)]
mod tests;
mod write;

pub use super::root::shard_of;
// These are public only for the Python package.
#[doc(hidden)]
pub use {
    super::root::{ShardFile, ShardPin, Sweep},
    excerpts::Excerpts,
    parcel::{pack, unpack},
    partners::{Mail, PartnerSearch, Slices, requests},
    plan::ShardPlan,
    revision::{Revision, Verdict},
    write::ShardedWrite,
};
