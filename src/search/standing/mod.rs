//! A query that stands: its occurrences are kept, and each new version of the database is told as a difference.
//!
//! 1. `tails` sum up what each changed trajectory has from the time of its change on. All queries share them.
//! 2. `probes` ask whether any step's stays are other than they were. Mostly they are the same, or have merely grown.
//! 3. `search` finds the occurrences of the few trajectories that are left, from as late a time as is safe.
//! 4. `ledger` compares those with the ones that are known.

mod ledger;
mod probes;
mod query;
mod search;
mod tails;
mod version;

pub(crate) use ledger::{Entry, Ledger};
pub(crate) use query::StandingQuery;
pub(crate) use tails::Tails;
