//! The first half of a search: which trajectories may meet all steps, and with which pieces. It decodes no position.
//!
//! 1. `shortlist`: the summaries of whole trajectories may leave few of them.
//! 2. `descent`: all steps go down the trees together, and prune each other by time and by id.
//! 3. `gather`: from the cheapest step on, each collects its pieces, for the trajectories that are still possible.
//! 4. `join`: trajectories whose pieces cannot be in order are dropped, by the pieces' times alone.
//!
//! Every way down a tree, here and elsewhere, is made of the steps of one `walker`.

mod cost;
mod descent;
mod frontier;
mod gather;
mod gatherer;
mod id_filter;
mod ids;
mod join;
mod lists;
mod piece;
mod recorder;
mod shortlist;
mod walker;
mod work;

pub(super) use gather::{Gathered, Outcome, gather, pieces_of, retain_common};
pub(super) use join::join;
pub(super) use piece::Piece;
pub(super) use recorder::Recorder;
pub(crate) use walker::{Branch, Walker};
