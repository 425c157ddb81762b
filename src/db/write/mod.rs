//! Transactions: how added fixes meet stored ones, which fixes are joined, and how segments are merged.

mod additions;
mod attributes;
mod draft;
mod edits;
mod interleave;
mod joins;
mod labels;
mod large_merges;
mod merge_policy;
mod merging;
mod options;
mod repeats;
mod report;
mod retention;
mod rewrite;
mod transaction;
mod trips;
mod unsettled;
mod validation;

#[cfg(any(test, feature = "formats"))]
pub(crate) use additions::Intent;
pub(super) use large_merges::BackgroundMerges;
#[cfg(test)]
pub(crate) use options::Limits;
pub use options::TransactionOptions;
pub use report::CommitReport;
pub use transaction::Transaction;
pub(super) use validation::check_column_count;
