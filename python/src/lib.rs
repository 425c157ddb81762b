//! `irwi._native`: the engine, as the Python modules beside it need it. `irwi/_native.pyi` has the signatures.

mod arrow;
mod database;
mod errors;
mod fixes;
mod input;
mod interrupt;
mod options;
mod partners;
mod query;
mod reports;
mod revision;
mod routing;
mod rows;
mod selection;
mod shards;
mod snapshot;
mod stops;
mod transaction;
mod watch;
mod zones;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::Batches,
        database::Database,
        fixes::{Fixes, check_output, generate, preview},
        options::metres,
        options::seconds,
        partners::{Excerpts, PartnerSearch},
        query::Query,
        revision::{Revision, ShardedWrite},
        routing::{choose_reading, deliver, route},
        rows::{RowBatches, Rows},
        shards::ShardPlan,
        snapshot::Snapshot,
        transaction::Transaction,
        watch::Watch,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `irwi` command, and returns its exit status.
    #[pyfunction]
    fn run(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| irwi::cli::run(arguments))
    }
}
