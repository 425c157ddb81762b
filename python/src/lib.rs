//! `irwi._native`: the engine, as the Python modules beside it need it. `irwi/_native.pyi` has the signatures.

mod answer;
mod arrow;
mod database;
mod errors;
mod fixes;
mod input;
mod interrupt;
mod operators;
mod options;
mod reports;
mod selection;
mod shards;
mod snapshot;
mod transaction;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        answer::{Answer, Query},
        arrow::Batches,
        database::Database,
        fixes::{Fixes, check_output, generate, preview},
        options::seconds,
        shards::{ShardPlan, ShardedWrite, route, settle},
        snapshot::Snapshot,
        transaction::Transaction,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `irwi` command, and returns its exit status.
    #[pyfunction]
    fn run(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| irwi::cli::run(arguments))
    }
}
