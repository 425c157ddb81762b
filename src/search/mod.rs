//! How questions are answered: find candidates, then decide one trajectory.
//!
//! 1. `clauses` compile a step into tests that judge summaries and yield intervals.
//! 2. `candidates` walk the trees and the directory, and yield trajectories with their pieces.
//! 3. `matcher` turns one trajectory's pieces into stays, and puts those in order. A `pattern` orders its own.
//! 4. `scan` does both for one range of trajectories after another, and a `cursor` hands the rows on.

mod answer;
mod batch;
mod candidates;
mod clauses;
mod compiled_query;
mod context;
mod cursor;
mod diagnosis;
mod explain;
mod found;
mod label_test;
mod matcher;
mod mending;
mod operators;
mod options;
mod pattern;
mod probe;
mod question;
mod range;
mod rows;
mod runs;
mod scan;
mod sequence;
mod shards;
mod standing;
mod stops;
mod synopsis;
mod time;
mod warning;

pub use answer::{Answer, Episode};
pub(crate) use answer::{Extent, Origin, answer, answer_cursor, explain};
#[cfg(feature = "view")]
pub(crate) use candidates::{Branch, Walker};
#[cfg(feature = "view")]
pub(crate) use clauses::CompiledStep;
pub(crate) use context::with_page_bound;
#[cfg(feature = "view")]
pub(crate) use context::{Context, Reads};
pub use cursor::{Cursor, Findings};
pub use explain::{Detail, Explanation, Fate, NodeFate, Phase, PlanRow};
pub use operators::{
    Chain, LabelUse, Match, Meeting, Neighbour, Place, PlaceOptions, Position, Role, Stop,
    StopOptions, Transition, Trip, Visit,
};
pub(crate) use operators::{
    MatchRecord, at, chains, complete_label, funnel, labels, matches, meet, nearest, places, stops,
    transitions, trips, visits,
};
pub use options::{Optimization, QueryOptions};
pub(crate) use runs::{each_run_near, judges_units_alone};
pub(crate) use shards::{Overall, Shards};
pub(crate) use standing::{Entry, Ledger, StandingQuery, Tails};
pub(crate) use synopsis::{Sieve, Synopsis, doubts};
pub use warning::Warning;
