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
mod insertion;
mod loaders;
mod options;
mod order;
mod plan;
mod router;
mod runs;
mod spill;
#[cfg(test)]
mod tests;

pub use beta::BetaSchedule;
pub(crate) use builder::TreeBuilder;
pub use insertion::Split;
pub use loaders::Loader;
pub use options::TreeOptions;
pub(crate) use options::Workspace;
