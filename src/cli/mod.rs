//! The `irwi` command. It is in the library only so that the Python package can ship it; it is no API.

mod commands;
mod dry_run;
mod failure;
mod inputs;
mod output_flags;
mod progress;
mod read_flags;
mod rule_flags;
mod run;
mod selection_flags;
mod tree_flags;
mod words;
mod write_flags;

pub use run::run;
pub use words::parse_size;
