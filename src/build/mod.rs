//! Loaders: they decide which entries share a node. One builder then writes any such grouping as a tree.

mod builder;
mod entries;
mod insertion;
mod loaders;
mod options;

pub(crate) use builder::TreeBuilder;
pub use loaders::Loader;
pub use options::TreeOptions;
pub(crate) use options::Workspace;
