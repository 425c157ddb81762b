//! Loaders: they decide which entries share a node. One builder then writes any such grouping as a tree.
//!
//! Runs that do not fit in memory are spilled, and routed into parts that do, in the loader's own manner. Each part
//! becomes a few subtrees, and the loader joins those in turn.

mod beta;
mod builder;
mod cuboid;
mod curves;
mod entries;
mod forest;
mod frame;
mod grafting;
mod insertion;
mod item;
mod loaders;
mod methods;
mod options;
mod order;
mod plan;
mod router;
mod runs;
mod spill;
#[cfg(test)]
mod tests;

pub(crate) use builder::TreeBuilder;
pub(crate) use grafting::{Branch, cheapest_branch};
pub use methods::{BetaSchedule, Loader, Split};
pub use options::TreeOptions;
pub(crate) use options::Workspace;
