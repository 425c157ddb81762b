//! Transactions: how added fixes meet stored ones, and how segments are merged.

mod draft;
mod labels;
mod merging;
mod options;
mod reconcile;
mod repeats;
mod report;
mod transaction;

pub use options::TransactionOptions;
pub use report::CommitReport;
pub use transaction::Transaction;
