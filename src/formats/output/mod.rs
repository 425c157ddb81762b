//! Where output goes: never onto what is being read or into a database, and whole or not at all.

mod draft;
mod file;
mod guard;

pub use file::OutputFile;
pub use guard::check_output;
