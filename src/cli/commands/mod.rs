//! One module for each command.

mod batch;
mod change;
mod export;
mod generate;
mod load;
mod query;
mod safeguard;
mod stats;
mod target;

use super::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create a database or add to it, all or nothing
    Load(Box<load::Load>),
    /// Find the trajectories that do one thing and then another
    Query(query::Ask),
    /// Write the fixes back out, ordered by id and time
    Export(export::Export),
    /// Show what a database holds
    Stats(stats::Show),
    /// Remove trajectories
    Delete(change::Delete),
    /// Remove the fixes before a time
    Expire(change::Expire),
    /// Merge all segments, and free what was deleted
    Compact(change::Compact),
    /// Verify every checksum and invariant
    Check(safeguard::Check),
    /// Copy a database, even while it is being written
    Backup(safeguard::Backup),
    /// Write a seeded synthetic data set as CSV
    Generate(generate::Generate),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Load(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Stats(command) => command.run(),
            Self::Delete(command) => command.run(),
            Self::Expire(command) => command.run(),
            Self::Compact(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Backup(command) => command.run(),
            Self::Generate(command) => command.run(),
        }
    }
}
