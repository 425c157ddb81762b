//! One module for each command.

mod asking;
mod at;
mod attach;
mod batch;
mod chains;
mod change;
mod clean;
mod completions;
mod export;
mod generate;
mod label;
mod labels;
mod load;
mod meet;
mod nearest;
mod query;
mod safeguard;
mod set;
mod stats;
mod stops;
mod target;
#[cfg(feature = "view")]
mod view;
mod visits;
mod watch;

use super::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create a database or add to it, all or nothing
    Load(Box<load::Load>),
    /// Find the trajectories that do one thing and then another
    Query(query::Ask),
    /// Follow a query, and tell each occurrence that a commit adds or takes back
    Watch(watch::Follow),
    /// List the trajectories that come closest to a point
    Nearest(nearest::Nearest),
    /// List the pairs that are near each other at the same time
    Meet(meet::Meet),
    /// List every visit to each of many zones
    Visits(visits::Visits),
    /// List the times that trajectories spend in one spot
    Stops(stops::Stops),
    /// List the ways from one stop to the next
    Trips(stops::Trips),
    /// Cluster the stops into places, such as home and work
    Places(stops::Places),
    /// List where each trajectory was at one time
    At(at::At),
    /// Count the labels that follow one another directly
    Chains(chains::Chains),
    /// List the labels, or count which follows which
    Labels(labels::List),
    /// Serve a map and an inspector of the tree to your browser
    #[cfg(feature = "view")]
    View(view::View),
    /// Write the fixes back out, ordered by id and time
    Export(export::Export),
    /// Show what a database holds
    Stats(stats::Show),
    /// Give the fixes in some intervals other labels
    Label(label::Label),
    /// Set columns for whole trajectories, from a table with a row for each
    Attach(attach::Attach),
    /// Change which fixes are joined, where trips end, and how long fixes are kept
    Set(set::Set),
    /// Remove trajectories, or their fixes at some times
    Delete(change::Delete),
    /// Remove spikes: single fixes that are too fast to reach and to leave
    Clean(clean::Clean),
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
    /// Write a script that completes commands and flags in a shell
    Completions(completions::Completions),
}

impl Command {
    /// `grammar` describes the whole command line.
    pub fn run(self, grammar: fn() -> clap::Command) -> Outcome {
        match self {
            Self::Load(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Watch(command) => command.run(),
            Self::Nearest(command) => command.run(),
            Self::Meet(command) => command.run(),
            Self::Visits(command) => command.run(),
            Self::Stops(command) => command.run(),
            Self::Trips(command) => command.run(),
            Self::Places(command) => command.run(),
            Self::At(command) => command.run(),
            Self::Chains(command) => command.run(),
            Self::Labels(command) => command.run(),
            #[cfg(feature = "view")]
            Self::View(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Stats(command) => command.run(),
            Self::Label(command) => command.run(),
            Self::Attach(command) => command.run(),
            Self::Set(command) => command.run(),
            Self::Delete(command) => command.run(),
            Self::Clean(command) => command.run(),
            Self::Expire(command) => command.run(),
            Self::Compact(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Backup(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Completions(command) => command.run(grammar()),
        }
    }
}
