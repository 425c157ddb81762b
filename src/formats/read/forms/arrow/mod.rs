//! Typed tables: Parquet, GeoParquet, Arrow IPC and Arrow in memory. A row's number stands for its line.

mod column;
mod geo;
mod reader;

pub use reader::{open_ipc_file, open_ipc_stream, open_parquet, open_reader};
