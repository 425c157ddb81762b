//! An IRWI tree in memory that takes and gives up one entry at a time.

mod cost;
mod deletion;
mod hilbert;
mod overflow;
mod splits;
#[cfg(test)]
mod tests;
mod tree;

pub(super) use cost::mixed;
pub(super) use tree::InsertionTree;
