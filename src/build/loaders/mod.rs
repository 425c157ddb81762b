//! The loaders.

mod bisection;
mod curve;
mod grouping;
mod one_by_one;
mod quickload;
mod sort_tile;
mod tgs;
mod top_down;
mod two_phase;

pub(super) use grouping::{group, router};
