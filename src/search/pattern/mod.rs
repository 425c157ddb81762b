//! Queries that are more than one step after another: choices, repeats, `overall`, `never`, variables and `near`.
//!
//! A pattern is `compiled` to an `automaton`, the `sources` of its steps' stays, and the `guides` that find its
//! candidates. For one trajectory:
//!
//! 1. The `finder` finds the stays of each source, tagged with their label, zone and partner.
//! 2. `choices` tries the values of the variables that those stays leave possible, and lays out a `board` for each.
//! 3. A `sweep` finds the earliest time at which each stay can be reached. It never backtracks.
//! 4. A second sweep, on the mirrored board, tells which times are part of a match. From those come the `marks` of
//!    the episodes, and the `occurrences`.

mod automaton;
mod board;
mod choices;
mod compiled;
mod finder;
mod found;
mod guides;
mod longest;
mod marks;
mod occurrence;
mod occurrences;
mod soonest;
mod sources;
mod splitting;
mod sweep;
mod timeline;
mod variables;
mod zones;

pub(super) use compiled::Pattern;
pub(super) use marks::PatternEpisodes;
pub(super) use occurrence::Details;
pub(super) use occurrences::PatternOccurrences;
